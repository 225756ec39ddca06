"""Routes that read accounts."""

from pydantic import BaseModel, Field

from gridledger.ledger.liabilities import Liability, liability
from gridledger.store import listings, queries
from gridledger.web.api.paging import BY_ACCOUNT, Cursor, Limit, Page
from gridledger.web.api.parameters import api_router
from gridledger.web.callers import Caller
from gridledger.web.context import AsOf, OwnLedger
from gridledger.web.rules import Reader
from gridledger_infra.database import Connection

router = api_router()


class AccountName(BaseModel):
    issuer: str
    payer: str
    name: str | None = Field(description="The payer's name, if it is registered.")


@router.get("/accounts")
async def accounts(caller: Reader, ledger: OwnLedger, cursor: Cursor = None, limit: Limit = 100) -> Page[AccountName]:
    """Each payer's account with each issuer."""
    keys = (await _visible(ledger, caller, cursor))[:limit]
    parties = await listings.parties(ledger, (payer for _, payer in keys))
    names = {party: registered.name for party, registered in parties.items()}
    items = [AccountName(issuer=issuer, payer=payer, name=names.get(payer)) for issuer, payer in keys]
    return Page(items=items, next=BY_ACCOUNT.following(keys, limit))


@router.get("/liabilities")
async def liabilities(
    caller: Reader,
    ledger: OwnLedger,
    day: AsOf,
    issuer: str | None = None,
    payer: str | None = None,
    cursor: Cursor = None,
    limit: Limit = 100,
) -> Page[Liability]:
    """What each account had accrued, been billed, paid and still owed at the end of a day."""
    wanted = [
        (its_issuer, its_payer)
        for its_issuer, its_payer in await _visible(ledger, caller, cursor)
        if issuer in (None, its_issuer) and payer in (None, its_payer)
    ]
    items = []
    async for account in listings.accounts_on(ledger, day, wanted):
        items.append(liability(account, day=day))
        if len(items) == limit:
            break
    return Page(items=items, next=BY_ACCOUNT.following([(item.issuer, item.payer) for item in items], limit))


async def _visible(ledger: Connection, caller: Caller, cursor: str | None) -> list[tuple[str, str]]:
    later = await queries.accounts(ledger, after=BY_ACCOUNT.after(cursor))
    return [(issuer, payer) for issuer, payer in later if caller.may_see(payer)]
