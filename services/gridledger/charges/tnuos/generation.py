"""Generators' TNUoS: monthly instalments on TEC, and a reconciliation after the year (Appendix A)."""

import datetime as dt
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from gridledger.charges.calendars import ended_years, monthly_instalments
from gridledger.charges.subjects import rate_each
from gridledger.charges.tnuos import APPENDIX_A, EMBEDDED_LIABLE_FROM_MW
from gridledger.charges.tnuos.output import winter_output, winter_units
from gridledger.charges.tnuos.peaks import winter_of
from gridledger.charges.tnuos.station_tariff import TariffBook
from gridledger.charges.tnuos.tec import highest_tec, snapshots, tec_steps
from gridledger.charges.tnuos.unbilled import unbilled_stations
from gridledger.core.business_days import BusinessDays
from gridledger.core.concerns import Concern
from gridledger.core.errors import MissingFactsError, listing
from gridledger.core.facts import Facts
from gridledger.core.money import kwh, pennies, plain, product, rounded
from gridledger.core.periods import Period, month_of, year_named
from gridledger.core.readings import Readings, ReadingSpan
from gridledger.core.scheme import Case, Change, Charge, Duty, Holder, Reach, Scheme, Step
from gridledger.core.terms import DayOfMonth, MonthDay, Opening, PaymentDays, Terms, next_month_day
from gridledger_events import tnuos
from gridledger_events.documents import Line, Substitution
from gridledger_events.envelope import Fact
from gridledger_events.settlement import BmUnitMetered, BmUnitRegistered
from gridledger_events.stations import AlfPublished, StationRegistered, TecChanged, TecRegisterPublished


class GenerationTerms(Terms):
    invoice_day: DayOfMonth = 1
    reconciliation_date: MonthDay = "04-30"
    reconciliation_payment_days: PaymentDays = 30


class TnuosGeneration(Scheme[GenerationTerms]):
    name = "tnuos-generation"
    title = "TNUoS generation"
    rule_version = 2
    rule_changes = {
        2: "An owner that is restated from the same date is a correction and not a sale, what was billed for a "
        "station in error is credited at once, and a reconciliation bears the VAT rate of the year's last invoice."
    }
    terms_model = GenerationTerms
    fact_types = (
        StationRegistered,
        TecChanged,
        TecRegisterPublished,
        AlfPublished,
        BmUnitRegistered,
        tnuos.WiderTariffPublished,
        tnuos.SubstationTariffPublished,
        tnuos.CircuitTariffPublished,
        tnuos.OffshoreTariffPublished,
        tnuos.SmallGeneratorDiscountPublished,
        tnuos.GenericAlfPublished,
    )
    reading_types = (BmUnitMetered,)

    def invoices(self, opening: Opening[GenerationTerms], business_days: BusinessDays) -> Iterator[Duty]:
        return monthly_instalments(opening, invoice_day=opening.terms.invoice_day)

    def reconciliations(self, opening: Opening[GenerationTerms], through: dt.date) -> Iterable[Duty]:
        for year in ended_years(opening, through):
            scheduled = next_month_day(opening.terms.reconciliation_date, after=year.last)
            yield Duty("reconciliation", year, year, scheduled, opening.terms.reconciliation_payment_days)

    def payers(self, facts: Facts, opening: Opening[GenerationTerms], period: Period) -> Collection[str]:
        return facts.derived(_owners, *opening.days_of(period))

    def holders(self, facts: Facts, opening: Opening[GenerationTerms], period: Period) -> dict[str, list[Holder]]:
        return facts.derived(_holders, period.first, period.last)

    def readings_needed(self, case: Case[GenerationTerms]) -> Sequence[ReadingSpan]:
        if not _reconciling(case):
            return ()
        units = case.facts.derived(winter_units, case.period)
        own = (name for name, station in _stations(case).items() if station.party == case.payer)
        meters = {tenure.registration.bm_unit for name in own for tenure in units.get(name, ())}
        return [ReadingSpan(BmUnitMetered, sorted(meters), *winter_of(case.period))]

    def charge(self, case: Case[GenerationTerms], readings: Readings) -> Charge:
        charge = Charge(holders=case.facts.derived(_holders, case.period.first, _last_day_charged(case)))

        def add(station: StationRegistered) -> None:
            try:
                _add_station(charge, case, station, readings)
            except MissingFactsError as fault:
                reasons = (f"{station.station}: {reason}" for reason in fault.reasons)
                raise MissingFactsError(*reasons, releasable=fault.releasable) from fault

        rate_each(
            case, ((name, station) for name, station in _stations(case).items() if station.party == case.payer), add
        )
        charge.tariffs = list(dict.fromkeys(charge.tariffs))
        return charge

    def days_touched(self, fact: Fact) -> tuple[dt.date, dt.date]:
        if isinstance(fact, AlfPublished):
            return year_named(fact.year).first, year_named(fact.year).last
        return super().days_touched(fact)

    def reach(self, facts: Facts, change: Change) -> Reach:
        if change.kind in (StationRegistered, TecChanged, AlfPublished):
            stations = {change.subject}
        elif change.kind in (BmUnitRegistered, BmUnitMetered):
            stations = {unit.station for unit in facts.ever_stated(BmUnitRegistered, change.subject) if unit.station}
        else:
            return Reach()
        return Reach({stated.party for station in stations for stated in facts.ever_stated(StationRegistered, station)})

    def concerns(self, facts: Facts, opening: Opening[GenerationTerms], day: dt.date) -> Iterable[Concern]:
        return unbilled_stations(facts, facts.derived(snapshots), opening.first, min(day, opening.last))


def is_chargeable(station: StationRegistered, tec_mw: Decimal) -> bool:
    return bool(tec_mw) and (station.connection == "transmission" or tec_mw >= EMBEDDED_LIABLE_FROM_MW)


def _reconciling(case: Case[GenerationTerms]) -> bool:
    return case.duty is not None and case.duty.kind == "reconciliation"


def _last_day_charged(case: Case[GenerationTerms]) -> dt.date:
    """An instalment looks as far as the end of its month, and so does an accrual."""
    return min(case.period.last, case.duty.period.last if case.duty else month_of(case.day).last)


def _owners(facts: Facts, first: dt.date, last: dt.date) -> set[str]:
    return {holder.payer for holders in facts.derived(_holders, first, last).values() for holder in holders}


def _holders(facts: Facts, first: dt.date, last: dt.date) -> dict[str, list[Holder]]:
    holders = defaultdict(list)
    for station in facts.subjects(StationRegistered):
        for tenure in facts.tenures(StationRegistered, station):
            if tenure.first <= last and tenure.last >= first:
                holder = Holder(tenure.registration.party, max(tenure.first, first), min(tenure.last, last))
                holders[station].append(holder)
    return dict(holders)


def _stations(case: Case[GenerationTerms]) -> dict[str, StationRegistered]:
    last = _last_day_charged(case)
    if _reconciling(case) or (case.duty is None and case.day > case.period.last):
        return case.facts.derived(_registrations, case.period.first, last, last)
    first = case.period.first if case.duty is None else last.replace(day=1)
    return case.facts.derived(_registrations, first, last.replace(day=1), last)


def _registrations(facts: Facts, first: dt.date, on: dt.date, last: dt.date) -> dict[str, StationRegistered]:
    """Each station as registered `on` a day; failing that, as next registered; failing that, as it last was."""
    found = {}
    for station in facts.subjects(StationRegistered):
        tenures = [
            tenure
            for tenure in facts.tenures(StationRegistered, station)
            if tenure.first <= last and tenure.last >= first
        ]
        if tenures:
            found[station] = next((tenure for tenure in tenures if tenure.last >= on), tenures[-1]).registration
    return found


def _add_station(charge: Charge, case: Case[GenerationTerms], station: StationRegistered, readings: Readings) -> None:
    tec_mw = highest_tec(case.facts, station.station, case.period.first, _last_day_charged(case))
    steps = [(_tec_working(case, station.station, tec_mw), "Billing")] if case.explaining else []
    if not is_chargeable(station, tec_mw):
        charge.lines.append(_line(station, f"{plain(tec_mw)} MW, not chargeable", Fraction(0), Decimal(0)))
        why = f"An embedded station under {EMBEDDED_LIABLE_FROM_MW} MW" if tec_mw else "A station with no TEC"
        charge.steps += _steps(station, [*steps, (f"{why} pays £0.00", "Generation charging principles")])
        return
    at_least = case.opening.terms.tariff_status if case.duty else "forecast"
    tariff = TariffBook(case.facts, case.period, at_least).tariff_of(station, tec_mw)
    kw, measure = product(tec_mw, 1000), f"highest TEC of {plain(tec_mw)} MW"
    peaks = ""
    if _reconciling(case) and tariff.gbp_per_kw < 0:
        kw, peaks = _winter_mean(charge, case, station.station, tec_mw, readings)
        measure = f"mean of three winter peaks, each capped at {plain(tec_mw)} MW"
    charge.lines.append(_line(station, measure, kw, tariff.gbp_per_kw))
    line = charge.lines[-1]
    steps += [(working, "Generation charging principles") for working in tariff.workings]
    if peaks:
        steps.append((f"Highest net output: {peaks}", "Generators with negative TNUoS tariffs"))
    steps.append((f"{line.quantity:,} kW ({measure}) × £{line.rate}/kW = £{line.amount:,} for the year", "Billing"))
    charge.steps += _steps(station, steps)
    charge.tariffs += tariff.rates
    charge.backing.append(
        {
            "station": station.station,
            "zone": str(station.zone),
            "technology": station.technology,
            "alf": plain(tariff.alf),
            "wider_gbp_per_kw": f"{tariff.wider:f}",
            "local_gbp_per_kw": f"{tariff.local:f}",
            "tec_mw": plain(tec_mw),
            "year_charge": f"{line.amount:f}",
            "peaks": peaks,
        }
    )


def _tec_working(case: Case[GenerationTerms], station: str, highest: Decimal) -> str:
    first, last = case.period.first, _last_day_charged(case)
    changes = [(day, mw) for day, mw in case.facts.derived(tec_steps, station) if day <= last]
    in_effect = changes[max(bisect_right(changes, first, key=lambda change: change[0]) - 1, 0) :]
    history = ", ".join(f"{plain(mw)} MW from {day}" for day, mw in in_effect) or "none"
    return f"TEC in effect from {first} to {last}: {history}. The highest is {plain(highest)} MW"


def _steps(station: StationRegistered, steps: list[tuple[str, str]]) -> list[Step]:
    return [Step(station.station, "generation", working, f"{APPENDIX_A}, {heading}") for working, heading in steps]


def _winter_mean(
    charge: Charge, case: Case[GenerationTerms], station: str, tec_mw: Decimal, readings: Readings
) -> tuple[Fraction, str]:
    """A negative tariff is paid on what the station showed that it could deliver, not on its TEC."""
    units = case.facts.derived(winter_units, case.period).get(station, [])
    output = winter_output(units, readings)
    gaps = [f"{unit} has no reading for {listing(days)}" for unit, days in output.missing.items()]
    if not units:
        gaps.append("its tariff is negative, but no BM Unit is registered to it for the winter")
    if gaps and not case.released:
        raise MissingFactsError(*gaps, releasable=True)
    if gaps:
        charge.notes.append(f"Released by an operator: the missing output of {station} counts as zero.")
    charge.substitutions += [
        Substitution(meter=unit, date=day, method="zero, as an operator released the hold")
        for unit, days in output.missing.items()
        for day in days
    ]
    charge.runs = dict(Counter(charge.runs) + output.runs)
    shown = "; ".join(f"{peak.day} period {peak.period}: {plain(kwh(peak.value * 2))} kW" for peak in output.peaks)
    return output.mean_kw(cap_mw=tec_mw), shown


def _line(station: StationRegistered, measure: str, kw: Fraction, gbp_per_kw: Decimal) -> Line:
    return Line(
        subject=station.station,
        component="generation",
        description=f"TNUoS generation charge, {measure}",
        quantity=rounded(kw, 3),
        unit="kW",
        rate=gbp_per_kw,
        amount=pennies(product(kw, gbp_per_kw)),
    )
