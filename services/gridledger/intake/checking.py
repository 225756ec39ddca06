"""All the work on input that needs no database: validating it, hashing it and making its rows."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from gridledger.core.errors import RefusedError
from gridledger.core.readings import pack
from gridledger.feeds.items import Item, Message, Notice, Rejected, Sent
from gridledger.intake.validation import validated
from gridledger.store import projections
from gridledger.store.projections import Prepared
from gridledger_events.catalogue import FACTS
from gridledger_events.envelope import Event
from gridledger_events.readings import DayReading
from gridledger_infra import chain
from gridledger_infra.eventlog import NewEvent

BATCH_EVENTS = 2000
BATCH_BYTES = 4 * 1024 * 1024
_READING_TYPES = {name for name, fact in FACTS.items() if issubclass(fact, DayReading)}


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


def batches(items: Iterable[Item]) -> Iterator[Batch]:
    gathered: list[Item] = []
    size = 0
    for item in items:
        gathered.append(item)
        size += len(item[0])
        if len(gathered) == BATCH_EVENTS or size >= BATCH_BYTES:
            yield check(gathered)
            gathered, size = [], 0
    if gathered:
        yield check(gathered)


def check(items: Iterable[Item]) -> Batch:
    batch, remaining = Batch(), iter(items)
    while few := list(islice(remaining, projections.DECODED_AT_ONCE)):
        _check_into(batch, few)
    return batch


def _validated(message: Message) -> Event[Any]:
    if message.numeric:
        with suppress(RefusedError):  # 007 is a figure as text alone, and a reason must speak of the body.
            return validated(message.numeric)
    return validated(message.body)


def _check_into(batch: Batch, items: Sequence[Item]) -> None:
    valid: list[tuple[Message, Event[Any]]] = []
    for item in items:
        if isinstance(item, Message):
            try:
                valid.append((item, _validated(item)))
            except RefusedError as refusal:
                batch.rejected.append(Rejected(item.body, item.origin, str(refusal), sent=item.sent))
        elif isinstance(item, Rejected):
            batch.rejected.append(item)
        else:
            batch.notices.append(item)
    packed = iter(pack([event.data for _, event in valid if event.type in _READING_TYPES]))
    for (body, origin, sent, _), event in valid:
        if event.type not in _READING_TYPES:
            rows = projections.rows_of(event)
        elif isinstance(values := next(packed), bytes):
            rows = projections.reading_rows(event, values)
        else:
            batch.rejected.append(Rejected(body, origin, str(values), sent=sent))
            continue
        new = NewEvent(event.source, event.id, event.type, body, chain.digest(body))
        batch.accepted.append(Accepted(Prepared(new, rows), origin, getattr(event.data, "subject", ""), sent))
