"""Checks on the facts themselves: those that belong to nobody, are dated in the future, or withdraw nothing."""

from collections import defaultdict
from collections.abc import Iterable

from gridledger.charges.unclaimed import UNCLAIMED_DAYS
from gridledger.core.concerns import Concern, concerning, loading
from gridledger.intake.doubts import Ahead, called, facts_ahead, withdrawing
from gridledger.reports.review import Review
from gridledger.store import readings
from gridledger.store.loads import events_at

_NAMED_ONE_BY_ONE = 20


async def scheme_concerns(review: Review) -> Iterable[Concern]:
    calendars = (biller.calendar for biller in review.billers if biller.calendar.opening.first <= review.day)
    return [
        concern
        for calendar in calendars
        for concern in calendar.scheme.concerns(review.facts, calendar.opening, review.day)
    ]


async def unclaimed_readings(review: Review) -> Iterable[Concern]:
    """On the days for which a scheme that bills such readings is open."""
    concerns = []
    for kind, unclaimed_days in UNCLAIMED_DAYS.items():
        openings = [
            biller.calendar.opening for biller in review.billers if kind in biller.calendar.scheme.reading_types
        ]
        if openings:
            first, last = min(opening.first for opening in openings), max(opening.last for opening in openings)
            meters = await readings.meters(review.connection)
            spans = [
                span for meter in meters for span in unclaimed_days(review.facts, meter, first, min(last, review.day))
            ]
            read = await readings.days_read(
                review.connection, kind.TYPE, [span[:3] for span in spans], withdrawn=review.facts.withdrawn
            )
            by_reason = defaultdict(list)
            for index, (first_read, _) in read.items():
                by_reason[spans[index].why].append(f"{spans[index].meter} from {first_read}")
            for why, names in sorted(by_reason.items()):
                finding = f"The readings of {{}} are charged to nobody, as the {kind.ABOUT[0]} is {why} on those days."
                concerns += concerning("unclaimed-readings", names, finding, loading("its registration"))
    return concerns


async def future_dates(review: Review) -> Iterable[Concern]:
    ahead = await facts_ahead(review.connection, now=review.now, withdrawn=review.facts.index.latest.withdrawn)
    concerns = list(map(_future_date, ahead[:_NAMED_ONE_BY_ONE]))
    if rest := ahead[_NAMED_ONE_BY_ONE:]:
        detail = (
            f"At least {len(rest):,} more facts are dated in the future, the first of them {called(rest[0].event)}."
        )
        concerns.append(Concern("future-date", "many", detail, "gridledger loads", state=f"{rest[-1].position}"))
    return concerns


async def empty_withdrawals(review: Review) -> Iterable[Concern]:
    """A withdrawal may come before its fact, but is likelier to have a slip in it."""
    positions = [withdrawal.position for withdrawal in review.facts.withdrawn.standing if not withdrawal.targets]
    concerns = []
    for position, event in sorted((await events_at(review.connection, positions)).items()):
        detail = (
            f"{event.source} withdrew {event.data.fact_id!r} of {event.data.fact_source!r}, which is not in the log."
        )
        concerns.append(
            Concern("withdraws-nothing", f"position {position}", detail, withdrawing("--position", position))
        )
    return concerns


def _future_date(ahead: Ahead) -> Concern:
    detail = f"{called(ahead.event)} {ahead.how}, which is in the future."
    return Concern(
        "future-date", f"position {ahead.position}", "T" + detail[1:], withdrawing("--position", ahead.position)
    )
