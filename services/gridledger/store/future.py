"""Finding the facts that may be dated in the future."""

import datetime as dt
from typing import Any

from gridledger.core.facts import ALWAYS
from gridledger.core.periods import uk_day
from gridledger.core.withdrawals import Positions
from gridledger.store.queries import multirange
from gridledger_events.accounts import PaymentReceived, RefundPaid
from gridledger_events.bank import BankCreditReceived
from gridledger_events.catalogue import FACTS
from gridledger_infra.database import Connection

AT_MOST = 2000
_BY_MONTH = [name for name, kind in FACTS.items() if kind.BY_MONTH]
_MONEY = PaymentReceived, BankCreditReceived, RefundPaid
_OF_MONEY = [name for name, kind in FACTS.items() if issubclass(kind, _MONEY)]


async def possibly_ahead(connection: Connection, *, now: dt.datetime, after: int, withdrawn: Positions) -> list[int]:
    """Positions after `after` that are worth decoding: all payments, and whatever else the indexes show to be ahead."""
    wanted = "position > $3 AND NOT position <@ $4::int8multirange"
    rows = await _by_indexes(
        connection,
        f"""(SELECT position FROM entries WHERE type = ANY ($5) AND known_from > $1 AND {wanted} LIMIT {AT_MOST})
            UNION (SELECT position FROM entries
                   WHERE type = ANY ($5) AND known_from = $8 AND ranked_at > $1 AND {wanted})
            UNION (SELECT position FROM entries
                   WHERE type = ANY ($6) AND subject >= to_char($2::date + interval '1 month', 'YYYY-MM') AND {wanted}
                   LIMIT {AT_MOST})
            UNION (SELECT position FROM entries WHERE type = ANY ($7) AND {wanted})
            UNION (SELECT position FROM readings WHERE known_from > $1 AND {wanted} LIMIT {AT_MOST})
            UNION (SELECT position FROM readings
                   WHERE day > (ranked_at AT TIME ZONE 'UTC')::date + 1 AND day > $2 AND {wanted} LIMIT {AT_MOST})
            ORDER BY position""",
        now,
        uk_day(now),
        after,
        multirange(withdrawn),
        list(FACTS),
        _BY_MONTH,
        _OF_MONEY,
        ALWAYS,
    )
    return [row["position"] for row in rows]


async def _by_indexes(connection: Connection, query: str, *arguments: object) -> list[Any]:
    """In a first load there are no statistics yet, and the planner would scan all that is stored after each batch."""
    async with connection.transaction():
        await connection.execute("SET LOCAL enable_seqscan = off")
        return await connection.fetch(query, *arguments)
