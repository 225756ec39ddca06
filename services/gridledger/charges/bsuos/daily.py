"""One supplier's charge for one settlement day."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from gridledger.charges.bsuos.tariff import tariff_on
from gridledger.charges.runs import runs_used
from gridledger.core.concerns import Concern, loading
from gridledger.core.errors import MissingFactsError, listing
from gridledger.core.money import kwh, pennies, product
from gridledger.core.readings import Reading, Readings
from gridledger.core.scheme import Case, Charge, Step
from gridledger_events.documents import Line, RateUsed, Substitution
from gridledger_events.settlement import RUNS

_INVOICED_FROM, _RECONCILED_FROM = RUNS.index("SF"), RUNS.index("RF")
_FINAL_DEMAND, _IMPORT, _NET_IMPORT = "final demand after losses", "import", "net import"


class _Volume(NamedTuple):
    unit: str
    run: str
    wh: int
    measure: str


def daily_charge(case: Case[Any], units: Sequence[str], readings: Readings) -> Charge:
    """An accrual takes any run and any tariff. A document needs the SF run or a later one."""
    day = case.period.first
    tariff = tariff_on(case.facts, day, at_least=case.opening.terms.tariff_status if case.duty else "forecast")
    least_run = _INVOICED_FROM if case.duty else 0
    known = {unit: reading for unit in units if (reading := readings.get((unit, day)))}
    usable = {unit: reading for unit, reading in known.items() if reading.quality >= least_run}
    missing = [unit for unit in units if unit not in usable]

    is_correction = case.duty is not None and case.duty.is_correction
    has_rf = any(reading.quality >= _RECONCILED_FROM for reading in usable.values())
    awaits_rf = is_correction and not (has_rf or case.was_reconciled)
    if missing and case.duty and not (case.released or awaits_rf):
        gaps = (f"{unit} has no reading of the SF run or a later one for {day}" for unit in missing)
        raise MissingFactsError(*gaps, releasable=True)

    concerns = {case.payer: [_unmetered(case, missing)]} if missing and awaits_rf and not case.released else {}
    released = missing if case.released else []
    volumes = [_volume(unit, reading) for unit, reading in usable.items()]
    energy, rate = kwh(sum(volume.wh for volume in volumes)), tariff.fact.gbp_per_mwh.scaleb(-3)
    line = Line(
        subject=case.payer,
        component="energy",
        description=f"BSUoS charge for the settlement day {day}",
        quantity=energy,
        unit="kWh",
        rate=rate,
        amount=pennies(product(energy, rate)),
    )
    called = f"{tariff.fact.status} fixed BSUoS tariff from {tariff.fact.effective_from}"
    return Charge(
        lines=[line],
        tariffs=[RateUsed(name=called, value=tariff.fact.gbp_per_mwh, unit="£/MWh", position=tariff.position)],
        runs=runs_used(volume.run for volume in volumes),
        substitutions=[
            Substitution(meter=unit, date=day, method="zero, as an operator released the hold") for unit in released
        ],
        backing=[_backing_row(volume) for volume in volumes],
        notes=list(_notes(volumes, released)),
        concerns=concerns,
        awaits_facts=awaits_rf,
        steps=list(_steps(volumes, released, line)) if case.explaining else [],
    )


def _unmetered(case: Case[Any], units: Sequence[str]) -> Concern:
    """No document is due before RF, so no hold would tell of it."""
    detail = (
        f"{case.payer} was invoiced BSUoS for {case.period}, but {listing(units)} now has no reading of the SF run or "
        "a later one for that day. The invoice stands until RF."
    )
    return Concern("unmetered-day", f"bsuos {case.payer} {case.period}", detail, loading("that day's readings"))


def _volume(unit: str, reading: Reading) -> _Volume:
    run = RUNS[reading.quality]
    if (final_demand := reading.wh("bsuos_kwh")) is not None:
        return _Volume(unit, run, int(final_demand.sum()), _FINAL_DEMAND)
    return _Volume(unit, run, reading.total_wh("import_kwh"), _NET_IMPORT if reading.remark == "net" else _IMPORT)


def _backing_row(volume: _Volume) -> dict[str, str]:
    return {"bm_unit": volume.unit, "kwh": f"{kwh(volume.wh):f}", "run": volume.run, "measure": volume.measure}


def _notes(volumes: Sequence[_Volume], missing: Sequence[str]) -> Iterator[str]:
    for measure in (_IMPORT, _NET_IMPORT):
        if units := [volume.unit for volume in volumes if volume.measure == measure]:
            yield f"No BSUoS volume (bsuos_kwh) was given for {listing(units)}, so {measure} is billed in its place."
    if missing:
        yield f"Released by an operator: {listing(missing)} had no reading to bill, and so counts as zero."


def _steps(volumes: Sequence[_Volume], missing: Sequence[str], line: Line) -> Iterator[Step]:
    def step(working: str, rule: str) -> Step:
        return Step(line.subject, line.component, working, rule)

    for volume in volumes:
        working = f"{volume.unit}: {volume.measure} in the {volume.run} run = {kwh(volume.wh):,} kWh"
        yield step(working, "Only final demand pays. Which units and volumes stand for it is assumed")
    for unit in missing:
        yield step(f"{unit}: no reading, so 0 kWh", "An operator's release")
    yield step(f"{line.quantity:,} kWh × £{line.rate.scaleb(3):f}/MWh = £{line.amount:,}", "NESO's fixed BSUoS tariff")
