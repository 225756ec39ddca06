"""Giving cash to a payer: by a match that leaves no doubt, or by a person's decision.

Either way the allocation is a fact in the log, so a bill that rests on it replays without being matched again.
It is published when its credit was, and so counts wherever that credit could have.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from gridledger.core.errors import RefusedError, listing, shortened
from gridledger.core.facts import Known
from gridledger.core.money import pennies, pounds, total
from gridledger.feeds.items import build
from gridledger.intake.doubts import withdrawing
from gridledger.ledger.cash import Cash
from gridledger.ledger.matching import Doubt, Match, match
from gridledger.store import cash as stored
from gridledger.store import projections
from gridledger.store.recording import ledger_event
from gridledger_events.bank import BankCreditAllocated, BankCreditReceived
from gridledger_infra import eventlog
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import Writer

Credit = Known[BankCreditReceived]


class Share(NamedTuple):
    to: str
    """A payer, or the number of one of its documents."""
    amount: Decimal | None = None
    """None for all that the other shares leave."""


async def verdicts(connection: Connection) -> list[tuple[Credit, Match | Doubt]]:
    """What matching makes of each credit that has never been allocated. It writes nothing."""
    by_issuer = defaultdict(list)
    for credit in await stored.credits_never_allocated(connection):
        by_issuer[credit.fact.issuer].append(credit)
    found: list[tuple[Credit, Match | Doubt]] = []
    for issuer, own in by_issuer.items():
        clues = await stored.clues_for(connection, issuer, own)
        found += ((credit, match(credit.fact, credit.position, clues)) for credit in own)
    return found


async def match_credits(connection: Connection) -> list[tuple[Credit, Doubt]]:
    """Allocate each credit whose payer is sure. Gives those that are left."""
    found = await verdicts(connection)
    if any(isinstance(verdict, Match) for _, verdict in found):
        async with eventlog.writing(connection) as writer:
            found = await verdicts(connection)  # again under the lock, as another process may have been first
            sure = [(Cash(credit), verdict) for credit, verdict in found if isinstance(verdict, Match)]
            await _write(writer, [(cash, _as_matched(cash, verdict)) for cash, verdict in sure])
    return [(credit, verdict) for credit, verdict in found if isinstance(verdict, Doubt)]


async def allocate(
    connection: Connection,
    position: int,
    shares: Sequence[Share],
    *,
    reason: str | None = None,
    by: str | None = None,
) -> list[BankCreditAllocated]:
    """Allocate the cash at a position in the log, whole or in part. All the shares are stored, or none."""
    async with eventlog.writing(connection) as writer:
        cash = await _unallocated_at(connection, position)
        decision = {"matched_by": "person", "reason": reason, "decided_by": by}
        allocations = []
        for share, amount in zip(shares, _amounts(shares, cash.unallocated), strict=True):
            payer, documents = await _whose(connection, cash.issuer, share.to)
            allocations.append(_allocation(cash, payer=payer, documents=documents, amount=amount, **decision))
        await _write(writer, [(cash, allocation) for allocation in allocations])
    return allocations


async def _unallocated_at(connection: Connection, position: int) -> Cash:
    cash = next((cash for cash in await stored.all_cash(connection) if cash.position == position), None)
    if cash is None:
        raise RefusedError(f"Position {position} holds no cash to allocate. `gridledger status` lists all that waits.")
    if cash.unallocated <= 0:
        payers = listing(allocation.fact.payer for allocation in cash.allocations)
        undoing = withdrawing("--position", cash.allocations[-1].position)
        raise RefusedError(f"Position {position} is already allocated, to {payers}. To undo that: {undoing}")
    if cash.issuer not in await stored.registered_parties(connection):
        raise RefusedError(
            f"Its issuer {cash.issuer} is not registered. If that is a slip, withdraw it and load it again: "
            + withdrawing("--position", position)
        )
    return cash


def _amounts(shares: Sequence[Share], available: Decimal) -> list[Decimal]:
    given = [share.amount for share in shares if share.amount is not None]
    if not shares:
        raise RefusedError("Name a payer or a document to allocate it to.")
    if len(shares) - len(given) > 1:
        raise RefusedError("Give each share its amount. One may go without, and takes the rest.")
    for amount in given:
        if not amount.is_finite() or amount < Decimal("0.01"):
            raise RefusedError(f"A share must be a penny or more, but one is {amount}.")
        if amount > available:
            raise RefusedError(f"A share of {amount} is more than the {pounds(available)} that is unallocated.")
        if amount != pennies(amount):
            raise RefusedError(f"A share must be in whole pence, but one is {amount}.")
    rest = available - total(given)
    if rest < 0:
        raise RefusedError(f"The shares come to {pounds(total(given))}, and only {pounds(available)} is unallocated.")
    if not rest and len(given) < len(shares):
        raise RefusedError(f"The other shares take all {pounds(available)}, and leave none for the one with no amount.")
    return [rest if share.amount is None else pennies(share.amount) for share in shares]


async def _whose(connection: Connection, issuer: str, to: str) -> tuple[str, list[str]]:
    """The payer, and the document if one is meant."""
    if to != issuer and to in await stored.registered_parties(connection):
        return to, []
    document = (await stored.documents_numbered(connection, [to])).get(to) if to.isprintable() else None
    if document is None or document.issuer != issuer:
        raise RefusedError(f"{shortened(to)} is neither a registered payer nor the number of a document of {issuer}.")
    return document.payer, [to]


def _as_matched(cash: Cash, sure: Match) -> BankCreditAllocated:
    return _allocation(cash, payer=sure.payer, documents=sure.documents, amount=cash.amount, matched_by=sure.by)


def _allocation(cash: Cash, **fields: Any) -> BankCreditAllocated:
    credit = {"credit_source": cash.known.source, "credit_id": cash.id}
    try:
        return build(BankCreditAllocated, issuer=cash.issuer, received_on=cash.received_on, **credit, **fields)
    except ValueError as error:
        raise RefusedError(f"It cannot be allocated: {error}.") from error


async def _write(writer: Writer, allocations: Iterable[tuple[Cash, BankCreditAllocated]]) -> None:
    numbered = enumerate(allocations, writer.head.position + 1)
    events = [ledger_event(allocation, at, cash.known.published) for at, (cash, allocation) in numbered]
    if events:
        await projections.append(writer, [projections.prepared_from(event) for event in events])
