"""The notices that have been given, and which accounts may be owed more."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from gridledger.core.periods import start_of, uk_day
from gridledger.ledger.account import Account
from gridledger.store import projections, queries, recording
from gridledger.store.queries import DOCUMENT_TYPES, LAST_POSITION
from gridledger_events.accounts import AccountFact
from gridledger_events.catalogue import FACTS
from gridledger_events.notices import NOTICES, DocumentNotice
from gridledger_infra import eventlog
from gridledger_infra.database import Connection

TABLE = "noticed"

_KINDS = {kind.TYPE: kind for kind in NOTICES}
_ACCOUNT_FACTS = [name for name, kind in FACTS.items() if issubclass(kind, AccountFact)]


class Given(NamedTuple):
    """An account's notices so far."""

    told: dict[str, type[DocumentNotice]]
    last_day: dt.date


async def given(connection: Connection, issuer: str, payer: str, *, through: int = LAST_POSITION) -> Given:
    rows = await connection.fetch(
        """SELECT subject, type, known_from FROM entries
           WHERE issuer = $1 AND payer = $2 AND position <= $3 AND type = ANY ($4) ORDER BY position""",
        issuer,
        payer,
        through,
        list(_KINDS),
    )
    last_day = uk_day(rows[-1]["known_from"]) if rows else dt.date.min
    return Given({row["subject"]: _KINDS[row["type"]] for row in rows}, last_day)


async def payers_to_look_at(connection: Connection, issuer: str, *, day: dt.date, last_withdrawal: int) -> list[str]:
    """Those with a new document or fact, or whose day has come. What they owe from before costs nothing here."""
    payers = [payer for of_issuer, payer in await queries.accounts(connection) if of_issuer == issuer]
    rows = await connection.fetch(
        """SELECT payer FROM unnest($2::text[]) AS account (payer)
           WHERE NOT EXISTS (
               SELECT FROM noticed WHERE noticed.issuer = $1 AND noticed.payer = account.payer
                   AND (next_day IS NULL OR next_day > $3) AND facts_to >= $4
                   AND (SELECT true FROM entries
                        WHERE issuer = $1 AND payer = noticed.payer AND position > facts_to
                          AND (type = ANY ($5) OR (type = ANY ($6) AND position > documents_to)) LIMIT 1) IS NULL)""",
        issuer,
        payers,
        day,
        last_withdrawal,
        _ACCOUNT_FACTS,
        DOCUMENT_TYPES,
    )
    return [row["payer"] for row in rows]


async def was_looked_at_beyond(connection: Connection, account: Account, position: int) -> bool:
    """Whether another run has looked at it on more facts."""
    facts_to = await connection.fetchval(
        "SELECT facts_to FROM noticed WHERE issuer = $1 AND payer = $2", account.issuer, account.payer
    )
    return bool(facts_to and facts_to > position)


async def give(connection: Connection, notices: Sequence[DocumentNotice]) -> None:
    """Each is dated on its own billing day."""
    if not notices:
        return
    async with eventlog.writing(connection) as writer:
        positioned = enumerate(notices, writer.head.position + 1)
        events = (recording.ledger_event(notice, position, start_of(notice.day)) for position, notice in positioned)
        await projections.append(writer, [projections.prepared_from(event) for event in events])


async def note_look(connection: Connection, account: Account, *, facts_to: int, next_day: dt.date | None) -> None:
    await connection.execute(
        """INSERT INTO noticed VALUES ($1, $2, $3, $4, $5)
           ON CONFLICT (issuer, payer) DO UPDATE SET facts_to = $3, documents_to = $4, next_day = $5""",
        account.issuer,
        account.payer,
        facts_to,
        account.position,
        next_day,
    )
