"""Warnings about facts that were taken in, but will not count as their sender expects."""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

from gridledger.core.concerns import command
from gridledger.core.periods import uk_day
from gridledger.core.withdrawals import Positions
from gridledger.feeds.items import Notice
from gridledger.store import loads, rivalry
from gridledger.store.future import possibly_ahead
from gridledger.store.lookups import withdrawn_now
from gridledger.store.rivalry import Outranked
from gridledger_events.accounts import PaymentReceived, RefundPaid
from gridledger_events.bank import BankCreditReceived
from gridledger_events.catalogue import short_name
from gridledger_events.duos import AggregateReported
from gridledger_events.envelope import Event
from gridledger_events.readings import DayReading
from gridledger_infra.database import Connection

_CLOCKS_DIFFER_BY = dt.timedelta(hours=1)
_WARNINGS_A_BATCH = 5


class Ahead(NamedTuple):
    position: int
    event: Event[Any]
    how: str
    """Such as `is dated 2052-11-03`."""


def withdrawing(*target: object) -> str:
    return command("withdraw", *target, "--reason", "TEXT")


def called(event: Event[Any]) -> str:
    """A stored fact, as its sender knows it."""
    return f"the {short_name(event.type)} of {event.origin or f'{event.source} with the id {event.id}'}"


async def facts_ahead(connection: Connection, *, now: dt.datetime, withdrawn: Positions, after: int = 0) -> list[Ahead]:
    """Those that are published in the future, and the readings and payments that are dated in it."""
    positions = await possibly_ahead(connection, now=now, after=after, withdrawn=withdrawn)
    events = await loads.events_at(connection, positions) if positions else {}
    return [Ahead(at, events[at], how) for at in positions if (how := _how_it_is_ahead(events[at], now))]


async def future_notices(connection: Connection, *, after: int, now: dt.datetime) -> list[Notice]:
    ahead = await facts_ahead(connection, now=now, withdrawn=Positions(), after=after)
    texts = [_in_the_future(fact) for fact in ahead[:_WARNINGS_A_BATCH]]
    if more := len(ahead) - len(texts):
        texts.append(f"{more:,} more fact(s) are dated in the future. `gridledger status` lists them.")
    return list(map(Notice, texts))


async def superseded_notices(
    connection: Connection, facts: Sequence[int], readings: Sequence[int], *, new_from: int
) -> list[Notice]:
    """About the facts and readings at these positions, which were just stored or repeated."""
    outranked = await _outranked(connection, facts, readings, new_from, Positions())
    if outranked and (withdrawn := await withdrawn_now(connection)):
        outranked = await _outranked(connection, facts, readings, new_from, withdrawn)
    if not outranked:
        return []
    events = await loads.events_at(connection, [position for pair in outranked for position in pair])
    outranked = [pair for pair in outranked if events[pair.position].data != events[pair.winner].data]
    notices: list[Notice] = []
    while outranked and len(notices) < _WARNINGS_A_BATCH:
        first = outranked[0]
        batch = await loads.batch_of(connection, first.winner)
        same_winners = range(batch.first_position, batch.first_position + batch.stored) if batch else [first.winner]
        others = sum(pair.winner in same_winners for pair in outranked) - 1
        outranked = [pair for pair in outranked if pair.winner not in same_winners]
        text = _superseded(events[first.position], events[first.winner])
        text += f" So are {others:,} more, by the same file." if others else ""
        text += f" To take that one back: {withdrawing('--position', first.winner)}"
        if batch:
            is_latest = (await loads.loads(connection, batch.file))[-1].position == batch.load
            load = ("--file", batch.file) if is_latest else ("--position", batch.load)
            text += f"; or its whole load: {withdrawing(*load)}"
        notices.append(Notice(text))
    if outranked:
        notices.append(Notice(f"{len(outranked):,} more fact(s) are superseded."))
    return notices


async def of_each(
    connection: Connection, positions: Sequence[int], *, new_from: int, now: dt.datetime
) -> dict[int, list[str]]:
    """Every warning about the facts at these positions, which were just stored or repeated, by position."""
    if not positions:
        return {}
    found: dict[int, list[str]] = {position: [] for position in positions}
    withdrawn = await withdrawn_now(connection)
    standing = [position for position in found if position not in withdrawn]
    outranked = await _outranked(connection, standing, standing, new_from, withdrawn)
    events = await loads.events_at(connection, [position for pair in outranked for position in pair])
    for loser, winner in outranked:
        if loser in found and events[loser].data != events[winner].data:
            found[loser].append(_superseded(events[loser], events[winner]))
    for fact in await facts_ahead(connection, now=now, withdrawn=withdrawn, after=new_from - 1):
        if fact.position in found:
            found[fact.position].append(_in_the_future(fact))
    for position in found.keys() - standing:
        undoing = withdrawing("--position", withdrawn.by(position)[0].position)
        found[position].append(f"It is withdrawn, so it does not count. To bring it back: {undoing}")
    return found


def _in_the_future(fact: Ahead) -> str:
    remedy = withdrawing("--position", fact.position)
    return f"{called(fact.event)} {fact.how}, which is in the future. If that is a slip: {remedy}"


def _superseded(loser: Event[Any], winner: Event[Any]) -> str:
    return f"{called(loser)} is superseded by {called(winner)}, which {_why_it_wins(winner, loser)}."


async def _outranked(
    connection: Connection, facts: Sequence[int], readings: Sequence[int], new_from: int, withdrawn: Positions
) -> list[Outranked]:
    found = []
    if facts:
        found += await rivalry.outranked_facts(connection, facts, new_from=new_from, withdrawn=withdrawn)
    if readings:
        found += await rivalry.outranked_readings(connection, readings, new_from=new_from, withdrawn=withdrawn)
    return found


def _why_it_wins(winner: Event[Any], loser: Event[Any]) -> str:
    for field, reason in (("run", "is of a better run"), ("status", "is firmer")):
        if (better := getattr(winner.data, field, None)) != getattr(loser.data, field, None):
            return f"{reason} ({better})"
    if getattr(winner.data, "quality", None) != getattr(loser.data, "quality", None):
        return "is an actual reading"
    return "was loaded later" if winner.loaded else f"was published on {uk_day(winner.time)}"


def _how_it_is_ahead(event: Event[Any], now: dt.datetime) -> str | None:
    match event.data:
        case (
            DayReading(date=day)
            | AggregateReported(date=day)
            | PaymentReceived(received_on=day)
            | BankCreditReceived(received_on=day)
            | RefundPaid(paid_on=day)
        ) if day > uk_day(now):
            return f"is dated {day}"
    # A file with no time of its own gives a fact the earliest that it could have had, which nobody has claimed.
    if event.time > now + _CLOCKS_DIFFER_BY and not event.loaded:
        return f"is published on {uk_day(event.time)}"
    return None
