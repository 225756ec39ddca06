"""Finding a row of a tariff table. A missing one holds the account; it never becomes zero."""

from collections.abc import Hashable
from decimal import Decimal
from typing import TypeVar, get_args

from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts, Known
from gridledger.core.periods import Period
from gridledger_events.documents import RateUsed
from gridledger_events.fields import TariffStatus
from gridledger_events.tariffs import Tariff

T = TypeVar("T", bound=Tariff)
FIRMNESS: tuple[TariffStatus, ...] = get_args(TariffStatus)


def tariff_row(
    facts: Facts, kind: type[T], year: Period, *key: Hashable, at_least: TariffStatus, called: str
) -> Known[T]:
    """The firmest version of the row that `key` names, in the order of the type's `ABOUT`."""
    row = facts.derived(_table, kind, year.label).get(_key(key))
    if row is None:
        raise MissingFactsError(f"no {called} is published for {year}")
    if FIRMNESS.index(row.fact.status) < FIRMNESS.index(at_least):
        raise MissingFactsError(f"the {called} for {year} is only a {row.fact.status}")
    return row


def tariff_table(facts: Facts, kind: type[T], year: Period) -> list[Known[T]]:
    """The firmest version of each of a year's rows."""
    return list(facts.derived(_table, kind, year.label).values())


def rate_used(name: str, value: Decimal, unit: str, row: Known[Tariff]) -> RateUsed:
    return RateUsed(name=f"{row.fact.year} {row.fact.status} {name}", value=value, unit=unit, position=row.position)


def spelt_alike(name: str) -> str:
    """Case and spacing do not tell two rows apart."""
    return " ".join(name.casefold().split())


def _table(facts: Facts, kind: type[T], year: str) -> dict[tuple[Hashable, ...], Known[T]]:
    firmest_last = sorted(facts.about(kind, year), key=lambda row: FIRMNESS.index(row.fact.status))
    return {_key(row.fact.about[2:]): row for row in firmest_last}


def _key(key: tuple[Hashable, ...]) -> tuple[Hashable, ...]:
    return tuple(spelt_alike(part) if isinstance(part, str) else part for part in key)
