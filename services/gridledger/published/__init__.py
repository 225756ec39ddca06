"""Published tariffs and rates, shipped as plain tables with their dates and publishers.

Each table of facts is named after its type. docs/files.md says where the figures come from.
"""

import datetime as dt
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from gridledger.feeds.envelopes import Enveloper
from gridledger.feeds.files import read_file
from gridledger.feeds.items import Found, Item, Message, Options
from gridledger_events.accounts import BankHoliday, BankHolidaysPublished
from gridledger_events.catalogue import envelope_of, short_name
from gridledger_events.envelope import Fact

F = TypeVar("F", bound=Fact)


def shipped(kinds: Iterable[type[Fact]], *, now: dt.datetime) -> Iterator[Item]:
    """The rows for these fact types. A row keeps its id when a later version adds others."""
    for kind in kinds:
        if (path := Path(__file__).with_name(f"{short_name(kind.TYPE)}.csv")).exists():
            yield from read_file(path, Options(now), ids_by_content=True)


def shipped_facts(kind: type[F], *, now: dt.datetime) -> list[F]:
    """One table's rows, for a command that has no ledger."""
    messages = (item for item in shipped([kind], now=now) if isinstance(item, Message))
    return [envelope_of(kind).model_validate_json(message.body).data for message in messages]


def bank_holidays(year: int) -> Message:
    """Dated long ago, so that a list which an operator gives for the year wins."""
    from importlib.metadata import version

    import holidays

    days = holidays.country_holidays("GB", subdiv="ENG", years=year, language="en_GB")
    fact = BankHolidaysPublished(
        calendar_year=year, holidays=[BankHoliday(date=day, name=name) for day, name in sorted(days.items())]
    )
    long_ago = dt.datetime(1901, 1, 1, tzinfo=dt.UTC)
    return Enveloper(Options(long_ago), b"").message(Found(fact, f"holidays {version('holidays')}", long_ago))
