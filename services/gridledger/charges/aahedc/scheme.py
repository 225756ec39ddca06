"""The quarterly AAHEDC invoice (3.6 to 3.11)."""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Annotated

from pydantic import Field

from gridledger.charges.aahedc.liability import GROSS_FROM, Units, is_supplier, liable_units
from gridledger.charges.aahedc.volumes import UnitVolume, unit_volume
from gridledger.charges.runs import runs_in_words, runs_used
from gridledger.charges.tariffs import rate_used, tariff_row
from gridledger.charges.unclaimed import unregistered_lead_parties
from gridledger.core.business_days import BusinessDays
from gridledger.core.concerns import Concern
from gridledger.core.errors import MissingFactsError, listing
from gridledger.core.facts import Facts, Known
from gridledger.core.money import kwh, pennies, product
from gridledger.core.periods import DAY, Period, days, months_after, quarter_of
from gridledger.core.readings import Readings, ReadingSpan
from gridledger.core.scheme import Case, Change, Charge, Corrections, Duty, Reach, Scheme, Step
from gridledger.core.terms import Opening, PaymentDays, Terms
from gridledger_events.aahedc import AahedcTariffPublished
from gridledger_events.documents import Line, Substitution
from gridledger_events.fields import Count
from gridledger_events.settlement import BmUnitMetered, BmUnitRegistered

_STANDS_IN_FOR_DAYS = 400
"""A reading may stand in for a missing day up to 52 weeks later, or for next year's Easter."""


class AahedcTerms(Terms):
    payment_days: PaymentDays = 28
    substitution_weeks: Annotated[Count, Field(le=52)] = 4


class Aahedc(Scheme[AahedcTerms]):
    name = "aahedc"
    title = "AAHEDC"
    rule_version = 1
    terms_model = AahedcTerms
    fact_types = (BmUnitRegistered, AahedcTariffPublished)
    reading_types = (BmUnitMetered,)
    corrects = Corrections.NEVER

    def invoices(self, opening: Opening[AahedcTerms], business_days: BusinessDays) -> Iterator[Duty]:
        """On the 15th of the second month after each quarter (3.6), and final on that day (3.11)."""
        quarter = quarter_of(opening.first)
        while True:
            scheduled = months_after(quarter.last, 2).replace(day=15)
            yield Duty("invoice", quarter, quarter, scheduled, opening.terms.payment_days)
            quarter = quarter_of(quarter.last + DAY)

    def payers(self, facts: Facts, opening: Opening[AahedcTerms], period: Period) -> Collection[str]:
        leading = facts.derived(liable_units, *opening.days_of(period))
        return {party for party in leading if is_supplier(facts, party)}

    def readings_needed(self, case: Case[AahedcTerms]) -> Sequence[ReadingSpan]:
        units = list(_units(case))
        first, last = case.opening.days_of(case.period)
        if case.duty is None:
            return [ReadingSpan(BmUnitMetered, units, first, last)]
        holidays = filter(None, map(case.facts.business_days.same_holiday_last_year, days(first, last)))
        look_back = dt.timedelta(weeks=case.opening.terms.substitution_weeks)
        return [
            ReadingSpan(BmUnitMetered, units, first - look_back, last),
            *(ReadingSpan(BmUnitMetered, units, holiday, holiday) for holiday in holidays),
        ]

    def charge(self, case: Case[AahedcTerms], readings: Readings) -> Charge:
        if not (units := _units(case)):
            return Charge()
        tariff = tariff_row(
            case.facts,
            AahedcTariffPublished,
            case.period.year,
            at_least=case.opening.terms.tariff_status if case.duty else "forecast",
            called="AAHEDC tariff",
        )
        volumes = [
            unit_volume(
                unit,
                (day for tenure in tenures for day in days(tenure.first, tenure.last)),
                readings,
                calendar=case.facts.business_days,
                weeks=case.opening.terms.substitution_weeks if case.duty else None,
            )
            for unit, tenures in units.items()
        ]
        gaps = [
            f"{volume.unit} has no reading or substitute for {listing(volume.missing)}"
            for volume in volumes
            if volume.missing
        ]
        if gaps and case.duty and not case.released:
            raise MissingFactsError(*gaps, releasable=True)
        return _priced(case, volumes, tariff)

    def reach(self, facts: Facts, change: Change) -> Reach:
        if change.kind is AahedcTariffPublished:
            return Reach()
        parties = {stated.lead_party for stated in facts.ever_stated(BmUnitRegistered, change.subject)}
        return Reach(parties, days_beyond=_STANDS_IN_FOR_DAYS)

    def concerns(self, facts: Facts, opening: Opening[AahedcTerms], day: dt.date) -> Iterable[Concern]:
        leading = liable_units(facts, opening.first, min(day, opening.last))
        return unregistered_lead_parties(party for party in leading if facts.party(party) is None)


def _units(case: Case[AahedcTerms]) -> Units:
    if not is_supplier(case.facts, case.payer):
        return {}
    return case.facts.derived(liable_units, *case.opening.days_of(case.period)).get(case.payer, {})


def _priced(case: Case[AahedcTerms], volumes: list[UnitVolume], tariff: Known[AahedcTariffPublished]) -> Charge:
    energy = kwh(sum(volume.wh for volume in volumes))
    rate = tariff.fact.p_per_kwh.scaleb(-2)
    gross = case.period.first >= GROSS_FROM
    line = Line(
        subject=case.payer,
        component="energy",
        description=f"AAHEDC energy consumption charge, {case.period}, on {'gross' if gross else 'net'} demand",
        quantity=energy,
        unit="kWh",
        rate=rate,
        amount=pennies(product(energy, rate)),
    )
    charge = Charge(
        lines=[line],
        tariffs=[rate_used("total scheme tariff", tariff.fact.p_per_kwh, "p/kWh", tariff)],
        runs=runs_used(sum((volume.runs for volume in volumes), Counter[str]())),
        backing=[_backing_row(volume) for volume in volumes],
    )
    if case.explaining:
        charge.steps = [Step(line.subject, line.component, *step) for step in _steps(volumes, line, gross=gross)]
    for volume in volumes:
        charge.substitutions += volume.substitutions
        charge.substitutions += [
            Substitution(meter=volume.unit, date=day, method="zero, as an operator released the hold")
            for day in volume.missing
        ]
    if (shetland_rate := tariff.fact.shetland_p_per_kwh) is not None:
        # The parts are shown for information (2.10 to 2.12). The rest is a difference, so that they add up.
        shetland = pennies(product(energy, shetland_rate) / 100)
        charge.tariffs.append(rate_used("Shetland tariff, within the total", shetland_rate, "p/kWh", tariff))
        charge.notes.append(f"Shetland assistance is £{shetland:,} of this, and the rest £{line.amount - shetland:,}.")
    if missing := sum(len(volume.missing) for volume in volumes):
        charge.notes.append(f"Released by an operator: {missing:,} missing BM Unit day(s) are billed as zero.")
    if gross and (net_days := sum(volume.net_days for volume in volumes)):
        charge.notes.append(f"{net_days:,} BM Unit day(s) rest on net volumes, as no gross demand was given.")
    return charge


def _steps(volumes: list[UnitVolume], line: Line, *, gross: bool) -> Iterator[tuple[str, str]]:
    statement = f"AAHEDC Charging Statement, issue {20 if gross else 16}"
    for volume in volumes:
        measure = f"{volume.unit}: {'import' if gross else 'import less export'} over {volume.days} days"
        yield f"{measure} = {kwh(volume.wh):,} kWh", f"{statement}, 3.2 and 3.9"
        for substitute in volume.substitutions:
            yield (
                f"{volume.unit}: {substitute.date} takes {substitute.taken_from}, {substitute.method}",
                f"{statement}, 3.10",
            )
        if volume.missing:
            yield f"{volume.unit}: no reading for {listing(volume.missing)}, so 0 kWh", "An operator's release"
    yield f"{line.quantity:,} kWh × {line.rate.scaleb(2):f} p/kWh = £{line.amount:,}", f"{statement}, Appendix 1"


def _backing_row(volume: UnitVolume) -> dict[str, str]:
    return {
        "bm_unit": volume.unit,
        "kwh": f"{kwh(volume.wh):f}",
        "days": str(volume.days),
        "runs": runs_in_words(volume.runs),
        "days_substituted": str(len(volume.substitutions) + len(volume.missing)),
    }
