"""What a request is given: a connection that fits its caller's rights, the time, and the day that it asks about."""

import datetime as dt
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, Query, Request
from pydantic import BeforeValidator

from gridledger.core.periods import uk_day
from gridledger.store.queries import LAST_POSITION
from gridledger.web.rules import Operator, Reader, Staff
from gridledger_infra.database import Connection, borrowed


async def _snapshot(request: Request, _caller: Reader) -> AsyncIterator[Connection]:
    # One snapshot, so that a page never shows half of a billing day.
    async with (
        borrowed(request.app.state.pool) as ledger,
        ledger.transaction(isolation="repeatable_read", readonly=True),
    ):
        yield ledger


OwnLedger = Annotated[Connection, Depends(_snapshot, scope="function")]
"""Only reads, and is open to payers too: the route must keep to `caller.payer`."""


async def _for_staff(_caller: Staff, ledger: OwnLedger) -> Connection:
    return ledger


async def _for_writing(request: Request, _caller: Operator) -> AsyncIterator[Connection]:
    async with borrowed(request.app.state.writers) as ledger:
        yield ledger


Ledger = Annotated[Connection, Depends(_for_staff)]
"""Only reads, and is refused to payers."""

Writing = Annotated[Connection, Depends(_for_writing, scope="function")]
"""For operators alone."""


def _not_a_number(text: object) -> object:
    """pydantic would take one as seconds since 1970."""
    if isinstance(text, str) and "-" not in text[1:]:
        raise ValueError("must be a date such as 2025-10-31")
    return text


Date = Annotated[
    dt.date | None,
    Query(ge=dt.date(1970, 1, 1), le=dt.date(2199, 12, 31), description="From 1970 to 2199."),
    BeforeValidator(_not_a_number),
]


async def _now(request: Request) -> dt.datetime:
    now: dt.datetime = request.app.state.clock()
    return now


Now = Annotated[dt.datetime, Depends(_now)]


async def _day(now: Now, as_of: Date = None) -> dt.date:
    return as_of or uk_day(now)


AsOf = Annotated[dt.date, Depends(_day)]
Position = Annotated[int, Query(ge=0, le=LAST_POSITION)]
