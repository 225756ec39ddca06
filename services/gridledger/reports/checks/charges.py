"""Checks on charges: what is held, what will never be billed, and what was billed on doubtful readings."""

import datetime as dt
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction

from gridledger.billing.accruing import NEVER_BILLED
from gridledger.billing.day import Biller
from gridledger.billing.decide import BillingDay, waiting_in
from gridledger.core.concerns import Concern, command, loading
from gridledger.core.errors import listing
from gridledger.core.money import ZERO, pennies, pounds
from gridledger.core.periods import DAY, Period, months_after
from gridledger.core.scheme import Awaited
from gridledger.ledger.account import Account, duty_key
from gridledger.ledger.calendar import Calendar
from gridledger.ledger.marks import Leftover
from gridledger.reports.review import Review
from gridledger.store import marks
from gridledger.store.listings import current_holds
from gridledger_events.operations import AccountHeld


async def holds(review: Review) -> Iterable[Concern]:
    billers = {(biller.store.scheme, biller.store.issuer): biller for biller in review.billers}
    concerns = []
    for hold in await current_holds(review.connection):
        biller = billers.get((hold.scheme, hold.issuer))
        amount = await _money_held(biller, hold) if biller else None
        releasing = command("release", hold.payer, "--scheme", hold.scheme, "--period", hold.period, "--reason", "TEXT")
        detail = f"{hold.payer}'s {hold.scheme} {duty_key(hold)} is held: {listing(hold.reasons, limit=3)}."
        if hold.releasable:
            detail += " Load what is missing, or have it billed as zero."
        elif amount:
            detail += f" If the fault lies with some sites or assets alone, `{releasing}` bills the rest."
        subject = f"{hold.scheme} {hold.issuer} {hold.payer} {duty_key(hold)}"
        remedy = releasing if hold.releasable else loading("what is missing")
        concerns.append(Concern("held", subject, detail, remedy, amount, state=hold.reasons[0]))
    return concerns


async def marked_concerns(review: Review) -> Iterable[Concern]:
    """What rating found. A live review also rates the charges that facts have moved since the last billing day."""
    concerns: list[Concern] = []
    for biller in review.billers:
        leftovers = {}
        for (payer, label), leftover in (
            await marks.with_concerns(review.connection, biller.store.scheme, biller.store.issuer)
        ).items():
            if period := biller.calendar.period(label):
                leftovers[payer, period] = leftover
        if review.live:
            leftovers |= await _rated_afresh(review, biller)
        for (payer, period), leftover in sorted(leftovers.items()):
            concerns += _wanted(review, biller, payer, period, leftover)
    return concerns


async def long_waits(review: Review) -> Iterable[Concern]:
    """Differences that wait for a fact which should have come by now. No document is due, so no hold tells of them."""
    concerns: list[Concern] = []
    for biller in review.billers:
        if awaited := biller.calendar.scheme.awaits:
            for account in await review.accounts():
                if account.issuer == biller.store.issuer:
                    concerns += _waiting_too_long(biller.calendar, account, awaited, review.day)
    return concerns


def _waiting_too_long(calendar: Calendar, account: Account, awaited: Awaited, today: dt.date) -> Iterator[Concern]:
    scheme, recent_from = calendar.opening.scheme, months_after(today, -awaited.within_months)
    for (accrued_scheme, label), accrued in account.accrued.items():
        period = calendar.period(label) if accrued_scheme == scheme else None
        if period is None or period.last >= recent_from:
            continue
        unbilled = accrued - account.billed(scheme, label)
        if unbilled and not waiting_in(calendar, account, period):
            detail = (
                f"{account.payer}'s {scheme} charge for {period} differs by {pounds(unbilled)} from what was billed. "
                f"That waits for {awaited.what}, which has not come in {awaited.within_months} months."
            )
            yield Concern("long-wait", f"{scheme} {account.payer} {period}", detail, loading(awaited.what), unbilled)


async def _money_held(biller: Biller, hold: AccountHeld) -> Decimal | None:
    """As far as it has been accrued: without what is missing, and before VAT."""
    if hold.kind == "interest" or not (duty := biller.calendar.duty(duty_key(hold))):
        return None
    account, period = await biller.account(hold.payer), duty.charge_period.label
    billed = account.billed(hold.scheme, period)
    unbilled = account.accrued.get((hold.scheme, period), billed) - billed
    months = max(
        (
            waiting.months_left or 1
            for key in account.waiting(hold.scheme)
            if (waiting := biller.calendar.duty(key)) and waiting.charge_period == duty.charge_period
        ),
        default=1,
    )
    return pennies(Fraction(unbilled) / months) if unbilled != ZERO else None


async def _rated_afresh(review: Review, biller: Biller) -> dict[tuple[str, Period], Leftover]:
    today, pricing = BillingDay(biller.calendar, review.day, review.day), biller.pricing_on_all_facts(review.day)
    moved, found = await biller.find(today, pricing, closing=True), {}
    for payer in moved.payers:
        visit = await biller.begin_visit(today, pricing, payer, moved)
        for period in visit.marks:
            if standing := await visit.standing(period, visit.leftovers.get(period, Leftover()), pricing):
                found[payer, period] = standing.leftover
    return found


def _wanted(review: Review, biller: Biller, payer: str, period: Period, leftover: Leftover) -> Iterator[Concern]:
    calendar, store = biller.calendar, biller.store
    is_billed = calendar.has_come(calendar.scheduled_for(period)[-1], biller.next_day - DAY)
    was_issued = review.issued is None or any(
        (document.scheme, document.issuer, document.payer, document.basis.charge_period)
        == (store.scheme, store.issuer, payer, period.label)
        for document in review.issued
    )
    for concern in (concern for of_subject in leftover.concerns.values() for concern in of_subject):
        if is_billed if concern.kind == NEVER_BILLED else was_issued:
            yield concern
