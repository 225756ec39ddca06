"""A site's share of the national charges that its supplier pays: TNUoS, BSUoS and AAHEDC."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from gridledger.charges.bsuos.tariff import tariff_on
from gridledger.charges.duos.supplies import Supply
from gridledger.charges.tnuos.demand.liability import ZONES
from gridledger.charges.tnuos.demand.triads import settled_triads
from gridledger.charges.tnuos.demand.volumes import BANDED_FROM, Sites, Volumes, ZoneVolume
from gridledger.charges.tnuos.peaks import winter_of
from gridledger.charges.tnuos.quotes import quote_supplier
from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts
from gridledger.core.money import pennies, product, rounded
from gridledger.core.periods import Period
from gridledger.core.readings import NOT_SUPPLIED
from gridledger.feeds.formats.duos_schedule.site_tables import UNMETERED, SiteTables
from gridledger.quotes.sites.workings import LeftOut, Month
from gridledger_events.documents import Line

TRIAD = "TNUoS on the Triad"
_TRIADS = 3
_PLACES = 12
"""As many as a line's figures may have."""


def a_third_of(hh_tariff: Decimal) -> Decimal:
    return rounded(Fraction(hh_tariff) / _TRIADS, _PLACES)


def residual_for(facts: Facts, band: str, period: Period) -> list[Line]:
    """One site's residual in a band, for each day of a period. Raises MissingFactsError."""
    sites = Sites(band, period.first, (period.last - period.first).days + 1, 1)
    return quote_supplier(facts, period.year, Volumes(sites=[sites]), annual_kwh=None).lines


@dataclass
class NationalCharges:
    """Those of one site and month. Its methods raise MissingFactsError."""

    facts: Facts
    tables: Mapping[int, SiteTables]
    month: Month
    gsp_group: str
    settled: Mapping[dt.date, list[Decimal]]
    """Each half hour's import in kWh, times its loss factor."""

    def add_to_month(self) -> None:
        """A part that lacks its tariff is left out by name, and the others go on."""
        parts: list[tuple[str, str, Callable[[], list[Line]]]] = [
            ("tnuos", "The TNUoS residual", self._residual),
            ("tnuos", "TNUoS on the Triads", self._triads),
            ("bsuos", "BSUoS", self._bsuos),
            ("aahedc", "AAHEDC", self._aahedc),
        ]
        for charge, called, price in parts:
            try:
                lines = price()
            except MissingFactsError as missing:
                self.month.left_out.append(LeftOut(charge, called, str(missing)))
            else:
                if lines:
                    self.month.lines.setdefault(charge, []).extend(lines)

    def _residual(self) -> list[Line]:
        if self.month.period.first < BANDED_FROM:
            self.month.notes.append("Before April 2023 the TNUoS residual was a part of the tariff on the Triads.")
            return []
        bands: dict[tuple[dt.date, int], str] = {}
        for supply in self.month.supplies:  # A site pays one residual, however many MPANs it has.
            if supply.direction == "import" and (band := self._band_of(supply)):
                bands.setdefault((supply.first, supply.days), band)
        if UNMETERED in bands.values():
            return self._priced(Volumes(unmetered_kwh=Fraction(self._kwh(self.settled))))
        return self._priced(Volumes(sites=[Sites(band, first, days, 1) for (first, days), band in bands.items()]))

    def _band_of(self, supply: Supply) -> str | None:
        if not (supply.schedule and supply.tariff):
            raise MissingFactsError("its band comes from the DUoS tariff, which is not known")
        tables = self.tables[supply.schedule.position]
        try:
            band = tables.tnuos_band(supply.tariff)
        except ValueError as error:
            raise MissingFactsError(str(error)) from error
        how = "" if tables.is_mapped(supply.tariff) else ", going by its name, as the workbook has no mapping for it"
        zone = f"GSP Group {self.gsp_group} is TNUoS zone {ZONES[self.gsp_group]}"
        pays = f"is in residual band {band}" if band else "pays no residual"
        self.month.notes.append(f"{zone}, and {supply.tariff.name} {pays}{how}.")
        return band

    def _triads(self) -> list[Line]:
        period = self.month.period
        if not period.overlaps(*winter_of(period.year)):
            return []
        try:
            triads = settled_triads(self.facts, period.year).half_hours
        except MissingFactsError:
            raise MissingFactsError(f"no Triads are known for {period.year}") from None
        if not (held := [triad for triad in triads if triad.day in self.settled]):
            return []
        for triad in held:
            if self.month.metered["import"][triad.day][triad.period - 1] == NOT_SUPPLIED:
                self.month.notes.append(f"The Triad of {triad} has no reading, and counts as zero.")
        kw = 2 * sum(self.settled[triad.day][triad.period - 1] for triad in held)
        # The year's charge is on the mean of the three, to which each adds a third of its kW.
        lines = self._priced(Volumes(zones={ZONES[self.gsp_group]: ZoneVolume(hh_kw=Fraction(kw) / _TRIADS)}))
        shown = {"quantity": rounded(kw, _PLACES), "description": f"{TRIAD} of {' and '.join(map(str, held))}"}
        return [line.model_copy(update=shown | {"rate": a_third_of(line.rate)}) for line in lines]

    def _bsuos(self) -> list[Line]:
        """A line for each tariff, of which a month usually has one."""
        days_at = defaultdict(list)
        for day in self.settled:
            tariff = tariff_on(self.facts, day, at_least="forecast").fact
            self._note_if_not_final(f"BSUoS tariff from {tariff.effective_from}", tariff.status)
            days_at[tariff.gbp_per_mwh.scaleb(-3)].append(day)
        return [
            Line(
                subject="BSUoS",
                component="energy",
                description="BSUoS",
                quantity=kwh,
                unit="kWh",
                rate=rounded(rate, _PLACES),
                amount=pennies(product(kwh, rate)),
            )
            for rate, days in days_at.items()
            if (kwh := self._kwh(days))
        ]

    def _aahedc(self) -> list[Line]:
        return self._priced(Volumes(), kwh=self._kwh(self.settled))

    def _priced(self, volumes: Volumes, *, kwh: Decimal | None = None) -> list[Line]:
        charge = quote_supplier(self.facts, self.month.period.year, volumes, annual_kwh=kwh)
        for tariff in charge.tariffs:
            year, status, called = tariff.name.split(maxsplit=2)  # 2026/27 draft AAHEDC tariff
            self._note_if_not_final(f"{year} {called}", status)
        return charge.lines

    def _kwh(self, days: Iterable[dt.date]) -> Decimal:
        return rounded(sum((sum(self.settled[day]) for day in days), Decimal(0)), _PLACES)

    def _note_if_not_final(self, called: str, status: str) -> None:
        if status != "final":
            self.month.notes.append(f"The {called} is only a {status}.")
