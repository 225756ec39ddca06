"""What is next on the calendar."""

import datetime as dt
from functools import cache
from typing import NamedTuple

from gridledger.billing import queries
from gridledger.billing.openings import open_schemes
from gridledger.charges import SCHEMES
from gridledger.core.business_days import BusinessDays
from gridledger.core.scheme import DutyKey
from gridledger.ledger.calendar import issue_days
from gridledger.published import bank_holidays
from gridledger_events.accounts import BankHolidaysPublished
from gridledger_events.catalogue import envelope_of
from gridledger_infra.database import Connection

_AHEAD = dt.timedelta(days=500)


class Coming(NamedTuple):
    day: dt.date
    scheme: str
    issuer: str
    duty: DutyKey


async def coming(connection: Connection, *, after: dt.date) -> list[Coming]:
    """Each open scheme's next invoice or reconciliation. Years that the log lacks take the usual bank holidays."""
    if not (openings := await open_schemes(connection)):
        return []
    index = await queries.fact_index(connection, [BankHolidaysPublished], position=queries.LAST_POSITION)
    held = {it.fact.calendar_year: it.fact for it in index.before(queries.END_OF_TIME).every(BankHolidaysPublished)}
    years = range(min(it.first for it in openings).year, after.year + 4)
    business_days = BusinessDays(held.get(year) or _usual_holidays(year) for year in years)
    found = []
    for opening in openings:
        calendar = issue_days(SCHEMES[opening.scheme], opening, business_days, through=after + _AHEAD)
        later = (it for it, day in calendar.items() if day > after and it.kind != "interest" and not it.if_changed)
        if duty := next(later, None):
            found.append(Coming(calendar[duty], opening.scheme, opening.issuer, duty.key))
    return sorted(found)


@cache
def _usual_holidays(year: int) -> BankHolidaysPublished:
    return envelope_of(BankHolidaysPublished).model_validate_json(bank_holidays(min(year, 2199)).body).data
