"""The cash that waits for a person, with guesses at whose it is."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from gridledger.core.facts import END_OF_TIME
from gridledger.core.periods import uk_day
from gridledger.intake.allocating import verdicts
from gridledger.ledger.account import Account
from gridledger.ledger.cash import Cash
from gridledger.ledger.matching import Doubt, Match
from gridledger.ledger.payments import settle
from gridledger.ledger.suggesting import Suggester, Suggestion
from gridledger.store import queries
from gridledger.store.cash import all_cash, registered_parties
from gridledger_events.accounts import PaymentReceived
from gridledger_infra.database import Connection


class Waiting(NamedTuple):
    cash: Cash
    suggestions: list[Suggestion]
    reason: str
    """Why it was not matched."""
    can_be_allocated: bool = True
    """Not while its issuer is unknown."""


async def unallocated_cash(connection: Connection, *, now: dt.datetime) -> list[Waiting]:
    """In the order of the log."""
    left = [cash for cash in await all_cash(connection) if cash.unallocated > 0]
    issuers = {cash.issuer for cash in left}
    keys = [key for key in await queries.accounts(connection) if key[0] in issuers]
    accounts = [await queries.account_of(connection, *key) for key in keys]
    return await with_suggestions(connection, left, accounts, day=uk_day(now))


async def with_suggestions(
    connection: Connection, left: Sequence[Cash], accounts: Sequence[Account], *, day: dt.date
) -> list[Waiting]:
    """For a caller that has the accounts already."""
    if not left:
        return []
    parties, suggesters = await registered_parties(connection), {}
    for issuer in {cash.issuer for cash in left}:
        own = (account for account in accounts if account.issuer == issuer)
        settled = (settle(account.standing_documents(), account.facts(END_OF_TIME), through=day) for account in own)
        debts = (debt for settlement in settled for debt in settlement.debts)
        suggesters[issuer] = Suggester(issuer, debts, parties.values())
    by_position = {credit.position: verdict for credit, verdict in await verdicts(connection)}
    return [
        Waiting(cash, suggesters[cash.issuer].suggestions(cash), _reason(cash, by_position.get(cash.position)))
        if cash.issuer in parties
        else Waiting(cash, [], f"its issuer {cash.issuer} is not registered", can_be_allocated=False)
        for cash in left
    ]


def _reason(cash: Cash, verdict: Match | Doubt | None) -> str:
    if cash.allocations:
        return "only part of it has been allocated"
    if isinstance(cash.known.fact, PaymentReceived):
        return f"its payer {cash.payer_name} is not registered"
    if isinstance(verdict, Match):
        return f"the next billing run will match it to {verdict.payer}"
    return verdict.reason if verdict else "its allocation was withdrawn"
