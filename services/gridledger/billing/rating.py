"""From a scheme's charge to the document that a duty calls for. Everything here is pure."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from pydantic import ValidationError

from gridledger.billing.decide import is_finished
from gridledger.core.errors import MissingFactsError, describe, listing
from gridledger.core.facts import Facts
from gridledger.core.periods import Period
from gridledger.core.readings import Readings
from gridledger.core.scheme import Case, Charge, Duty, Scheme
from gridledger.core.terms import Terms
from gridledger.ledger.account import Account, uncancelled
from gridledger.ledger.billed import Billed, brought_forward, counted_for, lines_due
from gridledger.ledger.calendar import Calendar
from gridledger.ledger.documents import Draft, draw_up
from gridledger.ledger.holders import as_held
from gridledger.ledger.interest import late_interest
from gridledger.ledger.payments import Debt
from gridledger_events.documents import Document, Line
from gridledger_events.operations import AccountReleased

_LEFT_OUT_NAMED = 200


class Priced(NamedTuple):
    """A case worked out, with what it was worked out from."""

    case: Case[Terms]
    charge: Charge
    readings: Readings
    billed: Sequence[Billed]
    lines: list[Line]
    """What is to be billed."""
    fault: MissingFactsError | None = None
    """Why the case's `left_out` subjects cannot be rated."""


@contextmanager
def within_bounds() -> Iterator[None]:
    """Facts that are each in range can multiply into a figure that no event may hold. That stops one account."""
    try:
        yield
    except (ValidationError, InvalidOperation, OverflowError) as error:
        cause = f" ({describe(error)})" if isinstance(error, ValidationError) else ""
        raise MissingFactsError(f"its charge is too large to be right{cause}: check its facts") from error


def case_of(
    calendar: Calendar, account: Account, period: Period, duty: Duty | None, day: dt.date, facts: Facts
) -> Case[Terms]:
    """A correction is rated as the period's last scheduled document was: on its terms, and with its release."""
    terms_day, releases = day, []
    if duty:
        releases.append(account.progress(calendar.opening.scheme, duty.key).release)
    if duty and duty.is_correction and is_finished(calendar, account, period, day):
        last = calendar.scheduled_for(period)[-1]
        progress = account.progress(calendar.opening.scheme, last.key)
        terms_day = progress.done_on or calendar.issue_day(last)
        releases += [progress.release, *_releases(calendar, account, period, corrections_only=True)]
    standing = uncancelled(account.charged(calendar.opening.scheme, period.label))
    reconciled = any(document.KIND == "reconciliation" for document in standing)
    opening = calendar.opening.on(terms_day)
    return Case(opening, account.payer, period, day, facts, duty, released=any(releases), was_reconciled=reconciled)


def may_be_left_out(calendar: Calendar, account: Account, period: Period) -> set[str]:
    """A subject that an operator has left out of one document stays out of its period's others, until it is mended."""
    return {subject for release in _releases(calendar, account, period) for subject in release.left_out or ()}


def rated(
    scheme: Scheme[Any], case: Case[Terms], readings: Readings, may_leave_out: Collection[str] | None
) -> tuple[Case[Terms], Charge, MissingFactsError | None]:
    """The charge, without the subjects that cannot be rated if all of those may be left out. None allows any."""
    try:
        return case, scheme.charge(case, readings), None
    except MissingFactsError as fault:
        if not fault.subjects or not (may_leave_out is None or fault.subjects <= set(may_leave_out)):
            raise
        narrower = replace(case, left_out=fault.subjects)
        return narrower, scheme.charge(narrower, readings), fault


def lines_of(calendar: Calendar, case: Case[Terms], charge: Charge, billed: Sequence[Billed]) -> list[Line]:
    """The charge less what was billed. `billed` is the payer's own, and everyone's for subjects that changed hands."""
    counted, owed = as_held(charge, case.payer, counted_for(case.duty, billed))
    if calendar.by_instalments:
        counted += brought_forward(case, charge)
    at_once = {*charge.at_once, *((line.subject, line.component) for line in owed)}
    return lines_due(case, replace(charge, lines=[*charge.lines, *owed], at_once=at_once), counted)


def with_workings_for_its_lines(scheme: Scheme[Any], priced: Priced) -> Priced:
    """A correction shows the workings of the subjects that it bills and no others, whatever else was looked at."""
    subjects = frozenset(line.subject for line in priced.lines)
    if not subjects or not priced.charge.lines or subjects == priced.case.subjects:
        return priced
    narrow = scheme.charge(replace(priced.case, subjects=subjects, explaining=False), priced.readings)
    whole = priced.charge
    return priced._replace(charge=replace(narrow, lines=whole.lines, steps=whole.steps, concerns=whole.concerns))


def interest_priced(case: Case[Terms], late: Sequence[Debt], billed: Sequence[Billed]) -> Priced:
    charge = late_interest(late, case)
    lines = lines_due(case, charge, billed)
    subjects = {line.subject for line in lines}
    charge.backing = [row for row in charge.backing if row["document"] in subjects]
    return Priced(case, charge, {}, billed, lines)


def draft_of(calendar: Calendar, account: Account, duty: Duty, priced: Priced, *, position: int) -> Draft | None:
    """None if there is nothing to bill. A document that is late gives the full payment term from its own day."""
    case, charge, scheme = priced.case, priced.charge, calendar.scheme
    if not priced.lines or charge.awaits_facts:
        return None
    if case.left_out:
        names = listing(sorted(case.left_out), limit=_LEFT_OUT_NAMED)
        charge = replace(charge, notes=[*charge.notes, f"Left out by an operator, to be billed later: {names}."])
    on_time = not account.progress(scheme.name, duty.key).waiting and case.day == calendar.issue_day(duty)
    same_period = account.charged(scheme.name, duty.charge_period.label)
    with within_bounds():
        return draw_up(
            case,
            duty,
            charge,
            priced.lines,
            due_date=scheme.due_date(duty, duty.scheduled if on_time else case.day, calendar.business_days),
            vat_percent=_vat_percent(account, duty, priced),
            same_period=same_period,
            position=position,
            rule_version=scheme.rule_version,
        )


def _vat_percent(account: Account, duty: Duty, priced: Priced) -> Decimal:
    """A new supply takes the rate of its day, and a correction takes the rate of the supply that it corrects."""
    opening = priced.case.opening
    supplies: list[Document] = []
    if duty.kind == "reconciliation":
        charged = uncancelled(account.charged(opening.scheme, duty.charge_period.label))
        supplies = [document for document in charged if document.KIND == "invoice"] or charged[:1]
    elif duty.kind == "interest":
        supplies = _fees_refunded(account, priced)
    if not supplies:
        return opening.terms.vat_percent
    # A document with no taxable line shows a rate of 0, whatever the rate was on its day.
    return supplies[-1].vat_percent or opening.terms_on(supplies[-1].issue_date).vat_percent


def _fees_refunded(account: Account, priced: Priced) -> list[Document]:
    """The documents that charged the fees, if all that this one does with fees is to give them back."""
    fees = [line for line in priced.lines if line.taxable]
    if not fees or any(line.amount > 0 for line in fees):
        return []
    refunded = {line.subject for line in fees}
    periods = {item.period for item in priced.billed if item.subject in refunded and item.taxable and item.amount > 0}
    interest = (document for document in account.standing_documents() if document.KIND == "interest")
    return [
        document
        for document in interest
        if document.scheme == priced.case.opening.scheme and document.period in periods
    ]


def _releases(
    calendar: Calendar, account: Account, period: Period, *, corrections_only: bool = False
) -> list[AccountReleased]:
    scheme = calendar.opening.scheme
    scheduled = {duty.key for duty in calendar.scheduled_for(period)}
    corrections = set(account.reconciliations(scheme, period.label)) - scheduled
    keys = corrections if corrections_only else corrections | scheduled
    return [release for key in keys if (release := account.progress(scheme, key).release)]
