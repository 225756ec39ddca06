"""Choosing the documents that are rendered together."""

import datetime as dt
import re

from gridledger.core.periods import Period, period_named
from gridledger.quotes.sites.days import read_period
from gridledger.store.listings import document_summaries
from gridledger_infra.database import Connection

_A_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")  # 2026-04-01, a period of BSUoS


async def numbers_of(
    connection: Connection, *, period: str | None = None, issued_on: dt.date | None = None, **account: str | None
) -> list[str]:
    """Of the documents for a period or a part of it. `account` may name a `scheme`, an `issuer` and a `payer`."""
    wanted = _as_typed(period) if period else None
    return [
        document.number
        async for _, document in document_summaries(connection, **account)
        if issued_on in (None, document.issue_date) and (wanted is None or _is_within(document.period, wanted))
    ]


def _is_within(label: str, wanted: Period) -> bool:
    period = period_named(label)
    return period.first in wanted and period.last in wanted


def _as_typed(text: str) -> Period:
    return read_period(f"{text}..{text}" if _A_DAY.fullmatch(text) else text)
