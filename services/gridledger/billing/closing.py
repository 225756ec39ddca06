"""Closing a month's books, so that its journal never alters."""

import datetime as dt

from gridledger.core.errors import RefusedError
from gridledger.core.periods import Period, uk_day
from gridledger.store import queries, recording
from gridledger.store.journal import closings
from gridledger.store.openings import open_schemes
from gridledger_events.operations import PeriodClosed
from gridledger_infra import eventlog
from gridledger_infra.database import Connection


async def close_month(
    connection: Connection, month: Period, *, issuer: str | None = None, now: dt.datetime, by: str | None = None
) -> list[PeriodClosed]:
    """With every month before it, for one issuer or for all that have it open. It cannot be undone."""
    if month.last >= uk_day(now):
        raise RefusedError(f"{month} has not ended.")
    openings = [
        opening
        for opening in await open_schemes(connection)
        if issuer in (None, opening.issuer) and opening.first <= month.last
    ]
    if not openings:
        raise RefusedError(f"No scheme{f' of {issuer}' if issuer else ''} was open by {month.last}.")
    for opening in openings:
        billed = await queries.last_closed(connection, opening.scheme, opening.issuer)
        if billed is None or billed.day < month.last:
            raise RefusedError(f"{opening} is not billed through {month.last}. Run `gridledger bill` first.")
    async with eventlog.writing(connection) as writer:
        closed = [
            PeriodClosed(issuer=name, through=month.last, decided_by=by)
            for name in sorted({opening.issuer for opening in openings})
            if all(closing.through < month.last for closing in await closings(connection, name))
        ]
        if not closed:
            raise RefusedError(f"{month} is already closed.")
        await recording.write(writer, closed, time=now)
    return closed
