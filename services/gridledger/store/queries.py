"""Reading facts, accounts and readings through the projections."""

import datetime as dt
from collections.abc import Collection, Iterable, Sequence
from itertools import product
from typing import Any, TypeVar

from gridledger.core.facts import FactIndex, Known
from gridledger.core.reading_arrays import overlaid
from gridledger.core.readings import Reading, Readings, ReadingSpan
from gridledger.core.terms import Opening, Terms
from gridledger.ledger.account import Account
from gridledger.ledger.billed import Billed
from gridledger_events.accounts import AccountFact
from gridledger_events.catalogue import decode, envelope_of
from gridledger_events.documents import DOCUMENTS, DocumentDetail
from gridledger_events.envelope import Fact, Payload
from gridledger_events.operations import BillingDayClosed, LiabilityAccrued
from gridledger_events.readings import PARTIAL
from gridledger_infra.database import Connection

P = TypeVar("P", bound=Payload)

DOCUMENT_TYPES = [document.TYPE for document in DOCUMENTS]
BODY = "(SELECT body FROM events WHERE events.position = entry.position) AS body"
"""The event behind a row of `entries entry`."""

SUMMARY = "coalesce(summary, (SELECT body FROM events WHERE events.position = entry.position)) AS body"
"""The same, but a document comes without its lines and workings."""

LAST_POSITION = 2**62
END_OF_TIME = dt.datetime(9999, 1, 1, tzinfo=dt.UTC)


def waiting(before: str = "'infinity'") -> str:
    """SQL for whether `entries entry` was the last word on its duty, and left it to be tried again."""
    return f"""entry.waiting AND NOT EXISTS (
        SELECT FROM entries later
        WHERE (later.issuer, later.payer, later.duty) = (entry.issuer, entry.payer, entry.duty)
          AND later.scheme = entry.scheme AND later.position > entry.position AND later.known_from < {before})"""


async def fact_index(
    connection: Connection, kinds: Iterable[type[Fact]], *, position: int, subjects: Sequence[str] | None = None
) -> FactIndex:
    """Facts that are kept by month are left for `add_months`."""
    rows = await connection.fetch(
        f"""SELECT position, type, {BODY} FROM entries entry
            WHERE type = ANY ($1) AND position <= $2 AND ($3::text[] IS NULL OR subject = ANY ($3))""",
        [kind.TYPE for kind in kinds if not kind.BY_MONTH],
        position,
        subjects,
    )
    return FactIndex(map(_known, rows))


async def add_months(
    connection: Connection, index: FactIndex, kinds: Iterable[type[Fact]], months: Iterable[str], *, position: int
) -> None:
    """Give an index those months' facts of the types that are kept by month, unless it has them."""
    for kind, month in set(product((kind for kind in kinds if kind.BY_MONTH), months)) - index.months:
        rows = await connection.fetch(
            f"""SELECT position, type, {BODY} FROM entries entry
                WHERE type = $1 AND subject >= $2 AND subject < $2 || '~' AND position <= $3""",
            kind.TYPE,
            month,
            position,
        )
        index.add(map(_known, rows))
        index.months.add((kind, month))


def _known(row: Any) -> Known[Any]:
    event: Any = decode(row["type"], row["body"])
    return Known.from_event(event, row["position"])


async def payloads(connection: Connection, kind: type[P], subject: str) -> list[P]:
    """The events of one type on one subject, in order."""
    rows = await connection.fetch(
        f"SELECT {BODY} FROM entries entry WHERE type = $1 AND subject = $2 ORDER BY position", kind.TYPE, subject
    )
    return [envelope_of(kind).model_validate_json(row["body"]).data for row in rows]


async def last_closed(
    connection: Connection, scheme: str, issuer: str, *, before: dt.datetime = END_OF_TIME
) -> BillingDayClosed | None:
    body = await connection.fetchval(
        f"""SELECT {BODY} FROM entries entry WHERE type = $1 AND subject = $2 AND known_from < $3
            ORDER BY position DESC LIMIT 1""",
        BillingDayClosed.TYPE,
        f"{scheme} {issuer}",
        before,
    )
    return envelope_of(BillingDayClosed).model_validate_json(body).data if body else None


async def catch_up(
    connection: Connection,
    account: Account,
    *,
    facts_to: int = LAST_POSITION,
    through: int = LAST_POSITION,
    before: dt.datetime = END_OF_TIME,
) -> Account:
    """Fold in the account's unseen events up to the position `through`. Facts after `facts_to` are left out."""
    rows = await connection.fetch(
        f"""WITH own AS (
                SELECT position, type, scheme, subject, summary FROM entries
                WHERE issuer = $1 AND payer = $2 AND position > $3 AND position <= $7
                  AND known_from < $4 AND type <> $5)
            SELECT position, type, {SUMMARY} FROM (
                SELECT position, type, summary FROM own WHERE type <> $6
                UNION ALL SELECT max(position), type, NULL FROM own WHERE type = $6 GROUP BY type, scheme, subject
            ) entry ORDER BY position""",
        account.issuer,
        account.payer,
        account.position,
        before,
        DocumentDetail.TYPE,
        LiabilityAccrued.TYPE,
        through,
    )
    for position, type_, body in rows:
        event: Any = decode(type_, body)
        account.position = position
        if not isinstance(event.data, AccountFact):
            account.apply(event.data)
        elif position <= facts_to:
            account.stated.append(Known.from_event(event, position))
    return account


async def accounts(
    connection: Connection, *, after: tuple[str, str] = ("", ""), limit: int = LAST_POSITION
) -> list[tuple[str, str]]:
    """Each issuer and payer, in order. It steps through an index, so an account's history costs nothing."""
    following = """SELECT issuer, payer FROM entries WHERE payer IS NOT NULL AND (issuer, payer) > ({})
                   ORDER BY issuer, payer LIMIT 1"""
    rows = await connection.fetch(
        f"""WITH RECURSIVE found AS (
                ({following.format("$1, $2")})
                UNION ALL SELECT next.* FROM found, LATERAL ({following.format("found.issuer, found.payer")}) next)
            SELECT issuer, payer FROM found LIMIT $3""",
        *after,
        limit,
    )
    return [(issuer, payer) for issuer, payer in rows]


async def payers_on_record(connection: Connection, opening: Opening[Terms]) -> set[str]:
    """Everyone who has a document or an accrual under an opening."""
    rows = await connection.fetch(
        """WITH RECURSIVE payers AS (
               SELECT min(payer) AS payer FROM entries WHERE issuer = $1 AND payer IS NOT NULL
               UNION ALL SELECT (SELECT min(payer) FROM entries WHERE issuer = $1 AND payer > payers.payer)
               FROM payers WHERE payer IS NOT NULL)
           SELECT payer FROM payers WHERE (
               SELECT true FROM entries
               WHERE issuer = $1 AND payer = payers.payer AND scheme = $2 AND type = ANY ($3) LIMIT 1)""",
        opening.issuer,
        opening.scheme,
        [*DOCUMENT_TYPES, LiabilityAccrued.TYPE],
    )
    return {row["payer"] for row in rows}


async def payers_waiting(connection: Connection, opening: Opening[Terms]) -> set[str]:
    """Everyone who has a duty that is held, released or cancelled."""
    rows = await connection.fetch(
        f"SELECT DISTINCT payer FROM entries entry WHERE scheme = $1 AND issuer = $2 AND {waiting()}",
        opening.scheme,
        opening.issuer,
    )
    return {row["payer"] for row in rows}


async def billed(
    connection: Connection,
    opening: Opening[Terms],
    charge_period: str,
    payer: str,
    subjects: Collection[str],
    *,
    through: int,
) -> list[Billed]:
    """What a payer was billed in a charge period, and what anyone was billed for `subjects`."""
    rows = await connection.fetch(
        """SELECT payer, kind, period, subject, component, amount, taxable FROM billed
           WHERE (scheme, issuer, charge_period) = ($1, $2, $3) AND (payer = $4 OR subject = ANY ($5))
             AND position <= $6""",
        opening.scheme,
        opening.issuer,
        charge_period,
        payer,
        list(subjects),
        through,
    )
    return [Billed(*row) for row in rows]


async def best_readings(
    connection: Connection, spans: Sequence[ReadingSpan], *, before: dt.datetime, position: int
) -> Readings:
    """For each meter and day: the better quality, then the later time, then the later place in the log."""
    best = {}
    for span in spans:
        rows = await connection.fetch(
            """SELECT DISTINCT ON (meter, day) meter, day, quality, remark, position, packed FROM readings
               WHERE meter = ANY ($1) AND day BETWEEN $2 AND $3 AND type = $4 AND known_from < $5 AND position <= $6
               ORDER BY meter, day, quality DESC, ranked_at DESC, position DESC""",
            span.meters,
            span.first,
            span.last,
            span.kind.TYPE,
            before,
            position,
        )
        for meter, day, quality, remark, at, packed in rows:
            best[meter, day] = Reading(span.kind, day, quality, remark, at, packed)
        if partial := {row["meter"] for row in rows if row["remark"] == PARTIAL}:
            lesser = await connection.fetch(
                """SELECT meter, day, quality, remark, position, packed FROM (
                       SELECT *, row_number() OVER (
                           PARTITION BY meter, day ORDER BY quality DESC, ranked_at DESC, position DESC) AS place
                       FROM readings WHERE meter = ANY ($1) AND day BETWEEN $2 AND $3 AND type = $4
                         AND known_from < $5 AND position <= $6) ranked
                   WHERE place > 1 ORDER BY place""",
                list(partial),
                span.first,
                span.last,
                span.kind.TYPE,
                before,
                position,
            )
            for meter, day, *rest in lesser:
                if best[meter, day].remark == PARTIAL:
                    best[meter, day] = overlaid(best[meter, day], Reading(span.kind, day, *rest))
    return best
