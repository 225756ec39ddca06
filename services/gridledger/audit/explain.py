"""Why a document says what it does, and what has arrived since."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from gridledger.audit.differences import paired
from gridledger.audit.history import History, Occasion
from gridledger.billing.rating import Priced
from gridledger.core.errors import MissingFactsError, RefusedError, listing, shortened
from gridledger.core.facts import Facts, Known
from gridledger.core.money import ZERO, plain, pounds, total
from gridledger.core.readings import Readings
from gridledger.core.scheme import Change, Corrections, Step
from gridledger.store import queries
from gridledger.store.listings import find_document, position_of
from gridledger.store.openings import openings_stated
from gridledger_events.accounts import BalanceBroughtForward, BaseRateChanged, PartyRegistered
from gridledger_events.catalogue import short_name
from gridledger_events.disputes import DocumentDisputed
from gridledger_events.documents import Document, Line
from gridledger_events.envelope import Fact
from gridledger_events.tariffs import Tariff
from gridledger_infra import eventlog
from gridledger_infra.database import Connection

_INSTALMENTS = "An instalment is the year's charge, less what was billed, over the months left"
_DIFFERENCE = "A document bills the charge as now known, less what was billed before"


class FactUsed(NamedTuple):
    position: int
    type: str
    published: dt.datetime
    content: str


class MeterDays(NamedTuple):
    meter: str
    days: int
    first: dt.date
    last: dt.date
    first_position: int
    last_position: int


class LineChange(NamedTuple):
    subject: str
    component: str
    billed: Decimal
    now: Decimal
    change: Decimal


@dataclass
class Explanation:
    document: Document
    steps: dict[tuple[str, str], list[Step]] = field(default_factory=dict)
    """By the subject and component of each line."""
    shared_steps: list[Step] = field(default_factory=list)
    """Those that stand behind several lines, or none."""
    facts: list[FactUsed] = field(default_factory=list)
    readings: Readings = field(default_factory=dict)
    later_facts: list[FactUsed] = field(default_factory=list)
    later_readings: Readings = field(default_factory=dict)
    changes: list[LineChange] = field(default_factory=list)
    """What the lines would be, had the later facts been known."""
    remarks: list[str] = field(default_factory=list)


async def explain(connection: Connection, number: str) -> Explanation:
    document = await find_document(connection, number)
    explanation = Explanation(document)
    account = await queries.account_of(connection, document.issuer, document.payer)
    explanation.remarks += [
        f"{it.number} cancelled it on {it.issue_date}: {it.reason}" for it in account.documents if it.cancels == number
    ]
    if document.cancels:
        explanation.remarks.append(f"It is the exact reverse of {document.cancels}: {document.reason}")
        return explanation
    head = (await eventlog.head(connection)).position
    history = await History.of(connection, [document.scheme], position=head)
    try:
        then = await history.occasion(document, await position_of(connection, document))
        priced = await then.pricing.price(then.account, then.duty, explaining=True)
    except (RefusedError, MissingFactsError) as cause:
        explanation.remarks.append(f"Today's rules cannot work it out again: {cause}. Run `gridledger replay`.")
        return explanation
    if _changes(document.lines, priced.lines):
        explanation.remarks.append("Today's rules give other amounts on the same facts. Run `gridledger replay`.")
    _add_steps(explanation, priced)
    used = {known.position: known for known in _bearing_on(then, priced)}
    explanation.facts, explanation.readings = _listed(used.values()), priced.readings

    latest = replace(then.pricing, facts=history.index.latest, store=replace(then.pricing.store, position=head))
    now = Occasion(latest, replace(then.account, stated=account.stated, withdrawals=account.withdrawals), then.duty)
    try:
        repriced = await latest.price(now.account, now.duty)
    except MissingFactsError as missing:
        explanation.remarks.append(f"On the facts known now it would be held: {missing}.")
        repriced = priced
    basis = document.basis
    explanation.later_facts = _listed(
        it for it in _bearing_on(now, repriced) if it.position > basis.position or it.known_from >= basis.facts_before
    )
    explanation.later_readings = {key: it for key, it in repriced.readings.items() if it != priced.readings.get(key)}
    explanation.changes = _changes(priced.lines, repriced.lines)
    positions = [*used, *(reading.position for reading in priced.readings.values())]
    if taken_back := sorted(position for position in positions if position in latest.facts.withdrawn):
        explanation.remarks.append(f"The fact(s) that it used at {listing(taken_back)} have since been withdrawn.")
    is_last = then.duty.kind != "interest" and then.duty == latest.calendar.scheduled_for(then.duty.charge_period)[-1]
    if explanation.changes and is_last and latest.calendar.scheme.corrects is Corrections.NEVER:
        explanation.remarks.append("It settled its period for good, so the later facts are not billed.")
    return explanation


def meter_days(readings: Readings) -> list[MeterDays]:
    by_meter = defaultdict(list)
    for (meter, day), reading in readings.items():
        by_meter[meter].append((day, reading.position))
    found = []
    for meter, rows in sorted(by_meter.items()):
        days, positions = zip(*rows, strict=True)
        found.append(MeterDays(meter, len(days), min(days), max(days), min(positions), max(positions)))
    return found


def totals_working(document: Document) -> str:
    taxable = total(line.amount for line in document.lines if line.taxable)
    return (
        f"The lines add up to {pounds(document.net)}. VAT at {plain(document.vat_percent)}% on {pounds(taxable)} "
        f"is {pounds(document.vat)}, which makes {pounds(document.gross)}."
    )


def _add_steps(explanation: Explanation, priced: Priced) -> None:
    explanation.steps = {(line.subject, line.component): [] for line in explanation.document.lines}
    unbilled = {it.subject for it in priced.charge.lines} - {subject for subject, _ in explanation.steps}
    for step in priced.charge.steps:
        if (step.subject, step.component) in explanation.steps:
            explanation.steps[step.subject, step.component].append(step)
        elif step.subject not in unbilled:
            explanation.shared_steps.append(step)
    for line in explanation.document.lines:
        steps = explanation.steps[line.subject, line.component]
        at_once = (line.subject, line.component) in priced.charge.at_once
        months = None if at_once else explanation.document.basis.months_left
        steps += _ledger_steps(line, months, explained=bool(steps))


def _ledger_steps(line: Line, months: int | None, *, explained: bool) -> Iterator[Step]:
    about = (line.subject, line.component)
    if not explained and line.charge != ZERO:
        charge = line.amount if line.charge is None else line.charge
        yield Step(*about, f"{line.quantity:,f} {line.unit} × £{line.rate:,f} = £{charge:,}", line.description)
    if line.charge is not None:
        left = f"{pounds(line.charge)} − {pounds(line.billed_before or ZERO)} billed before"
        if months:
            yield Step(*about, f"({left}) ÷ {months} month(s) left = {pounds(line.amount)}", _INSTALMENTS)
        else:
            yield Step(*about, f"{left} = {pounds(line.amount)}", _DIFFERENCE)


def _bearing_on(occasion: Occasion, priced: Priced) -> Iterator[Known[Any]]:
    """The rates that the charge names, the opening and parties, and the scheme's facts that touch the payer."""
    pricing, account, duty = occasion
    facts, opening = priced.case.facts, pricing.calendar.opening
    rates = {rate.position for rate in priced.charge.tariffs}
    yield from openings_stated(facts.index, opening.scheme, opening.issuer)
    for party in dict.fromkeys((opening.issuer, account.payer)):
        yield from facts.about(PartyRegistered, party)
    if duty.kind == "interest":
        yield from (it for it in facts.every(BaseRateChanged) if it.position in rates)
        yield from (it for document in account.documents for it in facts.about(DocumentDisputed, document.number))
        yield from (
            known
            for known in account.stated
            if known.known_from < facts.cutoff and known.position not in facts.withdrawn
        )
        return
    for known in facts.about(BalanceBroughtForward, opening.scheme):
        if (known.fact.issuer, known.fact.payer, known.fact.year) == (
            opening.issuer,
            account.payer,
            priced.case.period.label,
        ):
            yield known
    for kind in pricing.calendar.scheme.fact_types:
        for subject in facts.subjects(kind):
            touches = not issubclass(kind, Tariff | BaseRateChanged) and _touches(
                occasion, facts, Change(kind, subject)
            )
            stated = facts.about(kind, subject)
            yield from (it for it in stated if it.position in rates or (touches and _could_apply(it.fact, priced)))


def _touches(occasion: Occasion, facts: Facts, change: Change) -> bool:
    payers = occasion.pricing.calendar.scheme.reach(facts, change).payers
    return payers is None or occasion.account.payer in payers


def _could_apply(fact: Fact, priced: Priced) -> bool:
    """Leaves out what is plainly about a later time or another year."""
    period = priced.case.period
    starts: dt.date = getattr(fact, "effective_from", period.first)
    return starts <= period.last and getattr(fact, "year", period.year.label) == period.year.label


def _listed(facts: Iterable[Known[Fact]]) -> list[FactUsed]:
    return [
        FactUsed(it.position, short_name(it.fact.TYPE), it.published, _content(it.fact))
        for it in sorted(facts, key=lambda known: known.position)
    ]


def _content(fact: Fact) -> str:
    fields = fact.model_dump(mode="json", exclude_none=True)
    return ", ".join(f"{name} {shortened(value, limit=80).strip(chr(39))}" for name, value in fields.items())


def _changes(billed: list[Line], now: list[Line]) -> list[LineChange]:
    amounts = (
        (subject, component, old.amount if old else ZERO, new.amount if new else ZERO)
        for subject, component, old, new in paired(billed, now)
    )
    return [
        LineChange(subject, component, old, new, new - old) for subject, component, old, new in amounts if old != new
    ]
