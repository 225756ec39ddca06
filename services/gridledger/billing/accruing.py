"""Where a period stands once its charge is rated: the liability, and what stays marked. Everything here is pure."""

import datetime as dt
from decimal import Decimal
from typing import NamedTuple

from gridledger.billing.decide import is_finished
from gridledger.billing.rating import Priced, may_be_left_out
from gridledger.core.concerns import Concern, acknowledging, command, loading
from gridledger.core.errors import MissingFactsError, listing
from gridledger.core.money import ZERO, pounds, total
from gridledger.core.periods import Period
from gridledger.core.scheme import Corrections, Duty
from gridledger.ledger.account import Account, uncancelled
from gridledger.ledger.calendar import Calendar
from gridledger.ledger.marks import Leftover, Subjects
from gridledger_events.fields import MAX_MONEY
from gridledger_events.operations import LiabilityAccrued

NEVER_BILLED = "never-billed"
_WHOLE_CHARGE = ""
"""Stands for the subject of a concern that is about no one subject."""


class Standing(NamedTuple):
    liability: Decimal | None
    """Billed or not, net of VAT. None if it cannot be worked out."""
    leftover: Leftover


def accrual_duty(calendar: Calendar, account: Account, period: Period, day: dt.date) -> Duty | None:
    """A finished period accrues what its next correction would bill. Any other accrues on what is known so far."""
    if is_finished(calendar, account, period, day) and not calendar.is_cut_short(period):
        return calendar.correction_with(calendar.next_invoice_day(day), period)
    return None


def standing_of(calendar: Calendar, account: Account, priced: Priced, before: Leftover) -> Standing:
    """`priced` is the period's accrual, or a document just issued with its lines taken away."""
    case, billed = priced.case, account.billed(calendar.opening.scheme, priced.case.period.label)
    unbilled = total(line.amount for line in priced.lines)
    looked_at = case.subjects
    concerns = {
        subject: found
        for subject, found in before.concerns.items()
        if looked_at is not None and subject not in looked_at
    }
    concerns |= priced.charge.concerns | _left_out(calendar, account, priced)
    if case.duty is None:
        return Standing(billed + unbilled, Leftover(None if priced.lines or case.left_out else frozenset(), concerns))
    if calendar.scheme.corrects is Corrections.NEVER:
        if priced.lines:
            finding = f"is now {_more_or_less(unbilled)} than was billed, and its statement allows no reconciliation"
            concerns[_WHOLE_CHARGE] = [_never_billed(calendar, account, case.period, finding, unbilled)]
        return Standing(billed, Leftover(concerns=concerns))
    to_bill = frozenset() if priced.charge.awaits_facts else frozenset(line.subject for line in priced.lines)
    return Standing(billed + unbilled, Leftover(to_bill.union(case.left_out), concerns))


def standing_when_missing(
    calendar: Calendar,
    account: Account,
    period: Period,
    duty: Duty | None,
    subjects: Subjects,
    before: Leftover,
    missing: MissingFactsError,
) -> Standing:
    """It stays marked, so that its next document is held and says why. With none to come, a person is told."""
    if duty and calendar.scheme.corrects is Corrections.NEVER:
        finding = f"can no longer be worked out, as {listing(missing.reasons, limit=3)}"
        return Standing(
            None, Leftover(concerns={_WHOLE_CHARGE: [_never_billed(calendar, account, period, finding, None)]})
        )
    return Standing(None, Leftover(subjects, before.concerns))


def with_early_end(calendar: Calendar, account: Account, standing: Standing, last_instalment: Priced) -> Standing:
    """A scheme that ends within a year has no document left for a change to it. `last_instalment` is priced afresh."""
    case = last_instalment.case
    charged = account.charged(calendar.opening.scheme, case.period.label)
    month = calendar.scheduled_for(case.period)[-1].period.label
    billed = total(document.net for document in charged if document.KIND == "invoice" and document.period == month)
    if not (difference := total(line.amount for line in last_instalment.lines) - billed):
        return standing
    finding = (
        f"has changed, so that its last instalment would now be {_more_or_less(difference)}. The scheme ended on "
        f"{calendar.opening.last}, and whoever bills the rest of the year must take the change up"
    )
    concerns = {
        **standing.leftover.concerns,
        _WHOLE_CHARGE: [_never_billed(calendar, account, case.period, finding, difference)],
    }
    return standing._replace(leftover=Leftover(standing.leftover.subjects, concerns))


def accrual_of(
    scheme: str, account: Account, period: Period, standing: Standing, day: dt.date, position: int
) -> LiabilityAccrued | None:
    """None if the liability has not changed."""
    if (amount := standing.liability) is None:
        return None
    change = amount - account.accrued.get((scheme, period.label), ZERO)
    if not change or max(abs(amount), abs(change)) >= MAX_MONEY:  # Its next document is held, and says why.
        return None
    return LiabilityAccrued(
        scheme=scheme,
        issuer=account.issuer,
        payer=account.payer,
        period=period.label,
        day=day,
        amount=amount,
        change=change,
        position=position,
    )


def _left_out(calendar: Calendar, account: Account, priced: Priced) -> dict[str, list[Concern]]:
    """Subjects that no operator has left out need no concern of their own: they hold the next document."""
    case, concerns = priced.case, {}
    if priced.fault:
        for subject in priced.fault.subjects & may_be_left_out(calendar, account, case.period):
            detail = (
                f"{subject} is left out of {account.payer}'s {case.opening.scheme} charge for {case.period}, "
                f"as {listing(priced.fault.by_subject[subject], limit=3)}. It is billed once that is mended."
            )
            name = f"{case.opening.scheme} {account.payer} {case.period} {subject}"
            concerns[subject] = [Concern("left-out", name, detail, loading("what is missing"))]
    return concerns


def _never_billed(
    calendar: Calendar, account: Account, period: Period, finding: str, amount: Decimal | None
) -> Concern:
    scheme = calendar.opening.scheme
    subject = f"{scheme} {account.issuer} {account.payer} {period}"
    detail = f"{account.payer}'s {scheme} charge for {period} {finding}."
    last_period = calendar.scheduled_for(period)[-1].period.label
    for document in uncancelled(account.charged(scheme, period.label)):
        if document.period == last_period:
            cancelling = command("cancel", document.number, "--reason", "TEXT")
            detail += f" If a fact was simply wrong, `{cancelling}` has the period billed afresh."
    return Concern(NEVER_BILLED, subject, detail, acknowledging(NEVER_BILLED, subject), amount)


def _more_or_less(amount: Decimal) -> str:
    return f"{pounds(abs(amount))} {'less' if amount < 0 else 'more'}"
