"""How an explanation looks on the command line."""

from collections.abc import Iterable

from gridledger.audit.explain import Explanation, FactUsed, LineChange, MeterDays, meter_days, totals_working
from gridledger.cli.output import print_rows
from gridledger.core.errors import RefusedError
from gridledger.core.readings import Readings
from gridledger.core.scheme import Step
from gridledger.render.wording import title_of


def print_explanation(explanation: Explanation, subject: str | None) -> None:
    document = explanation.document
    if not (lines := [line for line in document.lines if subject in (None, line.subject)]):
        raise RefusedError(f"{document.number} has no line for {subject!r}.")
    print(f"{title_of(document)} {document.number}: {document.scheme} for {document.payer}, {document.period}")
    for remark in (*explanation.remarks, *document.basis.notes):
        print(remark)
    others = {line.subject for line in document.lines} - {line.subject for line in lines}
    if shared := [step for step in explanation.shared_steps if step.subject not in others]:
        print("\nBehind the lines")
        _print_steps(step._replace(working=f"{step.subject}: {step.working}") for step in shared)
    for line in lines:
        print(f"\n{line.subject}, {line.description}: £{line.amount:,}")
        _print_steps(explanation.steps.get((line.subject, line.component), ()))
    print(f"\n{totals_working(document)}")
    if document.cancels:
        return
    print_rows(map(dict, document.basis.tariffs), ("name", "value", "unit", "position"), title="Rates")
    _print_facts(explanation.facts, explanation.readings, "used")
    _print_facts(explanation.later_facts, explanation.later_readings, "that have arrived since")
    print_rows((it._asdict() for it in explanation.changes), LineChange._fields, title="What they would change")
    if not explanation.changes:
        arrived = explanation.later_facts or explanation.later_readings
        print("\nThey would change no amount." if arrived else "\nNothing that bears on it has arrived since.")


def _print_steps(steps: Iterable[Step]) -> None:
    for step in steps:
        print(f"  {step.working}\n      [{step.rule}]")


def _print_facts(facts: list[FactUsed], readings: Readings, which: str) -> None:
    rows = (it._asdict() | {"published": f"{it.published:%Y-%m-%d}"} for it in facts)
    print_rows(rows, FactUsed._fields, title=f"Facts {which}")
    print_rows((it._asdict() for it in meter_days(readings)), MeterDays._fields, title=f"Readings {which}")
