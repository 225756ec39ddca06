"""Facts about the same thing compete, and one of them wins. This finds those that have lost."""

import datetime as dt
from collections.abc import Sequence
from hashlib import blake2b
from itertools import pairwise
from typing import NamedTuple, get_args

import asyncpg

from gridledger.core.withdrawals import Positions
from gridledger.store.queries import multirange
from gridledger.store.readings import packed_of
from gridledger_events.accounts import SchemeOpened
from gridledger_events.envelope import Event, Fact, Payload
from gridledger_events.fields import Run, TariffStatus
from gridledger_events.readings import PARTIAL
from gridledger_infra.database import Connection

_WORST_FIRST: dict[str, tuple[str, ...]] = {"run": get_args(Run), "status": get_args(TariffStatus)}
"""The fields of `ABOUT` that rank a fact, and do not make it a fact about something else."""

_OUTRANKS = """(rival.quality, rival.ranked_at, rival.position) > (own.quality, own.ranked_at, own.position)
               AND rival.position < greatest(own.position, $2) AND NOT rival.position <@ $3::int8multirange"""
_BEST = "ORDER BY rival.quality DESC, rival.ranked_at DESC, rival.position DESC LIMIT 1"


class Rivalry(NamedTuple):
    thing: int | None = None
    quality: int | None = None
    ranked_at: dt.datetime | None = None


class Outranked(NamedTuple):
    position: int
    winner: int


def rivalry_of(event: Event[Payload]) -> Rivalry:
    fact = event.data
    if not isinstance(fact, Fact):
        return Rivalry()
    ranked_at = event.loaded or event.time
    if not fact.ABOUT or (isinstance(fact, SchemeOpened) and fact.effective_from):  # Dated terms add to one another.
        return Rivalry(ranked_at=ranked_at)
    about, quality = [fact.TYPE], 0
    for name in fact.ABOUT:
        value = getattr(fact, name)
        if name not in _WORST_FIRST:
            about.append("" if value is None else str(value))
        elif value:
            quality = _WORST_FIRST[name].index(value)
    digest = blake2b("\n".join(about).encode(), digest_size=8).digest()
    return Rivalry(int.from_bytes(digest, signed=True), quality, ranked_at)


async def outranked_facts(
    connection: Connection, positions: Sequence[int], *, new_from: int, withdrawn: Positions
) -> list[Outranked]:
    """Which of these facts were outranked when they were offered. Those from `new_from` on were offered in order."""
    rows = await connection.fetch(
        f"""SELECT own.position, winner.position FROM {_offered("entries")} own, LATERAL (
                SELECT position FROM entries rival WHERE rival.thing = own.thing AND {_OUTRANKS} {_BEST}) winner
            ORDER BY own.position""",
        _as_ranges(positions),
        new_from,
        multirange(withdrawn),
    )
    return [Outranked(*row) for row in rows]


async def outranked_readings(
    connection: Connection, positions: Sequence[int], *, new_from: int, withdrawn: Positions
) -> list[Outranked]:
    """The same for readings, but for those whose winner has the same values or only fills gaps."""
    rows = await connection.fetch(
        f"""SELECT own.position, winner.position FROM {_offered("readings")} own, LATERAL (
                SELECT position, packed, remark FROM readings rival
                WHERE (rival.meter, rival.day, rival.type) = (own.meter, own.day, own.type) AND {_OUTRANKS} {_BEST}
            ) winner
            WHERE winner.remark IS DISTINCT FROM $4 AND {packed_of("winner")} <> {packed_of("own")}
            ORDER BY own.position""",
        _as_ranges(positions),
        new_from,
        multirange(withdrawn),
        PARTIAL,
    )
    return [Outranked(*row) for row in rows]


def _offered(table: str) -> str:
    """SQL for its rows in the ranges of $1. A batch is mostly one range, which is one pass along an index."""
    return f"""(SELECT found.* FROM unnest($1::int8multirange) span, LATERAL (
                    SELECT * FROM {table} WHERE position >= lower(span) AND position < upper(span) OFFSET 0) found)"""


def _as_ranges(positions: Sequence[int]) -> list["asyncpg.Range[int]"]:
    ordered = sorted(set(positions))
    breaks = [place for place in range(1, len(ordered)) if ordered[place] != ordered[place - 1] + 1]
    return [
        asyncpg.Range(ordered[first], ordered[beyond - 1] + 1) for first, beyond in pairwise([0, *breaks, len(ordered)])
    ]
