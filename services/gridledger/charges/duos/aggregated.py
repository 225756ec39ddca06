"""Aggregated (Supercustomer) billing, from MPAN counts and consumption (2.5 to 2.13 and 2.76 to 2.78)."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from pydantic import Field, StrictBool

from gridledger.charges.duos.bands import band_matrix
from gridledger.charges.duos.lines import STATEMENT, Item, lines_of, pricing_step, rates_used, unit_charges
from gridledger.charges.duos.monthly import DuosTerms, MonthlyInArrears, days_charged, least_status
from gridledger.charges.duos.schedule import Schedule, schedule_on
from gridledger.charges.runs import runs_in_words, runs_used
from gridledger.charges.subjects import rate_each
from gridledger.core.errors import MissingFactsError, listing
from gridledger.core.facts import Facts
from gridledger.core.money import kwh, plain
from gridledger.core.periods import Period, days
from gridledger.core.readings import Readings
from gridledger.core.scheme import Case, Change, Charge, Reach, Step
from gridledger.core.terms import Opening
from gridledger_events.documents import Line
from gridledger_events.duos import AggregateReported
from gridledger_events.duos_schedule import DuosTariff, SchedulePublished
from gridledger_events.mpans import tariff_key
from gridledger_events.settlement import RUNS


class AggregatedTerms(DuosTerms):
    default_tariff: StrictBool = Field(default=True, description="Whether invalid combinations take it (2.12).")
    whole_runs: StrictBool = Field(
        default=False, description="Whether a day's best run also drops the tariff ids that only earlier runs had."
    )


@dataclass
class _Total:
    """A month's reports on one tariff of one schedule."""

    schedule: Schedule
    tariff: DuosTariff
    reports: list[AggregateReported] = field(default_factory=list)
    kwh: list[Decimal] = field(default_factory=lambda: [Decimal(0)] * 3)
    defaulted: int = 0

    @property
    def subject(self) -> str:
        return f"{self.schedule.fact.gsp_group} {self.tariff.name}"

    @property
    def mpan_days(self) -> int:
        return sum(report.mpans for report in self.reports)

    @property
    def items(self) -> list[Item]:
        """A related MPAN's tariff has no fixed rate: its primary MPAN pays that (2.13)."""
        fixed = ("fixed", Decimal(self.mpan_days), "MPAN-day", self.tariff.fixed)
        return [
            Item(component, quantity, unit, pence, self.tariff, self.schedule)
            for component, quantity, unit, pence in (*unit_charges(self.tariff, self.kwh), fixed)
            if quantity and pence
        ]


class DuosAggregated(MonthlyInArrears[AggregatedTerms]):
    name = "duos-aggregated"
    title = "DUoS aggregated"
    rule_version = 2
    rule_changes = {
        2: "A later run replaces a row that was reported as an invalid combination, a document says wherever an "
        "earlier run stands, and a correction bears the VAT rate of its supply."
    }
    terms_model = AggregatedTerms
    fact_types = (SchedulePublished, AggregateReported)

    def payers(self, facts: Facts, opening: Opening[AggregatedTerms], period: Period) -> Collection[str]:
        first, last = opening.days_of(period)
        return {
            known.fact.supplier
            for subject in facts.subjects(AggregateReported)
            for known in facts.standing(AggregateReported, subject)
            if known.fact.distributor == opening.issuer and first <= known.fact.date <= last
        }

    def charge(self, case: Case[AggregatedTerms], readings: Readings) -> Charge:
        reports = _best_reports(case)
        totals = {subject: own for subject, own in _totals(case, reports).items() if case.covers(subject)}
        charge = _workings(case, [total for own in totals.values() for total in own], reports)
        for subject, own in totals.items():
            lines = lines_of(subject, (item for total in own for item in total.items))
            charge.lines += lines
            if case.explaining:
                charge.steps += (step for line in lines for step in _steps(line, own))
        return charge

    def reach(self, facts: Facts, change: Change) -> Reach:
        if change.kind is AggregateReported:
            _month, _, supplier = change.subject.partition(" ")
            return Reach([supplier])
        return Reach()


def _best_reports(case: Case[AggregatedTerms]) -> list[AggregateReported]:
    """For each tariff id and day, every row of its best run (2.6): a valid one and any invalid combinations."""
    first, last = days_charged(case)
    by_run: dict[tuple[str, str, dt.date], dict[int, dict[str, AggregateReported]]] = defaultdict(dict)
    for known in case.facts.about(AggregateReported, f"{case.period} {case.payer}"):
        report = known.fact
        if report.distributor == case.opening.issuer and first <= report.date <= last:
            runs = by_run[report.gsp_group, tariff_key(report.tariff_id), report.date]
            runs.setdefault(RUNS.index(report.run), {})[report.invalid_combination or ""] = report
    best = [report for runs in by_run.values() for report in runs[max(runs)].values()]
    if case.opening.terms.whole_runs:
        best_runs = _best_runs(best)
        best = [report for report in best if report.run == best_runs[report.gsp_group, report.date]]
    return sorted(best, key=_order)


def _order(report: AggregateReported) -> tuple[str, str, str, dt.date]:
    return report.gsp_group, tariff_key(report.tariff_id), report.invalid_combination or "", report.date


def _best_runs(reports: Iterable[AggregateReported]) -> dict[tuple[str, dt.date], str]:
    """By GSP Group and day."""
    worst_first = sorted(reports, key=lambda report: RUNS.index(report.run))
    return {(report.gsp_group, report.date): report.run for report in worst_first}


def _is_empty(report: AggregateReported) -> bool:
    """A row of zeros takes back an earlier one, also under an id that is not known."""
    return not (report.mpans or any(report.half_hourly_kwh or report.banded_kwh))


def _totals(case: Case[AggregatedTerms], reports: Sequence[AggregateReported]) -> dict[str, list[_Total]]:
    """By subject. A tariff id that cannot be priced may be left out, but a missing schedule holds the whole."""
    totals: dict[int, _Total] = {}

    def add(rows: Sequence[tuple[AggregateReported, Schedule]]) -> None:
        for report, schedule in rows:
            defaulted = bool(report.invalid_combination) and case.opening.terms.default_tariff
            try:
                tariff = (
                    _default_tariff(case, schedule, report) if defaulted else schedule.for_aggregate(report.tariff_id)
                )
                banded = _banded(report, schedule, tariff)
            except MissingFactsError as missing:
                raise MissingFactsError(f"the report for {report.date} {missing}") from missing
            total = totals.setdefault(id(tariff), _Total(schedule, tariff))
            total.reports.append(report)
            total.kwh = [so_far + more for so_far, more in zip(total.kwh, banded, strict=True)]
            total.defaulted += defaulted

    by_id, status = defaultdict(list), least_status(case)
    for report in reports:
        if not _is_empty(report):
            schedule = case.facts.derived(schedule_on, report.distributor, report.gsp_group, report.date, status)
            by_id[f"{report.gsp_group} tariff id {report.tariff_id}"].append((report, schedule))
    rate_each(case, by_id.items(), add)
    by_subject: dict[str, list[_Total]] = {}
    for total in sorted(totals.values(), key=lambda total: total.subject):
        by_subject.setdefault(total.subject, []).append(total)
    return by_subject


def _default_tariff(case: Case[AggregatedTerms], schedule: Schedule, report: AggregateReported) -> DuosTariff:
    return schedule.default_tariff(ldno=_is_ldno(case, schedule, report))


def _is_ldno(case: Case[AggregatedTerms], schedule: Schedule, report: AggregateReported) -> bool:
    try:
        return schedule.for_aggregate(report.tariff_id).annex == 4
    except MissingFactsError:
        party = case.facts.party(case.payer)
        return party is not None and "distributor" in party.roles and "supplier" not in party.roles


def _banded(report: AggregateReported, schedule: Schedule, tariff: DuosTariff) -> list[Decimal]:
    if report.half_hourly_kwh is None:
        return [banded or Decimal(0) for banded in report.banded_kwh]
    wh = [int(value.scaleb(3)) for value in report.half_hourly_kwh]
    return [kwh(int(band_wh)) for band_wh in wh @ band_matrix(schedule.time_bands(tariff), report.date, report.date)]


def _workings(case: Case[AggregatedTerms], totals: Sequence[_Total], month: Sequence[AggregateReported]) -> Charge:
    charge = Charge(
        tariffs=rates_used(item for total in totals for item in total.items),
        runs=runs_used(report.run for total in totals for report in total.reports),
        backing=[_backing_row(total) for total in totals],
    )
    reported = {report.date for report in month}
    if gaps := [day for day in days(*days_charged(case)) if day not in reported]:
        charge.notes.append(f"{len(gaps)} day(s) have not been reported, and count as zero: {listing(gaps)}.")
    if defaulted := sum(total.defaulted for total in totals):
        charge.notes.append(f"{defaulted:,} report(s) of invalid combinations are charged on the default tariff.")
    best_runs = _best_runs(month)
    behind = [report for report in month if report.run != best_runs[report.gsp_group, report.date]]
    if behind := [report for report in behind if not _is_empty(report)]:
        ids = listing(sorted({report.tariff_id for report in behind}))
        charge.notes.append(f"A later run left out {len(behind):,} report(s) for {ids}, so the earlier run stands.")
    return charge


def _backing_row(total: _Total) -> dict[str, str]:
    ids = sorted({report.tariff_id for report in total.reports})
    return {
        "gsp_group": total.schedule.fact.gsp_group,
        "tariff": total.tariff.name,
        "tariff_ids": ", ".join(ids),
        "mpan_days": str(total.mpan_days),
        "banded_kwh": " / ".join(map(plain, total.kwh)),
        "runs": runs_in_words(report.run for report in total.reports),
        "reports_defaulted": str(total.defaulted),
        "loss_factors": total.schedule.loss_factors(total.tariff, ids[0]),
    }


def _steps(line: Line, totals: Sequence[_Total]) -> Iterator[Step]:
    for total in totals:
        row = _backing_row(total)
        working = f"Tariff id(s) {row['tariff_ids']}, summed over each day's latest run ({row['runs']})"
        yield Step(line.subject, line.component, working, f"{STATEMENT}, 2.6 and 2.7")
        if total.defaulted:
            working = f"{total.defaulted:,} report(s) of invalid combinations take this tariff by default"
            paragraph = "2.78" if total.tariff.annex == 4 else "2.12"
            yield Step(line.subject, line.component, working, f"{STATEMENT}, {paragraph}")
    yield pricing_step(line, (item for total in totals for item in total.items), "2.8")
