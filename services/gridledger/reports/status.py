"""Is anything wrong, and what do I type? A new kind of item is a function in checks/, and a line in `CHECKS`."""

import datetime as dt
from collections.abc import Awaitable, Callable, Iterable, Sequence

from gridledger.billing.run import Run
from gridledger.core.concerns import Concern
from gridledger.core.errors import RefusedError, listing
from gridledger.intake import gaps, rejects
from gridledger.reports.checks import bank_rate, calendar, charges, facts, payments, returns
from gridledger.reports.review import Review, review_of, review_of_run
from gridledger.store import acknowledgements
from gridledger_infra.database import Connection

Check = Callable[[Review], Awaitable[Iterable[Concern]]]

_BEARING_ON_A_RUN: tuple[Check, ...] = (
    charges.marked_concerns,
    payments.stray_money,
    returns.returned_credits,
    facts.unclaimed_readings,
    facts.scheme_concerns,
    facts.future_dates,
    bank_rate.stale_bank_rate,
    lambda review: rejects.rejected_input(review.connection),
)
CHECKS: tuple[Check, ...] = (
    lambda review: gaps.topic_gaps(review.connection),
    lambda review: gaps.stuck_partitions(review.connection),
    calendar.missed_days,
    charges.holds,
    *_BEARING_ON_A_RUN,
    charges.long_waits,
    calendar.coming_holds,
    calendar.billed_outside_the_opening,
    facts.empty_withdrawals,
)


async def status(connection: Connection, *, now: dt.datetime, live: bool = True) -> list[Concern]:
    """All that needs a person and is not acknowledged, the most pressing kinds first. It writes nothing.

    Unless `live`, it rates no charge, so it is quick but knows charges only as of their last billing day.
    """
    return await _found(await review_of(connection, now=now, live=live), CHECKS)


async def bearing_on(connection: Connection, run: Run, *, through: dt.date, now: dt.datetime) -> list[Concern]:
    """The items that bear on what a run issued, its holds aside."""
    return await _found(review_of_run(connection, run, through=through, now=now), _BEARING_ON_A_RUN)


async def acknowledge(
    connection: Connection, kind: str, subject: str | None, *, reason: str, now: dt.datetime, by: str | None = None
) -> list[Concern]:
    """Accept the items of one kind, or those of one subject. Each comes back if it changes."""
    listed = await status(connection, now=now)
    of_kind = [concern for concern in listed if concern.kind == kind]
    if not of_kind:
        kinds = listing(dict.fromkeys(concern.kind for concern in listed), limit=30)
        raise RefusedError(
            f"No item is of the kind {kind}. {f'The kinds listed are {kinds}.' if kinds else 'Nothing needs a person.'}"
        )
    if not (chosen := [concern for concern in of_kind if subject in (None, concern.subject)]):
        raise RefusedError(
            f"No {kind} item has that subject. They are {listing(repr(concern.subject) for concern in of_kind)}."
        )
    await acknowledgements.acknowledge(connection, chosen, reason=reason, now=now, by=by)
    return chosen


async def _found(review: Review, checks: Sequence[Check]) -> list[Concern]:
    """Two schemes may raise the same concern, which is listed once."""
    concerns = [concern for check in checks for concern in await check(review)]
    return await acknowledgements.unacknowledged(review.connection, dict.fromkeys(concerns))
