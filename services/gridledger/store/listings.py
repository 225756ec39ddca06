"""What the ledger can list."""

import datetime as dt
from collections.abc import AsyncIterator, Iterable, Sequence
from decimal import Decimal
from typing import Any, cast

from gridledger.core.errors import RefusedError
from gridledger.core.facts import END_OF_TIME
from gridledger.core.periods import DAY, start_of
from gridledger.ledger.account import Account
from gridledger.ledger.documents import whole
from gridledger.store import queries
from gridledger.store.queries import BODY, DOCUMENT_TYPES, LAST_POSITION, SUMMARY, waiting
from gridledger.store.withdrawals import withdrawals
from gridledger_events.accounts import PartyRegistered
from gridledger_events.catalogue import decode, envelope_of
from gridledger_events.documents import DOCUMENTS, Document, DocumentDetail
from gridledger_events.operations import AccountHeld
from gridledger_infra.database import Connection

_PAGE_EVENTS = 100


async def indexed_page(
    connection: Connection,
    types: Sequence[str],
    *,
    after: int = 0,
    limit: int = _PAGE_EVENTS,
    newest_first: bool = False,
    before: dt.datetime = END_OF_TIME,
    summaries: bool = False,
    **equal: str | None,
) -> list[tuple[int, str, bytes]]:
    """The position, type and bytes of events other than readings that come after a position, in either order.

    `equal` may name a `scheme`, an `issuer`, a `payer` and, for a document or a hold, a `period`.
    """
    rows = await connection.fetch(
        f"""SELECT position, type, {SUMMARY if summaries else BODY} FROM entries entry
            WHERE type = ANY ($1) AND position {"<" if newest_first else ">"} $2 AND known_from < $3
              AND ($5::text IS NULL OR scheme = $5) AND ($6::text IS NULL OR issuer = $6)
              AND ($7::text IS NULL OR payer = $7) AND ($8::text IS NULL OR split_part(duty, ' for ', -1) = $8)
            ORDER BY position {"DESC" if newest_first else ""} LIMIT $4""",
        types,
        after or (LAST_POSITION if newest_first else 0),
        before,
        limit,
        *map(equal.get, ("scheme", "issuer", "payer", "period")),
    )
    return [(position, type_, body) for position, type_, body in rows]


async def indexed_events(
    connection: Connection, types: Sequence[str], *, after: int = 0, **filters: Any
) -> AsyncIterator[tuple[int, str, bytes]]:
    """Every page of `indexed_page`."""
    while page := await indexed_page(connection, types, after=after, **filters):
        for row in page:
            yield row
        after = page[-1][0]


async def documents_page(
    connection: Connection, *, kind: str | None = None, **options: Any
) -> list[tuple[int, Document]]:
    """An `indexed_page` of documents without their lines and workings."""
    page = await indexed_page(connection, _types_of(kind), summaries=True, **options)
    return [(position, cast(Document, decode(type_, body).data)) for position, type_, body in page]


async def document_summaries(
    connection: Connection, *, kind: str | None = None, **filters: Any
) -> AsyncIterator[tuple[int, Document]]:
    """Documents without their lines and workings, each with its position."""
    async for position, type_, body in indexed_events(connection, _types_of(kind), summaries=True, **filters):
        yield position, cast(Document, decode(type_, body).data)


def _types_of(kind: str | None) -> list[str]:
    return [document.TYPE for document in DOCUMENTS if kind in (None, document.KIND)]


async def find_document(connection: Connection, number: str) -> Document:
    """A document with all of its lines and workings."""
    for kind in DOCUMENTS:
        for document in await queries.payloads(connection, kind, number):
            return whole(document, await queries.payloads(connection, DocumentDetail, number))
    raise _no_document(number)


async def refuse_unless_own(connection: Connection, number: str, payer: str | None) -> None:
    """For a payer, another's document is refused in the same words as one that does not exist."""
    is_own = "SELECT EXISTS (SELECT FROM entries WHERE type = ANY ($1) AND subject = $2 AND payer = $3)"
    if payer is not None and not await connection.fetchval(is_own, DOCUMENT_TYPES, number, payer):
        raise _no_document(number)


def _no_document(number: str) -> RefusedError:
    return RefusedError(f"No document has the number {number}. `gridledger documents` lists them.")


async def position_of(connection: Connection, document: Document) -> int:
    position: int = await connection.fetchval(
        "SELECT min(position) FROM entries WHERE type = $1 AND subject = $2", document.TYPE, document.number
    )
    return position


async def current_holds(connection: Connection) -> list[AccountHeld]:
    """A hold that an operator has released is not listed, unless it was held again."""
    return sorted((hold for _, hold in await holds_page(connection)), key=lambda hold: (hold.issuer, hold.payer))


async def holds_page(
    connection: Connection, *, after: int = 0, limit: int = LAST_POSITION, before: dt.datetime = END_OF_TIME
) -> list[tuple[int, AccountHeld]]:
    """The holds that stood at a moment, with their positions."""
    rows = await connection.fetch(
        f"""SELECT position, {BODY} FROM entries entry
            WHERE type = $1 AND position > $2 AND known_from < $3 AND {waiting("$3")} ORDER BY position LIMIT $4""",
        AccountHeld.TYPE,
        after,
        before,
        limit,
    )
    return [(position, envelope_of(AccountHeld).model_validate_json(body).data) for position, body in rows]


async def accounts_on(
    connection: Connection, day: dt.date, keys: Iterable[tuple[str, str]] | None = None
) -> AsyncIterator[Account]:
    """The accounts, all unless `keys` names them, that had begun by the end of a day, as they stood then."""
    taken_back = await withdrawals(connection, position=LAST_POSITION)
    for key in await queries.accounts(connection) if keys is None else keys:
        if (
            account := await queries.catch_up(connection, Account(*key, taken_back), before=start_of(day + DAY))
        ).position:
            yield account


async def parties(
    connection: Connection, ids: Iterable[str], *, position: int = LAST_POSITION
) -> dict[str, PartyRegistered]:
    """As they are registered now, or as they were at a position."""
    index = await queries.fact_index(connection, [PartyRegistered], position=position, subjects=list(ids))
    return {known.fact.party: known.fact for known in index.before(END_OF_TIME).every(PartyRegistered)}


async def charge_periods_billed(connection: Connection, scheme: str, issuer: str) -> list[str]:
    """It steps through an index, so the number of lines costs nothing."""
    following = "SELECT min(charge_period) FROM billed WHERE (scheme, issuer) = ($1, $2) AND charge_period > {}"
    rows = await connection.fetch(
        f"""WITH RECURSIVE found (label) AS (
                ({following.format("''")})
                UNION ALL SELECT ({following.format("label")}) FROM found WHERE label IS NOT NULL)
            SELECT label FROM found WHERE label IS NOT NULL""",
        scheme,
        issuer,
    )
    return [row["label"] for row in rows]


async def billed_in(connection: Connection, scheme: str, issuer: str, charge_period: str) -> Decimal:
    """To all payers together, net of VAT."""
    net: Decimal = await connection.fetchval(
        "SELECT sum(amount) FROM billed WHERE (scheme, issuer, charge_period) = ($1, $2, $3)",
        scheme,
        issuer,
        charge_period,
    )
    return net
