"""All the work on input that needs no database: validating it, hashing it and making its rows."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gridledger.core.errors import RefusedError
from gridledger.core.readings import pack
from gridledger.feeds.items import Item, Message, Notice, Rejected, Sent
from gridledger.intake.validation import validated
from gridledger.store import projections
from gridledger.store.projections import Prepared, Row
from gridledger_events.catalogue import FACTS
from gridledger_events.envelope import Event
from gridledger_events.readings import DayReading
from gridledger_infra import chain
from gridledger_infra.eventlog import NewEvent

BATCH_EVENTS = 2000
BATCH_BYTES = 4 * 1024 * 1024
_READING_TYPES = {name for name, fact in FACTS.items() if issubclass(fact, DayReading)}
_BATCHES_AHEAD = 4

# What passes between processes is in plain tuples, which are pickled several times as fast as named ones.
_Bodies = tuple[bytes, bytes | None]
"""A message's `body` and `numeric`."""
_Rows = Sequence[tuple[str, Row]]
_Sound = tuple[str, str, str, bytes, bytes | None, bytes | None, _Rows, str]
"""A new event's fields but its body, then its rows and its subject."""
_Results = list[_Sound | str]
"""For each message. Text is the reason for rejecting it."""


class Accepted(NamedTuple):
    prepared: Prepared
    origin: str
    subject: str
    sent: Sent | None = None


@dataclass
class Batch:
    """Input that has been checked, but not yet compared with the log."""

    accepted: list[Accepted] = field(default_factory=list)
    rejected: list[Rejected] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


def batches(items: Iterable[Item], workers: Executor | None = None) -> Iterator[Batch]:
    """In order. With `workers`, the batches that come next are checked meanwhile."""
    if workers is None:
        yield from map(check, _gathered(items))
        return
    under_way: deque[tuple[list[Item], Future[_Results]]] = deque()
    for gathered in _gathered(items):
        under_way.append((gathered, workers.submit(_results, _bodies(gathered))))
        if len(under_way) > _BATCHES_AHEAD:
            gathered, results = under_way.popleft()
            yield _batch(gathered, results.result())
    yield from (_batch(gathered, results.result()) for gathered, results in under_way)


async def check_each(groups: Iterable[list[Item]], workers: Executor | None) -> AsyncIterator[Batch]:
    """A batch for each group, in order. Those that come next are checked meanwhile, by `workers` or in a thread."""
    loop, ahead = asyncio.get_running_loop(), _BATCHES_AHEAD if workers else 1
    under_way: deque[tuple[list[Item], asyncio.Future[_Results]]] = deque()
    for items in groups:
        under_way.append((items, loop.run_in_executor(workers, _results, _bodies(items))))
        if len(under_way) > ahead:
            items, results = under_way.popleft()
            yield _batch(items, await results)
    for items, results in under_way:
        yield _batch(items, await results)


def check(items: Iterable[Item]) -> Batch:
    gathered = list(items)
    return _batch(gathered, _results(_bodies(gathered)))


def _bodies(items: Iterable[Item]) -> list[_Bodies]:
    return [(item.body, item.numeric) for item in items if isinstance(item, Message)]


def _gathered(items: Iterable[Item]) -> Iterator[list[Item]]:
    gathered: list[Item] = []
    size = 0
    for item in items:
        gathered.append(item)
        size += len(item[0])
        if len(gathered) == BATCH_EVENTS or size >= BATCH_BYTES:
            yield gathered
            gathered, size = [], 0
    if gathered:
        yield gathered


def _batch(items: Sequence[Item], results: _Results) -> Batch:
    batch, remaining = Batch(), iter(results)
    for item in items:
        if isinstance(item, Rejected):
            batch.rejected.append(item)
        elif isinstance(item, Notice):
            batch.notices.append(item)
        elif isinstance(result := next(remaining), str):
            batch.rejected.append(Rejected(item.body, item.origin, result, sent=item.sent))
        else:
            source, event_id, event_type, digest, frame, numbers, rows, subject = result
            event = NewEvent(source, event_id, event_type, item.body, digest, frame, numbers)
            batch.accepted.append(Accepted(Prepared(event, rows), item.origin, subject, item.sent))
    return batch


def _results(messages: Sequence[_Bodies]) -> _Results:
    step = projections.DECODED_AT_ONCE
    return [result for at in range(0, len(messages), step) for result in _results_of_a_few(messages[at : at + step])]


def _results_of_a_few(messages: Sequence[_Bodies]) -> _Results:
    results: dict[int, _Sound | str] = {}
    readings: dict[int, Event[Any]] = {}
    for place, (body, numeric) in enumerate(messages):
        try:
            event = _validated(body, numeric)
        except RefusedError as refusal:
            results[place] = str(refusal)
            continue
        if event.type in _READING_TYPES:
            readings[place] = event
        else:
            results[place] = _sound(event, body, None, None, projections.rows_of(event))
    packed: dict[int, bytes] = {}
    for place, values in zip(readings, pack([event.data for event in readings.values()]), strict=True):
        if isinstance(values, bytes):
            packed[place] = values
        else:
            results[place] = str(values)
    whole = [(readings[place], messages[place][0], values) for place, values in packed.items()]
    for place, (event, body, values), compact in zip(packed, whole, projections.compacted(whole), strict=True):
        results[place] = _sound(event, body, *compact, projections.reading_rows(event, values, compact[1]))
    return [results[place] for place in range(len(messages))]


def _sound(event: Event[Any], body: bytes, frame: bytes | None, numbers: bytes | None, rows: _Rows) -> _Sound:
    subject = getattr(event.data, "subject", "")
    return event.source, event.id, event.type, chain.digest(body), frame, numbers, rows, subject


def _validated(body: bytes, numeric: bytes | None) -> Event[Any]:
    if numeric:
        with suppress(RefusedError):  # 007 is a figure as text alone, and a reason must speak of the body.
            return validated(numeric)
    return validated(body)
