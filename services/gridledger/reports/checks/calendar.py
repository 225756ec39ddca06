"""Checks on the calendar: days that were missed, and documents that will not be able to go out."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace

from gridledger.billing.day import Biller
from gridledger.billing.rating import may_be_left_out, rated, within_bounds
from gridledger.core.concerns import Concern, command, loading
from gridledger.core.errors import MissingFactsError, listing
from gridledger.core.periods import DAY
from gridledger.core.scheme import Duty
from gridledger.reports.review import Review
from gridledger.store.listings import billed_in, charge_periods_billed


async def missed_days(review: Review) -> Iterable[Concern]:
    concerns = []
    for biller in review.billers:
        if (missed := (review.day - biller.next_day).days) > 0:
            opening, yesterday = biller.calendar.opening, review.day - DAY
            detail = f"{opening} has {missed:,} billing day(s) to close, from {biller.next_day}."
            due = biller.calendar.scheduled_between(biller.next_day - DAY, yesterday)
            is_late = bool(
                biller.closed and (due or biller.calendar.last_invoice_day(biller.next_day - DAY, yesterday))
            )
            if is_late:
                detail += " Documents fell due on them, and dating those today leaves payers their full term."
            remedy = command("bill", "--dated-today") if is_late else command("bill")
            concerns.append(
                Concern("missed-days", f"{opening.scheme} {opening.issuer}", detail, remedy, state=f"{review.day}")
            )
    return concerns


async def coming_holds(review: Review) -> Iterable[Concern]:
    """A tariff or registration that the next issue day will need. Volumes have until then to come."""
    concerns = []
    for biller in review.billers if review.live else ():
        last_billed = biller.next_day - DAY
        duties = (
            duty
            for after in (last_billed, max(last_billed, review.day))
            for duty in biller.calendar.next_scheduled(after)
        )
        for duty in dict.fromkeys(duties):
            issue_day, opening = biller.calendar.issue_day(duty), biller.calendar.opening
            if reasons := await _lacking_for(biller, duty, issue_day):
                lacking = listing(reasons, limit=3)
                detail = f"The {opening.scheme} {duty.key}, due out on {issue_day}, will be held: {lacking}."
                subject = f"{opening.scheme} {opening.issuer} {duty.key}"
                concerns.append(Concern("will-be-held", subject, detail, loading("what is missing"), state=reasons[0]))
    return concerns


async def billed_outside_the_opening(review: Review) -> Iterable[Concern]:
    """A period that an opening no longer covers is neither credited nor corrected."""
    concerns = []
    for biller in review.billers:
        opening = biller.calendar.opening
        for label in await charge_periods_billed(review.connection, opening.scheme, opening.issuer):
            if not biller.calendar.period(label) and (
                net := await billed_in(review.connection, opening.scheme, opening.issuer, label)
            ):
                detail = (
                    f"{opening} has billed {label}, which it is no longer open for, so nothing corrects that period. "
                    "Open the scheme for it again, or cancel its documents."
                )
                subject = f"{opening.scheme} {opening.issuer} {label}"
                concerns.append(
                    Concern("outside-opening", subject, detail, command("documents", "--scheme", opening.scheme), net)
                )
    return concerns


async def _lacking_for(biller: Biller, duty: Duty, issue_day: dt.date) -> list[str]:
    pricing, period, reasons = biller.pricing_on_all_facts(issue_day), duty.charge_period, list[str]()
    for payer in sorted(await pricing.payers(period)):
        account = await biller.account(payer)
        case = replace(pricing.case(account, period, duty), released=True, facts=await pricing.facts_for(payer, period))
        try:
            with within_bounds():
                rated(biller.calendar.scheme, case, {}, may_be_left_out(biller.calendar, account, period))
        except MissingFactsError as missing:
            reasons += missing.reasons
        if not pricing.facts.party(payer):
            reasons.append(f"the party {payer} is not registered")
    return list(dict.fromkeys(reasons))
