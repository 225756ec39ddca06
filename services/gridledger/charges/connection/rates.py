"""An owner's published rates, and the yearly ratio by which its assets are indexed."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Protocol, TypeVar

from gridledger.charges.connection.statement import held
from gridledger.charges.tariffs import tariff_row
from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts, Known
from gridledger.core.indices import yearly_change
from gridledger.core.periods import Period
from gridledger_events.documents import RateUsed
from gridledger_events.fields import TariffStatus
from gridledger_events.indices import PriceIndex, PriceIndexPublished
from gridledger_events.owners import ConnectionTermsPublished, OwnerTariff

R = TypeVar("R", bound=OwnerTariff)


class AssetRates(Protocol):
    """The ledger's rates when billing, and assumed ones in a quote."""

    def terms(self, year: Period) -> ConnectionTermsPublished: ...

    def indexation(self, year: Period) -> Decimal:
        """The ratio that carries a GAV into the year."""


@dataclass
class RateBook:
    """Looks rates up for one charge, and keeps those that were used for its document."""

    facts: Facts
    owner: str
    at_least: TariffStatus
    price_index: PriceIndex = "cpih"
    used: dict[str, RateUsed] = field(default_factory=dict)
    _terms: dict[Period, ConnectionTermsPublished] = field(default_factory=dict)
    _ratios: dict[Period, Decimal] = field(default_factory=dict)

    def row(self, kind: type[R], year: Period, *key: str, called: str, paragraph: str) -> Known[R]:
        try:
            return tariff_row(self.facts, kind, year, self.owner, *key, at_least=self.at_least, called=called)
        except MissingFactsError as missing:
            raise held(str(missing), paragraph) from missing

    def use(self, name: str, value: Decimal, unit: str, position: int) -> Decimal:
        self.used[name] = RateUsed(name=name, value=value, unit=unit, position=position)
        return value

    def terms(self, year: Period) -> ConnectionTermsPublished:
        if year not in self._terms:
            row = self._terms_row(year)
            self.use(f"rate of return, {year}", row.fact.return_percent, "%", row.position)
            self.use(f"maintenance, {year}", row.fact.maintenance_percent, "%", row.position)
            self.use(f"running cost, {year}", row.fact.running_cost_percent, "%", row.position)
            self._terms[year] = row.fact
        return self._terms[year]

    def indexation(self, year: Period) -> Decimal:
        if year not in self._ratios:
            self._ratios[year] = self._given_ratio(year) or self._measured_ratio(year)
        return self._ratios[year]

    def _terms_row(self, year: Period) -> Known[ConnectionTermsPublished]:
        called = f"set of connection terms of {self.owner}"
        return self.row(ConnectionTermsPublished, year, called=called, paragraph="3.4 and 4.3")

    def _given_ratio(self, year: Period) -> Decimal | None:
        try:
            row = self._terms_row(year)
        except MissingFactsError:
            return None  # A year that is only indexed through needs no rates of its own.
        return row.fact.indexation and self.use(f"indexation into {year}", row.fact.indexation, "ratio", row.position)

    def _measured_ratio(self, year: Period) -> Decimal:
        try:
            change = yearly_change(self.facts, self.price_index, year)
        except MissingFactsError as missing:
            raise held(
                f"no connection terms of {self.owner} give the indexation into {year}, and {missing}", "5.2"
            ) from missing
        last_month = f"{change.later_year}-10"
        levels = self.facts.about(PriceIndexPublished, self.price_index)
        position = next(known.position for known in levels if known.fact.month == last_month)
        return self.use(f"indexation into {year}, by the {change}", 1 + change.percent.scaleb(-2), "ratio", position)
