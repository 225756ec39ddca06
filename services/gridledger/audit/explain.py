"""Why a document says what it does, and what has arrived since."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from gridledger.audit import bearing
from gridledger.audit.bearing import Scope
from gridledger.audit.differences import paired
from gridledger.audit.history import History, Occasion
from gridledger.audit.provenance import Decision, FactUsed, MeterDays, Provenance
from gridledger.billing.rating import Priced
from gridledger.core.errors import MissingFactsError, RefusedError, listing
from gridledger.core.money import ZERO, plain, pounds, total
from gridledger.core.readings import Readings
from gridledger.core.scheme import Corrections, Step
from gridledger.ledger.account import Account
from gridledger.store import queries
from gridledger.store.listings import find_document, position_of
from gridledger_events.documents import Document, Line
from gridledger_infra import eventlog
from gridledger_infra.database import Connection

_INSTALMENTS = "An instalment is the year's charge, less what was billed, over the months left"
_DIFFERENCE = "A document bills the charge as now known, less what was billed before"


class LineChange(NamedTuple):
    subject: str
    component: str
    billed: Decimal
    now: Decimal
    change: Decimal


@dataclass
class Explanation:
    document: Document
    lines: list[Line]
    """Those that were asked about."""
    steps: dict[tuple[str, str], list[Step]] = field(default_factory=dict)
    """By the subject and component of each line."""
    shared_steps: list[Step] = field(default_factory=list)
    """Those that stand behind several lines, or none."""
    facts: list[FactUsed] = field(default_factory=list)
    readings: Readings = field(default_factory=dict)
    meters: list[MeterDays] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list)
    later_facts: list[FactUsed] = field(default_factory=list)
    later_readings: Readings = field(default_factory=dict)
    later_meters: list[MeterDays] = field(default_factory=list)
    changes: list[LineChange] = field(default_factory=list)
    """What the lines would be, had the later facts been known."""
    remarks: list[str] = field(default_factory=list)


async def explain(
    connection: Connection, number: str, subjects: Collection[str] | None = None, *, with_other_payers: bool = False
) -> Explanation:
    """With `subjects`, only their lines are worked out, which is quicker for a large document.

    The facts of other payers that bear on it, such as the sale of a station, are for the issuer and its auditors.
    """
    document = await find_document(connection, number)
    lines = [line for line in document.lines if subjects is None or line.subject in subjects]
    if not lines:
        raise RefusedError(f"{number} has no line for {listing(map(repr, subjects or ()))}.")
    explanation, provenance = Explanation(document, lines), await Provenance.of(connection)
    account = await queries.account_of(connection, document.issuer, document.payer)
    decided = set()
    for other in account.documents:
        if other.cancels and number in (other.number, other.cancels):
            decided.add(await position_of(connection, other))
        if other.cancels == number:
            explanation.remarks.append(f"{other.number} cancelled it on {other.issue_date}: {other.reason}")
    if document.cancels:
        explanation.remarks.append(f"It is the exact reverse of {document.cancels}: {document.reason}")
    else:
        scope = Scope(None if subjects is None else frozenset(subjects), with_other_payers)
        decided |= await _work_out(explanation, provenance, account, scope)
    explanation.decisions = await provenance.decisions(decided)
    return explanation


async def _work_out(explanation: Explanation, provenance: Provenance, account: Account, scope: Scope) -> set[int]:
    """Gives the positions of the events that may be decisions behind it."""
    connection, document = provenance.connection, explanation.document
    head, position = (await eventlog.head(connection)).position, await position_of(connection, document)
    history = await History.of(connection, [document.scheme], position=head)
    try:
        then = await history.occasion(document, position)
        priced = await then.pricing.price(then.account, then.duty, scope.subjects, explaining=True)
    except (RefusedError, MissingFactsError) as cause:
        explanation.remarks.append(f"Today's rules cannot work it out again: {cause}. Run `gridledger replay`.")
        return set()
    if _changes(explanation.lines, priced.lines):
        explanation.remarks.append("Today's rules give other amounts on the same facts. Run `gridledger replay`.")
    _add_steps(explanation, priced)
    used = bearing.bearing_on(then, priced, scope)
    facts_used = {known.position for known in used.facts}
    explanation.facts, explanation.readings = await provenance.facts(facts_used), used.readings
    explanation.meters = await provenance.meters(used.readings)

    latest = replace(then.pricing, facts=history.index.latest, store=replace(then.pricing.store, position=head))
    now = Occasion(latest, replace(then.account, stated=account.stated, withdrawals=account.withdrawals), then.duty)
    await _add_what_came_since(explanation, provenance, now, priced, scope)
    withdrawn = latest.facts.withdrawn
    if taken_back := sorted(at for at in used.positions if at in withdrawn):
        explanation.remarks.append(f"The fact(s) that it used at {listing(taken_back)} have since been withdrawn.")
    withdrawn_since = {withdrawal.position for at in taken_back for withdrawal in withdrawn.by(at)}
    return facts_used | withdrawn_since | await bearing.withdrawals(then, scope) | set(await bearing.outcomes(then))


async def _add_what_came_since(
    explanation: Explanation, provenance: Provenance, now: Occasion, priced: Priced, scope: Scope
) -> None:
    latest, account, duty = now
    try:
        repriced = await latest.price(account, duty, scope.subjects)
    except MissingFactsError as missing:
        reasons = f": {missing}" if scope.with_other_payers else ""
        explanation.remarks.append(f"On the facts known now it would be held{reasons}.")
        repriced = priced
    basis, used = explanation.document.basis, bearing.bearing_on(now, repriced, scope)
    later = {
        known.position
        for known in used.facts
        if known.position > basis.position or known.known_from >= basis.facts_before
    }
    explanation.later_facts = await provenance.facts(later)
    explanation.later_readings = {
        key: reading for key, reading in used.readings.items() if reading != priced.readings.get(key)
    }
    explanation.later_meters = await provenance.meters(explanation.later_readings)
    explanation.changes = _changes(priced.lines, repriced.lines)
    is_last = duty.kind != "interest" and duty == latest.calendar.scheduled_for(duty.charge_period)[-1]
    if explanation.changes and is_last and latest.calendar.scheme.corrects is Corrections.NEVER:
        explanation.remarks.append("It settled its period for good, so the later facts are not billed.")


def totals_working(document: Document) -> str:
    taxable = total(line.amount for line in document.lines if line.taxable)
    return (
        f"The lines add up to {pounds(document.net)}. VAT at {plain(document.vat_percent)}% on {pounds(taxable)} "
        f"is {pounds(document.vat)}, which makes {pounds(document.gross)}."
    )


def _add_steps(explanation: Explanation, priced: Priced) -> None:
    explanation.steps = {(line.subject, line.component): [] for line in explanation.lines}
    unbilled = {line.subject for line in priced.charge.lines} - {subject for subject, _ in explanation.steps}
    for step in priced.charge.steps:
        if (step.subject, step.component) in explanation.steps:
            explanation.steps[step.subject, step.component].append(step)
        elif step.subject not in unbilled:
            explanation.shared_steps.append(step)
    for line in explanation.lines:
        steps = explanation.steps[line.subject, line.component]
        at_once = (line.subject, line.component) in priced.charge.at_once
        months = None if at_once else explanation.document.basis.months_left
        steps += _ledger_steps(line, months, explained=bool(steps))


def _ledger_steps(line: Line, months: int | None, *, explained: bool) -> Iterator[Step]:
    about = (line.subject, line.component)
    if not explained and line.charge != ZERO:
        charge = line.amount if line.charge is None else line.charge
        yield Step(*about, f"{line.quantity:,f} {line.unit} × £{line.rate:,f} = {pounds(charge)}", line.description)
    if line.charge is not None:
        left = f"{pounds(line.charge)} − {pounds(line.billed_before or ZERO)} billed before"
        if months:
            yield Step(*about, f"({left}) ÷ {months} month(s) left = {pounds(line.amount)}", _INSTALMENTS)
        else:
            yield Step(*about, f"{left} = {pounds(line.amount)}", _DIFFERENCE)


def _changes(billed: list[Line], now: list[Line]) -> list[LineChange]:
    amounts = (
        (subject, component, old.amount if old else ZERO, new.amount if new else ZERO)
        for subject, component, old, new in paired(billed, now)
    )
    return [
        LineChange(subject, component, old, new, new - old) for subject, component, old, new in amounts if old != new
    ]
