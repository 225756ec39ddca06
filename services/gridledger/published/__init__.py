"""Published tariffs and rates, shipped as plain tables with their dates and publishers.

Each table of facts is named after its type. docs/reference/files.md says where the figures come from.
"""

import datetime as dt
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from gridledger.core.errors import RefusedError
from gridledger.feeds.envelopes import Enveloper
from gridledger.feeds.items import Found, Message, Options, Rejected
from gridledger_events.accounts import BankHoliday, BankHolidaysPublished
from gridledger_events.catalogue import envelope_of, short_name
from gridledger_events.demand import TriadsPublished
from gridledger_events.envelope import Event, Fact

F = TypeVar("F", bound=Fact)

_LONG_AGO = dt.datetime(1901, 1, 1, tzinfo=dt.UTC)
_FOR_QUOTES_ALONE = (TriadsPublished,)
"""In a ledger, published Triads would override those that the operator's own system demand shows."""


def shipped(kinds: Iterable[type[Fact]], *, now: dt.datetime) -> Iterator[Message]:
    """The rows that a ledger is given for these fact types. A row keeps its id when a later version adds others.

    Each can be used from the day on which it was published, but ranks as if loaded long ago, so that an operator's
    own fact about the same thing always wins.
    """
    for kind in kinds:
        if kind not in _FOR_QUOTES_ALONE:
            for event in _events(kind, now):
                yield Message(event.model_copy(update={"loaded": _LONG_AGO}).to_bytes(), event.origin or "")


def shipped_facts(kind: type[F], *, now: dt.datetime) -> list[F]:
    """One table's rows, for a command that has no ledger."""
    return [event.data for event in _events(kind, now)]


def _events(kind: type[F], now: dt.datetime) -> Iterator[Event[F]]:
    from gridledger.feeds.files import read_file  # It brings in every file reader, which billing never needs.

    path = Path(__file__).with_name(f"{short_name(kind.TYPE)}.csv")
    if not path.exists():
        return
    for item in read_file(path, Options(now), ids_by_content=True):
        if isinstance(item, Rejected):
            raise RefusedError(f"The installation is damaged. {item.origin}: {item.reason}.")
        if isinstance(item, Message):
            yield envelope_of(kind).model_validate_json(item.body)


def bank_holidays(year: int) -> Message:
    """Dated long ago, so that a list which an operator gives for the year wins."""
    from importlib.metadata import version

    import holidays

    days = holidays.country_holidays("GB", subdiv="ENG", years=year, language="en_GB")
    fact = BankHolidaysPublished(
        calendar_year=year, holidays=[BankHoliday(date=day, name=name) for day, name in sorted(days.items())]
    )
    return Enveloper(Options(_LONG_AGO), b"").message(Found(fact, f"holidays {version('holidays')}", _LONG_AGO))
