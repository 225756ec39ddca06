"""The backing sheet, the notes and the steps behind a site-specific charge."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from gridledger.charges.duos.bands import clock_half_hours
from gridledger.charges.duos.capacity import CALLED
from gridledger.charges.duos.lines import STATEMENT, pricing_step, rates_used
from gridledger.charges.duos.measures import Peak, kvarh
from gridledger.charges.duos.site_charges import Priced
from gridledger.core.money import kwh, plain
from gridledger.core.scheme import Charge, Step
from gridledger_events.documents import Line
from gridledger_events.time_bands import WEEKDAYS, TimeBand

_PARAGRAPHS = {"fixed": "2.21", "capacity": "2.38", "standby": "2.47", "exceeded": "2.42", "reactive": "2.49"}


def workings(priced: Sequence[Priced], *, estimate: Decimal) -> Charge:
    """A charge with everything but its lines."""
    measures = [part.measure for part in priced]
    runs = {
        "estimated": sum(measure.estimated_days for measure in measures),
        "actual": sum(measure.actual_days for measure in measures),
    }
    charge = Charge(
        tariffs=rates_used(item for part in priced for item in part.items),
        runs={run: count for run, count in runs.items() if count},
        backing=[_backing_row(part) for part in priced],
    )
    if missing := sum(measure.missing for measure in measures):
        charge.notes.append(f"{missing:,} half hour(s) have not been received, and count as zero.")
    if runs["estimated"]:
        charge.notes.append(f"{runs['estimated']:,} MPAN day(s) rest on estimated readings.")
    if estimated := sum(part.measure.reactive_estimated for part in priced if _uses_reactive(part)):
        charge.notes.append(
            f"{estimated:,} half hour(s) have no reactive reading, and take {plain(estimate)} × their active import."
        )
    if any(row["loss_factors"] for row in charge.backing):
        charge.notes.append("Line loss factors are shown for information, and change no charge.")
    return charge


def _uses_reactive(priced: Priced) -> bool:
    supply = priced.supply
    return supply.pays_for_capacity or bool("reactive" in supply.pays and supply.tariff and supply.tariff.reactive)


def _backing_row(priced: Priced) -> dict[str, str]:
    supply, measure = priced.supply, priced.measure
    tariff, schedule = supply.tariff, supply.schedule
    return {
        "connection_point": supply.point,
        "direction": supply.direction,
        "mpans": " ".join(mpan.mpan for mpan in supply.mpans),
        "tariff_id": supply.tariff_id,
        "tariff": tariff.name if tariff else "",
        "from": str(supply.first),
        "to": str(supply.last),
        "banded_kwh": " / ".join(plain(kwh(wh)) for wh in measure.wh),
        "agreed_kva": "" if supply.agreed_kva is None else plain(supply.agreed_kva),
        "highest_kva": str(measure.peak.kva),
        "highest_at": f"{measure.peak.day} period {measure.peak.period}" if measure.peak.wh else "",
        "half_hours_missing": str(measure.missing),
        "days_estimated": str(measure.estimated_days),
        "loss_factors": schedule.loss_factors(tariff, supply.tariff_id) if tariff and schedule else "",
        "remarks": "; ".join(reason for reason, _ in supply.reasons),
    }


def steps(lines: Sequence[Line], priced: Sequence[Priced], *, estimate: Decimal) -> Iterator[Step]:
    """For the lines of one connection point."""
    for line in lines:
        component = line.component.partition("-")[2]
        behind = [part for part in priced if any(item.line_component == line.component for item in part.items)]
        for part in behind:
            supply = part.supply
            who = f"{' + '.join(supply.meters)} from {supply.first} to {supply.last}"
            for working, paragraph in [*supply.reasons, *_derivation(component, part, estimate)]:
                yield Step(line.subject, line.component, f"{who}: {working}", f"{STATEMENT}, {paragraph}")
        yield pricing_step(line, (item for part in behind for item in part.items), _PARAGRAPHS.get(component, "2.18"))


def _derivation(component: str, priced: Priced, estimate: Decimal) -> Iterator[tuple[str, str]]:
    supply, measure, breach, items = priced
    item = next(item for item in items if item.component == component)
    quantity, importing = f"{item.quantity.normalize():,f} {item.unit}", supply.direction == "import"
    if component in ("exceeded", "reactive") and measure.reactive_estimated:
        yield f"{measure.reactive_estimated:,} half hour(s) take {plain(estimate)} × kWh as their kVArh", "2.74"
    if component == "fixed":
        yield f"one fixed charge for {supply.days} days", "2.21"
    elif component in ("capacity", "standby"):
        kva = supply.standby_kva if component == "standby" else supply.charged_kva
        yield f"{plain(kva)} kVA × {supply.days} days = {quantity}", _PARAGRAPHS[component]
    elif component == "exceeded" and breach:
        yield _highest(breach.peak), "2.44" if importing else "2.46"
        agreed = f"{CALLED[supply.direction]} {plain(breach.agreed_kva)}"
        yield f"({breach.peak.kva} - {agreed}) kVA × {breach.days} days = {quantity}", "2.42"
    elif component == "reactive":
        formula = f"max(max(RI, RE) - 0.33 × {'AI' if importing else 'AE'}, 0)"
        yield f"{formula} over the half hours of {supply.direction} alone = {quantity}", "2.52" if importing else "2.55"
    else:
        rows = (row for row in supply.time_bands if row.band == component)
        yield f"{quantity} in the {component} band ({'; '.join(map(_when, rows))})", "2.34 to 2.36"


def _when(row: TimeBand) -> str:
    weekdays = "every day" if len(set(row.weekdays)) == len(WEEKDAYS) else " ".join(row.weekdays)
    dates = [] if row.dates == TimeBand.model_fields["dates"].default else [" ".join(row.dates)]
    return ", ".join([weekdays, *dates, " ".join(row.times)])


def _highest(peak: Peak) -> str:
    half_hour = clock_half_hours(peak.day)[peak.period - 1]
    return (
        f"the month's highest is on {peak.day} in period {peak.period} ({half_hour // 2:02d}:{half_hour % 2 * 30:02d}),"
        f" 2 × √({plain(kwh(peak.wh))}² kWh + {plain(kvarh(peak.scaled_varh))}² kVArh) = {peak.kva} kVA"
    )
