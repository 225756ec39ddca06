"""What the ledger can list."""

import datetime as dt
from collections.abc import AsyncIterator, Sequence

from gridledger.billing import queries
from gridledger.billing.queries import BODY, WAITING
from gridledger.core.errors import RefusedError
from gridledger.core.periods import DAY, start_of
from gridledger.ledger.account import Account
from gridledger.ledger.documents import whole
from gridledger.ledger.liabilities import Liability, liability
from gridledger_events.catalogue import envelope_of
from gridledger_events.documents import DOCUMENTS, Document, DocumentDetail
from gridledger_events.operations import AccountHeld
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import PAGE_EVENTS


async def indexed_events(
    connection: Connection, types: Sequence[str], *, scheme: str | None = None, payer: str | None = None
) -> AsyncIterator[tuple[int, str, bytes]]:
    """The position, type and bytes of events other than readings, in the order of the log."""
    after = 0
    while rows := await connection.fetch(
        f"""SELECT position, type, {BODY} FROM entries entry
            WHERE type = ANY ($1) AND position > $2 AND ($3::text IS NULL OR scheme = $3)
              AND ($4::text IS NULL OR payer = $4)
            ORDER BY position LIMIT $5""",
        types,
        after,
        scheme,
        payer,
        PAGE_EVENTS // 10,
    ):
        for position, type_, body in rows:
            yield position, type_, body
        after = rows[-1]["position"]


async def find_document(connection: Connection, number: str) -> Document:
    """A document with all of its lines and workings."""
    for kind in DOCUMENTS:
        for document in await queries.payloads(connection, kind, number):
            return whole(document, await queries.payloads(connection, DocumentDetail, number))
    raise RefusedError(f"No document has the number {number}. `gridledger documents` lists them.")


async def current_holds(connection: Connection) -> list[AccountHeld]:
    """A hold that an operator has released is not listed, unless it was held again."""
    rows = await connection.fetch(
        f"SELECT {BODY} FROM entries entry WHERE type = $1 AND {WAITING} ORDER BY issuer, payer, position",
        AccountHeld.TYPE,
    )
    return [envelope_of(AccountHeld).model_validate_json(row["body"]).data for row in rows]


async def liabilities(connection: Connection, *, day: dt.date) -> list[Liability]:
    """Every account as it stood at the end of a day."""
    before = start_of(day + DAY)
    rows = await connection.fetch(
        """SELECT DISTINCT issuer, payer FROM entries WHERE payer IS NOT NULL AND known_from < $1
           ORDER BY issuer, payer""",
        before,
    )
    return [liability(await queries.catch_up(connection, Account(*row), before=before), day=day) for row in rows]
