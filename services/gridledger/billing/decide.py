"""Decide: what one account is owed on a billing day, and what each duty comes to. Everything here is pure.

A charge is billed by its scheduled invoices and reconciliations. Whatever changes after the last of them is billed
by a correction on the next invoice day, or is listed for a person where the scheme allows no correction.
"""

import datetime as dt
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gridledger.core.errors import MissingFactsError
from gridledger.core.periods import Period
from gridledger.core.scheme import Corrections, Duty, DutyKey
from gridledger.ledger.account import Account
from gridledger.ledger.calendar import Calendar
from gridledger.ledger.documents import Draft
from gridledger_events.operations import AccountHeld, NothingToBill

REASONS_KEPT = 100

Outcome = Draft | AccountHeld | NothingToBill | None
"""None where there is nothing new to record."""


@dataclass(frozen=True)
class BillingDay:
    calendar: Calendar
    day: dt.date
    after: dt.date
    """The day billed before it: yesterday, unless days that were missed are all billed today."""
    real_interest_until: dt.date | None = None

    @cached_property
    def scheduled(self) -> list[Duty]:
        return self.calendar.scheduled_between(self.after, self.day)

    @cached_property
    def invoice(self) -> Duty | None:
        """Set on an invoice day."""
        return self.calendar.last_invoice_day(self.after, self.day)

    @property
    def scheme(self) -> str:
        return self.calendar.opening.scheme


def duties_owed(
    today: BillingDay, account: Account, moved: Collection[Period], unbilled: Collection[Period]
) -> list[Duty]:
    """All that may be owed, in order. `is_still_owed` has the last word on each, as one may settle the next.

    `moved` are the periods that have new facts or a document due. `unbilled` are those still marked from before.
    """
    calendar = today.calendar
    owed = [*today.scheduled, *_retries(today, account, moved), *_missed(today, account, moved)]
    if today.invoice:
        correctable = (period for period in {*moved, *unbilled} if _is_correctable(calendar, period, today.invoice))
        owed += (calendar.correction_with(today.invoice, period) for period in correctable)
        interest = (
            calendar.interest_with(today.invoice) if today.day <= (today.real_interest_until or today.day) else None
        )
        if interest and account.has_documents(today.scheme):
            owed.append(interest)
    return _in_order(today, account, owed)


def duties_to_retry(today: BillingDay, account: Account) -> list[Duty]:
    """All that is waiting, and the reconciliations that it would reopen."""
    return _in_order(today, account, waiting_duties(today.calendar, account))


def is_still_owed(today: BillingDay, account: Account, duty: Duty) -> bool:
    progress = account.progress(today.scheme, duty.key)
    if progress.hold and progress.hold.day > today.day:
        return False  # A run that died got further, and today's facts are older than the hold's.
    if progress.done or progress.waiting or not duty.is_correction:
        return not progress.done
    if _held_in(today.calendar, account, duty.charge_period):
        return False  # What is held will be billed on the newest facts.
    at_any_time = today.calendar.scheme.corrects is Corrections.AT_ANY_TIME
    return at_any_time or is_finished(today.calendar, account, duty.charge_period, today.day)


def outcome_of(today: BillingDay, account: Account, duty: Duty, drafted: Draft | MissingFactsError | None) -> Outcome:
    """What one duty comes to. `drafted` is its document, or why there can be none yet, or None with no line to bill."""
    progress = account.progress(today.scheme, duty.key)
    if not isinstance(drafted, MissingFactsError) and (earlier := _held_before(today.calendar, account, duty)):
        drafted = MissingFactsError(f"it waits for the {earlier.key}, which is held")
    if isinstance(drafted, MissingFactsError):
        reasons = _shortened(drafted.reasons)
        if progress.hold and progress.hold.reasons == reasons:
            return None
        return AccountHeld(**_about(today, account, duty.key), reasons=reasons, releasable=drafted.releasable)
    if drafted:
        return drafted
    is_routine = duty.is_correction or duty.kind == "interest"
    return None if is_routine and not progress.waiting else NothingToBill(**_about(today, account, duty.key))


def dropped_duties(today: BillingDay, account: Account) -> list[NothingToBill]:
    """A change to the opening can take a waiting duty out of the calendar."""
    dropped = (key for key in account.waiting(today.scheme) if today.calendar.duty(key) is None)
    return [NothingToBill(**_about(today, account, key)) for key in dropped]


def is_finished(calendar: Calendar, account: Account, period: Period, day: dt.date) -> bool:
    """Whether no scheduled document is left to bill a change to the period."""
    if any(not duty.is_correction for duty in waiting_in(calendar, account, period)):
        return False
    last = calendar.scheduled_for(period)[-1]
    if last.months_left:  # An instalment is for whoever is a payer on its day, and is never owed afterwards.
        return calendar.has_come(last, day)
    return account.progress(calendar.opening.scheme, last.key).done


def waiting_duties(calendar: Calendar, account: Account) -> list[Duty]:
    """Those that are held, released or cancelled."""
    return list(filter(None, map(calendar.duty, account.waiting(calendar.opening.scheme))))


def waiting_in(calendar: Calendar, account: Account, period: Period) -> list[Duty]:
    waiting = waiting_duties(calendar, account)
    return [duty for duty in waiting if duty.kind != "interest" and duty.charge_period == period]


def _in_order(today: BillingDay, account: Account, duties: list[Duty]) -> list[Duty]:
    """An invoice reopens its period's last reconciliation. That is tried in its own place, and again at the end."""
    calendar = today.calendar
    invoiced = {duty.charge_period for duty in duties if duty.kind == "invoice"}
    keys = (key for period in invoiced for key in account.reconciliations(today.scheme, period.label))
    reopened = [duty for duty in map(calendar.duty, keys) if duty and calendar.has_come(duty, today.day)]
    come = [duty for duty in duties if calendar.has_come(duty, today.day)]
    return calendar.in_order([*come, *reopened]) + calendar.in_order(reopened)


def _retries(today: BillingDay, account: Account, moved: Collection[Period]) -> Iterator[Duty]:
    """Interest rests on payments and rates, which mark nothing, so it is tried every day."""
    for duty in waiting_duties(today.calendar, account):
        if duty.kind == "interest" or duty.charge_period in moved:
            yield duty


def _missed(today: BillingDay, account: Account, moved: Collection[Period]) -> Iterator[Duty]:
    """A payer that is found late is owed its period's latest document at once. The next instalment makes up for one."""
    for period in moved:
        come = [duty for duty in today.calendar.scheduled_for(period) if today.calendar.has_come(duty, today.day)]
        if come and not come[-1].months_left and not account.progress(today.scheme, come[-1].key).done:
            yield come[-1]


def _is_correctable(calendar: Calendar, period: Period, invoice: Duty) -> bool:
    scheduled = calendar.scheduled_for(period)
    match calendar.scheme.corrects:
        case Corrections.AT_ANY_TIME:
            return scheduled[0].scheduled < invoice.scheduled
        case Corrections.AFTER_THE_LAST_DOCUMENT:
            return scheduled[-1].scheduled < invoice.scheduled and not calendar.is_cut_short(period)
        case Corrections.NEVER:
            return False


def _held_in(calendar: Calendar, account: Account, period: Period) -> list[Duty]:
    waiting = waiting_in(calendar, account, period)
    return [duty for duty in waiting if account.progress(calendar.opening.scheme, duty.key).hold]


def _held_before(calendar: Calendar, account: Account, duty: Duty) -> Duty | None:
    """A document takes off what was billed before it, so a period's documents go out in order."""
    if duty.kind == "interest":
        return None
    first = calendar.in_order([duty, *_held_in(calendar, account, duty.charge_period)])[0]
    return None if first == duty else first


def _shortened(reasons: Collection[str]) -> list[str]:
    more = len(reasons) - REASONS_KEPT
    return [*list(reasons)[:REASONS_KEPT], *([f"and {more:,} more"] if more > 0 else [])]


def _about(today: BillingDay, account: Account, key: DutyKey) -> dict[str, Any]:
    return {"scheme": today.scheme, "issuer": account.issuer, "payer": account.payer, "day": today.day, **key._asdict()}
