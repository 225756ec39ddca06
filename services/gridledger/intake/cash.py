"""What follows the storing of money: bank credits are matched, and whatever is on no account is named."""

from collections.abc import Mapping, Sequence

from gridledger.core.money import pounds, total
from gridledger.feeds.items import Notice
from gridledger.intake.allocating import match_credits, verdicts
from gridledger.ledger.matching import Doubt
from gridledger.store.cash import on_no_account, strangers_at
from gridledger.store.queries import MONEY_TYPES
from gridledger_events.accounts import PartyRegistered
from gridledger_events.bank import BankCreditReceived
from gridledger_infra.database import Connection

_MAY_MAKE_A_MATCH = (BankCreditReceived.TYPE, PartyRegistered.TYPE)


async def take_in(connection: Connection, offered: Sequence[tuple[int, str]]) -> list[Notice]:
    """`offered` are the positions and types of a batch's facts. Should this be cut off, billing does the matching."""
    notices = []
    if any(type_ in _MAY_MAKE_A_MATCH for _, type_ in offered):
        positions = {position for position, _ in offered}
        unmatched = await match_credits(connection)
        left = [credit for credit, doubt in unmatched if credit.position in positions and not doubt.awaits_billing]
        if left:
            amount = pounds(total(credit.fact.amount for credit in left))
            notices.append(f"{len(left):,} credit(s), of {amount} in all, wait to be allocated.")
    if money := [position for position, type_ in offered if type_ in MONEY_TYPES]:
        for issuer, payer in await strangers_at(connection, money):
            notices.append(f"Money between {payer} and {issuer} is on no account, as one of them is not registered.")
    return [Notice(f"{text} See `gridledger status`.") for text in notices]


async def of_each(connection: Connection, offered: Mapping[int, str]) -> dict[int, str]:
    """By position, what `take_in` has summed up. `offered` gives the type at each position."""
    stray = await on_no_account(connection, list(offered))
    found = dict.fromkeys(stray, "It is on no account, as its payer or its issuer is not registered.")
    if BankCreditReceived.TYPE in offered.values():
        for credit, verdict in await verdicts(connection):
            if credit.position in offered and isinstance(verdict, Doubt) and not verdict.awaits_billing:
                found[credit.position] = f"It waits to be allocated: {verdict.reason}."
    return found
