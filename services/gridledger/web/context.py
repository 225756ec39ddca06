"""What a request is given: a connection that can only read, and the day that it asks about."""

import datetime as dt
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, Query, Request

from gridledger.core.periods import uk_day
from gridledger.store.queries import LAST_POSITION
from gridledger_infra.database import Connection, borrowed


async def _ledger(request: Request) -> AsyncIterator[Connection]:
    # One snapshot, so that a page never shows half of a billing day.
    async with (
        borrowed(request.app.state.pool) as ledger,
        ledger.transaction(isolation="repeatable_read", readonly=True),
    ):
        yield ledger


Date = Annotated[dt.date | None, Query(ge=dt.date(1970, 1, 1), le=dt.date(2199, 12, 31))]


async def _day(request: Request, as_of: Date = None) -> dt.date:
    return as_of or uk_day(request.app.state.clock())


Ledger = Annotated[Connection, Depends(_ledger, scope="function")]
AsOf = Annotated[dt.date, Depends(_day)]
Position = Annotated[int, Query(ge=0, le=LAST_POSITION)]
