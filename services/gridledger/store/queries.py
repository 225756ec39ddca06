"""Reading facts, accounts and readings through the projections."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import asyncpg

from gridledger.core.facts import END_OF_TIME, FactIndex, Known
from gridledger.core.lean import lean
from gridledger.core.withdrawals import Positions
from gridledger.ledger.account import Account
from gridledger.store.withdrawals import withdrawals
from gridledger_events.accounts import AccountFact, PartyRegistered, PaymentReceived, PaymentReversed, RefundPaid
from gridledger_events.catalogue import decode, envelope_of
from gridledger_events.documents import DOCUMENTS, DocumentDetail
from gridledger_events.envelope import Fact, Payload
from gridledger_events.notices import NOTICES
from gridledger_events.operations import BillingDayClosed, LiabilityAccrued
from gridledger_infra.database import Connection

P = TypeVar("P", bound=Payload)

DOCUMENT_TYPES = [document.TYPE for document in DOCUMENTS]
_NOT_FOLDED_IN = [DocumentDetail.TYPE, *(notice.TYPE for notice in NOTICES)]
BODY = "(SELECT body FROM events WHERE events.position = entry.position) AS body"
"""The event behind a row of `entries entry`."""

SUMMARY = "coalesce(summary, (SELECT body FROM events WHERE events.position = entry.position)) AS body"
"""The same, but a document comes without its lines and workings."""

LAST_POSITION = 2**62

MONEY_TYPES = (PaymentReceived.TYPE, PaymentReversed.TYPE, RefundPaid.TYPE)
IS_AN_ACCOUNT = f"""(
    EXISTS (SELECT FROM entries WHERE type = '{PartyRegistered.TYPE}' AND subject = found.issuer)
    AND EXISTS (SELECT FROM entries WHERE type = '{PartyRegistered.TYPE}' AND subject = found.payer)
    OR coalesce((SELECT true FROM entries WHERE issuer = found.issuer AND payer = found.payer
                 AND type NOT IN {MONEY_TYPES} ORDER BY position LIMIT 1), false))"""
"""Whether the issuer and payer of a row of `found` have an account. Money alone opens none for a mistyped name."""


def waiting(before: str = "'infinity'") -> str:
    """SQL for whether `entries entry` was the last word on its duty, and left it to be tried again."""
    return f"""entry.waiting AND NOT EXISTS (
        SELECT FROM entries later
        WHERE (later.issuer, later.payer, later.duty) = (entry.issuer, entry.payer, entry.duty)
          AND later.scheme = entry.scheme AND later.position > entry.position AND later.known_from < {before})"""


def bounds(positions: Positions) -> tuple[list[int], list[int]]:
    """The starts and the stops of its ranges, for `unnest`."""
    return [span.start for span in positions.ranges], [span.stop for span in positions.ranges]


def multirange(positions: Positions) -> list["asyncpg.Range[int]"]:
    return [asyncpg.Range(span.start, span.stop) for span in positions.ranges]


async def fact_index(
    connection: Connection, kinds: Iterable[type[Fact]], *, position: int, subjects: Sequence[str] | None = None
) -> FactIndex:
    """Facts that are kept by month are left out: see monthly.py."""
    rows = await connection.fetch(
        f"""SELECT position, type, {BODY} FROM entries entry
            WHERE type = ANY ($1) AND position <= $2 AND ($3::text[] IS NULL OR subject = ANY ($3))""",
        [kind.TYPE for kind in kinds if not kind.BY_MONTH],
        position,
        subjects,
    )
    rows.reverse()
    facts = (known_in(rows.pop()) for _ in range(len(rows)))  # Each row's memory is freed for the facts after it.
    return FactIndex(facts, await withdrawals(connection, position=position))


def known_in(row: Any) -> Known[Any]:
    event: Any = decode(row["type"], row["body"])
    lean(event.data)
    return Known.from_event(event, row["position"])


async def payloads(connection: Connection, kind: type[P], subject: str) -> list[P]:
    """The events of one type on one subject, in order."""
    rows = await connection.fetch(
        f"SELECT {BODY} FROM entries entry WHERE type = $1 AND subject = $2 ORDER BY position", kind.TYPE, subject
    )
    return [envelope_of(kind).model_validate_json(row["body"]).data for row in rows]


async def last_closed(
    connection: Connection, scheme: str, issuer: str, *, through: int = LAST_POSITION
) -> BillingDayClosed | None:
    body = await connection.fetchval(
        f"""SELECT {BODY} FROM entries entry WHERE type = $1 AND subject = $2 AND position <= $3
            ORDER BY position DESC LIMIT 1""",
        BillingDayClosed.TYPE,
        f"{scheme} {issuer}",
        through,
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
                  AND known_from < $4 AND type <> ALL ($5))
            SELECT position, type, {SUMMARY} FROM (
                SELECT position, type, summary FROM own WHERE type <> $6
                UNION ALL SELECT max(position), type, NULL FROM own WHERE type = $6 GROUP BY type, scheme, subject
            ) entry ORDER BY position""",
        account.issuer,
        account.payer,
        account.position,
        before,
        _NOT_FOLDED_IN,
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


async def account_of(connection: Connection, issuer: str, payer: str) -> Account:
    """As it stands now."""
    return await catch_up(connection, Account(issuer, payer, await withdrawals(connection, position=LAST_POSITION)))


async def accounts(
    connection: Connection, *, after: tuple[str, str] = ("", ""), limit: int = LAST_POSITION, strays: bool = False
) -> list[tuple[str, str]]:
    """Each issuer and payer, in order. It steps through an index, so an account's history costs nothing.

    With `strays` it gives the other pairs: those that only money names, of which one is not registered.
    """
    following = """SELECT issuer, payer FROM entries WHERE payer IS NOT NULL AND (issuer, payer) > ({})
                   ORDER BY issuer, payer LIMIT 1"""
    rows = await connection.fetch(
        f"""WITH RECURSIVE found AS (
                ({following.format("$1, $2")})
                UNION ALL SELECT next.* FROM found, LATERAL ({following.format("found.issuer, found.payer")}) next)
            SELECT issuer, payer FROM found WHERE {"NOT" if strays else ""} {IS_AN_ACCOUNT} LIMIT $3""",
        *after,
        limit,
    )
    return [(issuer, payer) for issuer, payer in rows]
