"""Reading half-hourly readings."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from gridledger.core.reading_arrays import overlaid
from gridledger.core.readings import HEADER_BYTES, Reading, Readings, ReadingSpan
from gridledger.core.withdrawals import Positions
from gridledger.store.queries import multirange
from gridledger_events.readings import PARTIAL
from gridledger_infra.database import Connection

_IN_SPAN = """(SELECT * FROM readings WHERE meter = wanted.meter AND day BETWEEN $2 AND $3 OFFSET 0) in_span
              WHERE type = $4 AND known_from < $5 AND position <= $6 AND NOT position <@ $7::int8multirange"""
"""One meter's readings. OFFSET keeps it to the index by meter, even before the planner has any statistics."""
_BEST_FIRST = "quality DESC, ranked_at DESC, position DESC"


def packed_of(reading: str) -> str:
    """SQL for the packed values of a row of `readings`. If it has only their header, the log has the rest."""
    return f"""CASE WHEN length({reading}.packed) > {HEADER_BYTES} THEN {reading}.packed
               ELSE {reading}.packed || (SELECT numbers FROM events WHERE events.position = {reading}.position) END"""


async def best_readings(
    connection: Connection, spans: Sequence[ReadingSpan], *, before: dt.datetime, position: int, withdrawn: Positions
) -> Readings:
    """For each meter and day: the better quality, then the later time, then the later place in the log."""
    best = {}
    for span in spans:
        known: tuple[Any, ...] = (span.first, span.last, span.kind.TYPE, before, position, multirange(withdrawn))
        rows = await connection.fetch(
            f"""SELECT meter, day, quality, remark, position, {packed_of("best")}
                FROM unnest($1::text[]) AS wanted (meter), LATERAL (
                    SELECT DISTINCT ON (day) day, quality, remark, position, packed
                    FROM {_IN_SPAN} ORDER BY day, {_BEST_FIRST}) best""",
            sorted(span.meters),
            *known,
        )
        for meter, day, quality, remark, at, packed in rows:
            best[meter, day] = Reading(span.kind, day, quality, remark, at, packed)
        if partial := {row["meter"] for row in rows if row["remark"] == PARTIAL}:
            lesser = await connection.fetch(
                f"""SELECT wanted.meter, day, quality, remark, position, {packed_of("ranked")}
                    FROM unnest($1::text[]) AS wanted (meter), LATERAL (
                        SELECT *, row_number() OVER (PARTITION BY day ORDER BY {_BEST_FIRST}) AS place
                        FROM {_IN_SPAN}) ranked
                    WHERE place > 1 ORDER BY place""",
                list(partial),
                *known,
            )
            for meter, day, *rest in lesser:
                if best[meter, day].remark == PARTIAL:
                    best[meter, day] = overlaid(best[meter, day], Reading(span.kind, day, *rest))
    return best


async def under_partial_readings(
    connection: Connection, positions: Sequence[int], *, before: dt.datetime, position: int
) -> list[int]:
    """The positions of every reading that may have filled the gaps of those at `positions`."""
    rows = await connection.fetch(
        """SELECT position FROM readings WHERE known_from < $3 AND position <= $4 AND (type, meter, day) IN (
               SELECT type, meter, day FROM readings WHERE position = ANY ($1) AND remark = $2)""",
        positions,
        PARTIAL,
        before,
        position,
    )
    return [row["position"] for row in rows]


async def meters(connection: Connection) -> list[str]:
    """Every meter that has a reading. It steps through an index, so a meter's history costs nothing."""
    rows = await connection.fetch(
        """WITH RECURSIVE found AS (
               SELECT min(meter) AS meter FROM readings
               UNION ALL SELECT (SELECT min(meter) FROM readings WHERE meter > found.meter)
               FROM found WHERE meter IS NOT NULL)
           SELECT meter FROM found WHERE meter IS NOT NULL"""
    )
    return [row["meter"] for row in rows]


async def days_read(
    connection: Connection, reading_type: str, spans: Sequence[tuple[str, dt.date, dt.date]], *, withdrawn: Positions
) -> dict[int, tuple[dt.date, dt.date]]:
    """The first and last day with a reading, by the index of each meter's span that has any."""
    rows = await connection.fetch(
        """SELECT span.number - 1, read.first, read.last
           FROM unnest($1::text[], $2::date[], $3::date[]) WITH ORDINALITY AS span (meter, first, last, number),
           LATERAL (SELECT min(day) AS first, max(day) AS last FROM readings
                    WHERE meter = span.meter AND day BETWEEN span.first AND span.last AND type = $4
                      AND NOT position <@ $5::int8multirange) read
           WHERE read.first IS NOT NULL""",
        *([span[column] for span in spans] for column in range(3)),
        reading_type,
        multirange(withdrawn),
    )
    return {index: (first, last) for index, first, last in rows}
