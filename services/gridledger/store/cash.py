"""Reading bank credits, their allocations, and the money that names no account."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import cast

from gridledger.core.facts import END_OF_TIME, Known
from gridledger.core.periods import uk_day
from gridledger.ledger.account import Account
from gridledger.ledger.cash import Cash
from gridledger.ledger.matching import Clues, holders_of_accounts, numbers_in
from gridledger.ledger.payments import standing_payments
from gridledger.store import queries
from gridledger.store.lookups import facts_held, withdrawn_now
from gridledger.store.queries import BODY, DOCUMENT_TYPES, IS_AN_ACCOUNT, MONEY_TYPES, SUMMARY, multirange
from gridledger_events.accounts import PartyRegistered, PaymentReceived
from gridledger_events.bank import BankCreditAllocated, BankCreditReceived
from gridledger_events.catalogue import decode, envelope_of
from gridledger_events.documents import Document
from gridledger_events.operations import BillingDayClosed
from gridledger_infra.database import Connection


async def all_cash(connection: Connection) -> list[Cash]:
    """All that stands, allocated or not, in the order of the log."""
    facts = await facts_held(connection, [BankCreditReceived, BankCreditAllocated])
    allocations = defaultdict(list)
    for allocation in facts.every(BankCreditAllocated):
        allocations[allocation.fact.credit_source, allocation.fact.credit_id].append(allocation)
    received: list[Known[BankCreditReceived | PaymentReceived]] = [*facts.every(BankCreditReceived)]
    for account in await stray_accounts(connection):
        payments = standing_payments(account.facts(END_OF_TIME))
        received += cast("list[Known[PaymentReceived]]", payments)  # An allocation would have opened the account.
    received.sort(key=lambda known: known.position)
    return [Cash(known, allocations[known.source, known.id]) for known in received]


async def stray_accounts(connection: Connection) -> list[Account]:
    """What would be accounts, if their payers and issuers were registered. They hold nothing but money."""
    return [await queries.account_of(connection, *key) for key in await queries.accounts(connection, strays=True)]


async def strangers_at(connection: Connection, positions: Sequence[int]) -> list[tuple[str, str]]:
    """The issuers and payers of those of these events that are on no account."""
    rows = await connection.fetch(
        f"""SELECT issuer, payer FROM (SELECT DISTINCT issuer, payer FROM entries WHERE position = ANY ($1)) found
            WHERE NOT {IS_AN_ACCOUNT} ORDER BY issuer, payer""",
        positions,
    )
    return [(issuer, payer) for issuer, payer in rows]


async def on_no_account(connection: Connection, positions: Sequence[int]) -> list[int]:
    """Those of these positions that hold money whose issuer or payer is not registered."""
    rows = await connection.fetch(
        f"""SELECT position FROM (SELECT * FROM entries WHERE position = ANY ($1) AND type = ANY ($2)) found
            WHERE NOT {IS_AN_ACCOUNT}""",
        positions,
        MONEY_TYPES,
    )
    return [row["position"] for row in rows]


async def credits_never_allocated(connection: Connection) -> list[Known[BankCreditReceived]]:
    """One whose allocation was withdrawn is not among them, or it would be matched in the same way again."""
    rows = await connection.fetch(
        f"""SELECT position, {BODY} FROM entries entry WHERE type = $1 AND NOT EXISTS (
                SELECT FROM entries allocation WHERE allocation.type = $2 AND allocation.subject =
                    (SELECT source || E'\\n' || id FROM events WHERE events.position = entry.position))
            ORDER BY position""",
        BankCreditReceived.TYPE,
        BankCreditAllocated.TYPE,
    )
    if not rows:
        return []
    withdrawn, envelope = await withdrawn_now(connection), envelope_of(BankCreditReceived)
    return [Known.from_event(envelope.model_validate_json(body), at) for at, body in rows if at not in withdrawn]


async def registered_parties(connection: Connection) -> dict[str, PartyRegistered]:
    facts = await facts_held(connection, [PartyRegistered])
    return {known.fact.party: known.fact for known in facts.every(PartyRegistered)}


async def clues_for(connection: Connection, issuer: str, received: Collection[Known[BankCreditReceived]]) -> Clues:
    numbers = {number for known in received for number in numbers_in(known.fact.reference or "", issuer)}
    return Clues(
        documents=await documents_numbered(connection, numbers),
        holders=holders_of_accounts((await registered_parties(connection)).values()),
        billed_through=await billed_through(connection, issuer) or dt.date.min,
        twins=await _twins(connection, received),
    )


async def documents_numbered(connection: Connection, numbers: Iterable[str]) -> dict[str, Document]:
    """Those that exist, without their lines and workings."""
    rows = await connection.fetch(
        f"SELECT type, {SUMMARY} FROM entries entry WHERE type = ANY ($1) AND subject = ANY ($2)",
        DOCUMENT_TYPES,
        list(numbers),
    )
    documents = (decode(type_, body).data for type_, body in rows)
    return {document.number: document for document in documents if isinstance(document, Document)}


async def billed_through(connection: Connection, issuer: str) -> dt.date | None:
    """The last day that any of its schemes has closed."""
    began = await connection.fetchval(
        "SELECT max(known_from) FROM entries WHERE type = $1 AND issuer = $2", BillingDayClosed.TYPE, issuer
    )
    return uk_day(began) if began else None


async def _twins(connection: Connection, received: Collection[Known[BankCreditReceived]]) -> dict[int, int]:
    rows = await connection.fetch(
        f"""SELECT position, {BODY} FROM entries entry
            WHERE type = $1 AND subject = ANY ($2) AND NOT position <@ $3::int8multirange ORDER BY position""",
        BankCreditReceived.TYPE,
        [known.fact.subject for known in received],
        multirange(await withdrawn_now(connection)),
    )
    twins, first_of_each_kind = {}, defaultdict[str, dict[str | None, int]](dict)
    for position, body in rows:
        credit = envelope_of(BankCreditReceived).model_validate_json(body).data
        earlier = first_of_each_kind[credit.subject]
        if others := [first for kind, first in earlier.items() if kind != credit.read_from]:
            twins[position] = others[0]
        earlier.setdefault(credit.read_from, position)
    return twins
