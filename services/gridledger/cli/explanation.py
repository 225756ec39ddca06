"""How an explanation looks on the command line."""

from collections.abc import Iterable

from gridledger.audit.explain import Explanation, LineChange, totals_working
from gridledger.audit.provenance import Decision, FactUsed, MeterDays
from gridledger.cli.output import print_rows
from gridledger.core.money import pounds
from gridledger.core.periods import uk_day
from gridledger.core.scheme import Step
from gridledger.render.wording import title_of


def print_explanation(explanation: Explanation) -> None:
    document, lines = explanation.document, explanation.lines
    print(f"{title_of(document)} {document.number}: {document.scheme} for {document.payer}, {document.period}")
    for remark in (*explanation.remarks, *document.basis.notes):
        print(remark)
    others = {line.subject for line in document.lines} - {line.subject for line in lines}
    if shared := [step for step in explanation.shared_steps if step.subject not in others]:
        print("\nBehind the lines")
        _print_steps(step._replace(working=f"{step.subject}: {step.working}") for step in shared)
    for line in lines:
        print(f"\n{line.subject}, {line.description}: {pounds(line.amount)}")
        _print_steps(explanation.steps.get((line.subject, line.component), ()))
    print(f"\n{totals_working(document)}")
    print_rows((row._asdict() for row in explanation.decisions), Decision._fields, title="Decisions")
    if document.cancels:
        return
    print_rows(map(dict, document.basis.tariffs), ("name", "value", "unit", "position"), title="Rates")
    _print_facts(explanation.facts, explanation.meters, "used")
    _print_facts(explanation.later_facts, explanation.later_meters, "that have arrived since")
    print_rows((change._asdict() for change in explanation.changes), LineChange._fields, title="What they would change")
    if not explanation.changes:
        arrived = explanation.later_facts or explanation.later_readings
        print("\nThey would change no amount." if arrived else "\nNothing that bears on it has arrived since.")


def _print_steps(steps: Iterable[Step]) -> None:
    for step in steps:
        print(f"  {step.working}\n      [{step.rule}]")


def _print_facts(facts: list[FactUsed], meters: list[MeterDays], which: str) -> None:
    rows = (fact._asdict() | {"published": uk_day(fact.published) if fact.published else "undated"} for fact in facts)
    print_rows(rows, FactUsed._fields, title=f"Facts {which}")
    print_rows((meter._asdict() for meter in meters), MeterDays._fields, title=f"Readings {which}")
