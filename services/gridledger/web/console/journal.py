"""A month's journal: its totals, its download, and closing it."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from functools import partial
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import RedirectResponse

from gridledger.billing.closing import close_month
from gridledger.core.money import ZERO, total
from gridledger.core.periods import DAY, Period, month_of, months_after, uk_day
from gridledger.ledger.journal import Posting
from gridledger.reports.journal import journal
from gridledger.store.journal import closings
from gridledger.store.openings import open_schemes
from gridledger.web.console.background import Slow
from gridledger.web.console.tables import View, as_csv
from gridledger.web.context import Ledger, Now, Writing
from gridledger.web.pages import address, page, waiting
from gridledger.web.rules import Operator

router = APIRouter()
_MONTH = r"^(19[7-9][0-9]|2[01][0-9]{2})-(0[1-9]|1[0-2])$"  # such as 2026-04
_MONTHS_OFFERED = 24


class Totals(NamedTuple):
    issuer: str
    account: str
    debit: Decimal
    credit: Decimal


async def _month(now: Now, month: Annotated[str | None, Query(pattern=_MONTH)] = None) -> Period:
    """The last that has ended, unless another is asked for."""
    return month_of(dt.date.fromisoformat(f"{month}-01") if month else uk_day(now).replace(day=1) - DAY)


Month = Annotated[Period, Depends(_month)]


@router.get("/journal")
async def journal_of_month(
    request: Request, ledger: Ledger, slow: Slow, now: Now, view: View, month: Month, issuer: str = ""
) -> Response:
    posting = partial(journal, issuer=issuer or None, first=month.first, day=month.last)
    if (postings := await slow.read(("journal", issuer, month), posting)) is None:
        return waiting(request, "Journal")
    if view.download:
        return as_csv(f"journal-{month}", Posting._fields, postings)
    issuers = sorted({opening.issuer for opening in await open_schemes(ledger) if opening.first <= month.last})
    still_open = [
        name
        for name in issuers
        if issuer in ("", name) and all(closing.through < month.last for closing in await closings(ledger, name))
    ]
    recent = (month_of(months_after(uk_day(now), -back)) for back in range(_MONTHS_OFFERED))
    return page(
        request,
        "journal",
        None,
        month=month,
        months=sorted({month, *recent}, reverse=True),
        has_ended=month.last < uk_day(now),
        issuers=issuers,
        still_open=still_open,
        totals=_totals(postings),
    )


@router.post("/journal")
async def close(caller: Operator, ledger: Writing, now: Now, month: Month, issuer: str = "") -> Response:
    await close_month(ledger, month, issuer=issuer or None, now=now, by=caller.name)
    return RedirectResponse(address("/journal", month=month, issuer=issuer, done="closed"), 303)


def _totals(postings: Iterable[Posting]) -> list[Totals]:
    by_account = defaultdict(list)
    for posting in postings:
        by_account[posting.issuer, posting.account].append(posting)
    return [
        Totals(*key, total(posting.debit or ZERO for posting in own), total(posting.credit or ZERO for posting in own))
        for key, own in sorted(by_account.items())
    ]
