"""What readers give out, and what they are told."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

from pydantic import ValidationError
from pydantic_core import to_json

from gridledger.core.errors import describe
from gridledger_events.envelope import Fact, Record

if TYPE_CHECKING:
    from gridledger.feeds.tables.layouts import Layout

F = TypeVar("F", bound=Record)
DateOrder = Literal["day-first", "month-first", "year-first"]
DecimalMark = Literal["point", "comma"]
Unit = Literal["kWh", "Wh", "MWh", "kW", "W", "MW", "kVArh", "VArh", "MVArh", "kVAr"]

MAX_EVENT_BYTES = 900_000
"""Leaves room for Kafka's framing under its default limit of 1 MB."""

MAX_KEPT_BYTES = 16 * 1024 * 1024
"""How much of one rejected line or file is kept."""


Headers = Sequence[tuple[str, bytes | None]]


class Sent(NamedTuple):
    """A Kafka message or an HTTP request as it came, which is what is kept if it is rejected."""

    value: bytes
    key: bytes | None
    headers: Headers


class Message(NamedTuple):
    """An event as it was sent, not yet validated."""

    body: bytes
    origin: str
    sent: Sent | None = None
    numeric: bytes | None = None
    """The same event with its half hours as numbers, from a reader that has checked their text.

    It is validated in the body's place, which takes a third of the time.
    """


class Rejected(NamedTuple):
    content: bytes
    origin: str
    reason: str
    size: int | None = None
    """The input's whole size, where `content` is only its start."""
    sent: Sent | None = None


class Notice(NamedTuple):
    """A warning. It does not make a command fail."""

    text: str


class Found(NamedTuple):
    """A fact that was read from a file and has no envelope yet."""

    fact: Fact
    origin: str
    time: dt.datetime | None = None
    """When it was published, if the file says."""
    id: str | None = None
    source: str | None = None


class Written(NamedTuple):
    """A fact that its reader wrote as JSON, exactly as its model would have. It is validated at intake."""

    type: str
    data: bytes
    origin: str
    earliest_day: dt.date
    numeric: bytes | None = None
    """As `Message.numeric`."""


Item = Message | Rejected | Notice
Finding = Found | Written | Item


@dataclass(frozen=True)
class Watcher:
    """What a reader tells its caller along the way."""

    progress: Callable[[str], None] = lambda _state: None
    layout: Callable[[str, "Layout[Any]"], None] = lambda _sheet, _layout: None
    """Is given the layout of each meter export or bank's table, even one that is then refused as incomplete."""


@dataclass(frozen=True)
class Options:
    """What a file may not say for itself."""

    now: dt.datetime
    published: dt.date | None = None
    issuer: str | None = None
    gsp_group: str | None = None
    times: Literal["utc", "clock"] | None = None
    """Whether a meter file's days and times are UTC or UK clock time."""
    stamps: Literal["start", "end"] | None = None
    """Which end of its half hour a meter file's time stamp marks."""
    mpan: str | None = None
    """The meter, for a file that names none."""
    unit: Unit | None = None
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    """The code page of text that is not Unicode."""
    layout: Path | None = None
    """A saved layout, which takes the place of detection."""
    watcher: Watcher = Watcher()


def build(kind: type[F], /, **fields: Any) -> F:
    """A fact or a part of one, validated as if it had come as JSON. Raises ValueError with the fields at fault."""
    try:
        return kind.model_validate_json(to_json({name: value for name, value in fields.items() if value is not None}))
    except ValidationError as error:
        raise ValueError(describe(error)) from error


def printable(text: str, limit: int) -> str:
    """Outside text made safe for one line of a terminal or a text column."""
    if len(text) <= limit and text.isprintable():
        return text.strip() or "?"
    escaped = (character if character.isprintable() else ascii(character)[1:-1] for character in text[: limit + 1])
    safe = "".join(escaped).strip() or "?"
    return safe if len(safe) <= limit else safe[: limit - 1] + "…"
