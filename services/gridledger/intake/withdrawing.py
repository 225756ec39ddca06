"""An operator takes back one fact, or all that one load of a file stored. Nothing leaves the log."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from gridledger.core.errors import RefusedError, listing
from gridledger.core.withdrawals import OPERATOR_SOURCE, Withdrawn
from gridledger.intake.doubts import called, withdrawing
from gridledger.store import loads, projections, recording
from gridledger.store.loads import Load
from gridledger.store.lookups import withdrawn_now
from gridledger_events.catalogue import envelope_of, short_name
from gridledger_events.documents import Document
from gridledger_events.envelope import Event, Fact
from gridledger_events.operations import FileLoaded
from gridledger_events.withdrawals import FactWithdrawn
from gridledger_infra import eventlog
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import Writer


class Target(NamedTuple):
    """What is to be withdrawn."""

    name: str
    """The file, or `position 12`."""
    described: str
    events: Sequence[Event[Any]] = ()
    """A fact, or the records of a load's batches."""
    unrecorded: Sequence[range] = ()
    """The facts of a load that left no record, as it came through Kafka or before loads were recorded."""


async def target_in_file(connection: Connection, file: str) -> Target:
    """The latest load of a file."""
    withdrawn = await withdrawn_now(connection)
    if recorded := await loads.loads(connection, file):
        return await _whole_load(connection, recorded[-1], withdrawn)
    found = await loads.facts_from(connection, file)
    if not found:
        names = listing(dict.fromkeys(load.file for load in reversed(await loads.loads(connection))))
        hint = (
            f"The files that were loaded are {names}." if names else "For a fact that came another way, use --position."
        )
        raise RefusedError(f"No load of {file} stored anything. {hint}")
    latest = max(found.values())
    positions = [position for position, loaded in found.items() if loaded == latest and position not in withdrawn]
    if not positions:
        raise RefusedError(f"What {file} stored is already withdrawn.")
    return Target(file, f"the {len(positions):,} fact(s) that came from {file}", unrecorded=list(_ranges(positions)))


async def target_at(connection: Connection, position: int) -> Target:
    """A fact, or the whole of the load that is recorded there."""
    if (event := (await loads.events_at(connection, [position])).get(position)) is None:
        raise RefusedError(f"The log has no position {position}. `gridledger events` lists them.")
    withdrawn = await withdrawn_now(connection)
    if isinstance(event.data, FileLoaded):
        load = next(load for load in await loads.loads(connection, event.data.file) if position in load.batches)
        return await _whole_load(connection, load, withdrawn)
    if not isinstance(event.data, Fact):
        instead = " A document is undone with `gridledger cancel`." if isinstance(event.data, Document) else ""
        raise RefusedError(f"Position {position} holds {short_name(event.type)}, which is not a fact.{instead}")
    if position in withdrawn:
        raise RefusedError(f"Position {position} is already withdrawn, by {withdrawn.by(position)[0].position}.")
    return Target(f"position {position}", called(event), [event])


async def withdraw(
    connection: Connection, target: Target, *, reason: str, now: dt.datetime, by: str | None = None
) -> str:
    """Gives the command that undoes it. The withdrawals are recorded as a load, so that one command can."""
    async with eventlog.writing(connection) as writer:
        named = [*target.events, *await _record_load(writer, target.name, target.unrecorded, now)]
        first = writer.head.position + 1
        withdrawals = [_withdrawal(event, at, reason, now, by) for at, event in enumerate(named, first)]
        positions = await projections.append(writer, [projections.prepared_from(event) for event in withdrawals])
        await _record_load(writer, f"withdrawal of {target.name}"[:500], [positions], now)
    return withdrawing("--position", positions.stop)


def is_withdrawn(load: Load, withdrawn: Withdrawn) -> bool:
    return all(position in withdrawn for positions in load.ranges for position in positions)


async def _whole_load(connection: Connection, load: Load, withdrawn: Withdrawn) -> Target:
    described = f"the {load.count('stored'):,} fact(s) that {load.file} stored on {load.time:%Y-%m-%d at %H:%M} UTC"
    if is_withdrawn(load, withdrawn):
        raise RefusedError(f"Already withdrawn: {described}. `gridledger loads` gives any other load's position.")
    records = await loads.events_at(connection, [position for position, batch in load.batches.items() if batch.stored])
    return Target(load.file, described, [records[position] for position in sorted(records)])


async def _record_load(writer: Writer, file: str, ranges: Sequence[range], now: dt.datetime) -> list[Event[Any]]:
    load = writer.head.position + 1
    batches = [
        FileLoaded(file=file, load=load, first_position=positions.start, stored=len(positions), repeated=0, rejected=0)
        for positions in ranges
    ]
    await recording.write(writer, batches, time=now)
    return [recording.ledger_event(batch, position, now) for position, batch in enumerate(batches, load)]


def _withdrawal(
    event: Event[Any], position: int, reason: str, now: dt.datetime, by: str | None
) -> Event[FactWithdrawn]:
    return envelope_of(FactWithdrawn)(
        specversion="1.0",
        id=f"withdrawal/{position}",
        source=OPERATOR_SOURCE,
        type=FactWithdrawn.TYPE,
        time=now,
        data=FactWithdrawn(fact_source=event.source, fact_id=event.id, reason=reason, decided_by=by),
    )


def _ranges(positions: Iterable[int]) -> Iterator[range]:
    """Positions in order, as runs. Along a run, a position less its place in the list stays the same."""
    for _, run in groupby(enumerate(positions), key=lambda pair: pair[1] - pair[0]):
        consecutive = [position for _, position in run]
        yield range(consecutive[0], consecutive[-1] + 1)
