"""The schedule of charges in force on a day, and finding a tariff in it (1.9, section 3 and Appendix 2, 1.13)."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

from gridledger.charges.tariffs import FIRMNESS
from gridledger.core.errors import MissingFactsError, listing
from gridledger.core.facts import Facts, Known
from gridledger.core.money import plain
from gridledger.core.periods import DAY, year_of
from gridledger_events.duos_schedule import Direction, DuosTariff, LossFactors, ResidualGroup, SchedulePublished
from gridledger_events.fields import TariffStatus
from gridledger_events.mpans import tariff_key
from gridledger_events.time_bands import BandTable, TimeBand

_RESIDUAL = re.compile(r"\s*(band \d|no residual)$", re.IGNORECASE)  # ends `LV Site Specific Band 2`


def last_day_of(schedule: SchedulePublished, *, whole_year: bool = False) -> dt.date:
    year_end = year_of(schedule.effective_from).last
    return year_end if whole_year else min(year_end, schedule.effective_to or year_end)


def family_of(tariff: DuosTariff) -> str:
    """Its name without the residual band: `LV Site Specific`."""
    return _RESIDUAL.sub("", tariff.name)


def band_table_of(tariff: DuosTariff) -> BandTable:
    if tariff.kind == "ehv" or tariff.kind == "unmetered":
        return tariff.kind
    return "metered"


class Schedule:
    """One published schedule, indexed. Its methods raise MissingFactsError with the rest of a sentence."""

    def __init__(self, known: Known[SchedulePublished]) -> None:
        self.fact, self.position = known.fact, known.position
        self._named: dict[str, list[DuosTariff]] = defaultdict(list)
        self._unnumbered: dict[str, list[DuosTariff]] = defaultdict(list)
        self._families: dict[str, list[DuosTariff]] = defaultdict(list)
        self._bands: dict[str, tuple[TimeBand, ...]] = {}
        for tariff in self.fact.tariffs:
            for key in dict.fromkeys(map(tariff_key, (*tariff.ids, tariff.name))):
                self._named[key].append(tariff)
            for mpan in () if tariff.ids else tariff.mpans:
                self._unnumbered[mpan].append(tariff)
            if tariff.kind != "ehv" and (family := family_of(tariff)) != tariff.name:
                self._families[tariff_key(family)].append(tariff)
        for row in self.fact.time_bands:
            self._bands[row.table] = (*self._bands.get(row.table, ()), row)

    def __str__(self) -> str:
        return f"{self.fact.distributor}'s schedule for {self.fact.gsp_group} from {self.fact.effective_from}"

    def for_site(self, tariff_id: str, mpan: str, direction: Direction, day: dt.date) -> DuosTariff:
        """One id may name several EHV properties, which the MPAN tells apart, and an aggregated tariff too."""
        named = self._named.get(tariff_key(tariff_id)) or self._unnumbered.get(mpan)
        if not named:
            raise MissingFactsError(f"has the tariff id {tariff_id}, which is not in {self}")
        if not (named := [tariff for tariff in named if tariff.direction == direction]):
            raise MissingFactsError(f"is registered for {direction}, but {tariff_id} is not an {direction} tariff")
        if not (named := _as_amended(named, day)):
            raise MissingFactsError(f"has the tariff id {tariff_id}, whose charges begin after {day}")
        if len(named) > 1:
            listing_the_mpan = [tariff for tariff in named if mpan in tariff.mpans]
            site_specific = [tariff for tariff in named if tariff.kind != "aggregated"]
            named = listing_the_mpan or site_specific or named
        return self._only(named, tariff_id)

    def for_aggregate(self, tariff_id: str) -> DuosTariff:
        if not (named := self._named.get(tariff_key(tariff_id))):
            raise MissingFactsError(f"has the tariff id {tariff_id}, which is not in {self}")
        if not (named := [tariff for tariff in named if tariff.kind in ("aggregated", "unmetered")]):
            raise MissingFactsError(f"has the tariff id {tariff_id}, which is for site-specific billing")
        return self._only(named, tariff_id)

    def default_tariff(self, *, ldno: bool) -> DuosTariff:
        """For invalid settlement combinations (2.12 and 2.78). Newer schedules put `or CT` in its name."""
        name = f"{'LDNO HV: ' * ldno}Domestic Aggregated with Residual"
        for spelling in (name, name.replace(" with", " or CT with"), name.removesuffix(" with Residual")):
            if named := self._named.get(tariff_key(spelling)):
                return named[0]
        raise MissingFactsError(f"needs the default tariff, {name}, which is not in {self}")

    def family(self, name: str) -> Sequence[DuosTariff]:
        """The tariffs that differ only in their residual band."""
        return self._families.get(tariff_key(name), ())

    def in_band(self, family: str, band: int) -> DuosTariff | None:
        """Band 0 is the No Residual tariff."""
        name = f"{family} Band {band}" if band else f"{family} No Residual"
        return next(iter(self._named.get(tariff_key(name), ())), None)

    def residual_band(self, group: ResidualGroup, size: Decimal) -> int | None:
        """A size on a band's limit belongs to the lower band (2.28 to 2.32)."""
        bands = (band.band for band in self.fact.residual_bands if band.group == group and size <= (band.up_to or size))
        return min(bands, default=None)

    def time_bands(self, tariff: DuosTariff) -> tuple[TimeBand, ...]:
        table = band_table_of(tariff)
        rows = (tariff.annex == 4 and self._bands.get(f"ldno-{table}")) or self._bands.get(table, ())
        if not rows and (tariff.red or tariff.amber or tariff.green):
            raise MissingFactsError(f"needs the {table} time bands, which are not in {self}")
        return rows

    def loss_factors(self, tariff: DuosTariff, tariff_id: str) -> str:
        """For the backing sheet alone: they never change a charge (4.1)."""
        rows = self._losses.get(tariff_key(tariff_id), ())
        row = next((candidate for candidate in rows if candidate.name == tariff.name), rows[0] if rows else None)
        return ", ".join("-" if factor is None else plain(factor) for factor in row.factors) if row else ""

    @cached_property
    def amendment_days(self) -> set[dt.date]:
        return {tariff.effective_from for tariff in self.fact.tariffs if tariff.effective_from}

    @cached_property
    def _losses(self) -> dict[str, list[LossFactors]]:
        by_id = defaultdict(list)
        for row in self.fact.loss_factors:
            for tariff_id in row.ids:
                by_id[tariff_key(tariff_id)].append(row)
        return by_id

    def _only(self, named: Sequence[DuosTariff], tariff_id: str) -> DuosTariff:
        # Annex 3 repeats Annex 1's closed ids, and where the two differ it is the more particular.
        named = [tariff for tariff in named if tariff.annex == 3] or named
        if len(named) > 1 and len({(tariff.rates, tariff.kind) for tariff in named}) > 1:
            raise MissingFactsError(
                f"has the tariff id {tariff_id}, which could be {listing(tariff.name for tariff in named)} in {self}: "
                "give the tariff's name as its id"
            )
        return named[0]


def _as_amended(tariffs: list[DuosTariff], day: dt.date) -> list[DuosTariff]:
    """From its own date, a row of Annex 6 replaces the same property's earlier rows (5.3 and 5.6)."""
    if all(tariff.annex != 6 for tariff in tariffs):
        return tariffs
    begun = [tariff for tariff in tariffs if (tariff.effective_from or day) <= day]

    def age(tariff: DuosTariff) -> tuple[bool, dt.date]:
        return tariff.annex == 6, tariff.effective_from or dt.date.min

    def replaces(new: DuosTariff, old: DuosTariff) -> bool:
        return age(new) > age(old) and (new.name == old.name or not set(new.mpans).isdisjoint(old.mpans))

    return [old for old in begun if not any(replaces(new, old) for new in begun)]


def schedule_on(facts: Facts, distributor: str, gsp_group: str, day: dt.date, at_least: TariffStatus) -> Schedule:
    """The firmest schedule that has begun and not ended, and among those the last to begin."""
    year = facts.derived(_of_the_year, SchedulePublished.subject_on(distributor, gsp_group, day))
    current = [schedule for schedule in year if schedule.fact.effective_from <= day <= last_day_of(schedule.fact)]
    best = max(
        current, key=lambda schedule: (FIRMNESS.index(schedule.fact.status), schedule.fact.effective_from), default=None
    )
    if best is None or FIRMNESS.index(best.fact.status) < FIRMNESS.index(at_least):
        only = f", only a {best.fact.status} one" if best else ""
        raise MissingFactsError(
            f"{distributor} has no {at_least} schedule of charges for GSP Group {gsp_group} on {day}{only}"
        )
    return best


def schedule_changes(facts: Facts, distributor: str, gsp_group: str, day: dt.date) -> set[dt.date]:
    """The days in a day's charging year on which rates may change."""
    year = facts.derived(_of_the_year, SchedulePublished.subject_on(distributor, gsp_group, day))
    return {
        on
        for schedule in year
        for on in (schedule.fact.effective_from, last_day_of(schedule.fact) + DAY, *schedule.amendment_days)
    }


def _of_the_year(facts: Facts, subject: str) -> list[Schedule]:
    return [Schedule(known) for known in facts.about(SchedulePublished, subject)]
