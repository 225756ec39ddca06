"""What is next on the calendar."""

import datetime as dt
from collections.abc import Iterator
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from gridledger.charges import SCHEMES
from gridledger.core.business_days import BusinessDays
from gridledger.core.scheme import Duty, DutyKey
from gridledger.core.terms import Opening, Terms
from gridledger.published import bank_holidays
from gridledger.store.lookups import facts_held
from gridledger.store.openings import open_schemes
from gridledger_events.accounts import BankHolidaysPublished
from gridledger_events.catalogue import envelope_of
from gridledger_infra.database import Connection

_BEHIND, _AHEAD = dt.timedelta(days=14), dt.timedelta(days=500)


class Coming(NamedTuple):
    day: dt.date
    scheme: str
    issuer: str
    duty: DutyKey


async def coming(connection: Connection, *, after: dt.date) -> list[Coming]:
    """Each open scheme's next invoice or reconciliation. Years that the log lacks take the usual bank holidays."""
    first, last = after - _BEHIND, min(after + _AHEAD, dt.date(2199, 12, 1))
    facts = await facts_held(connection, [BankHolidaysPublished])
    held = {it.fact.calendar_year: it.fact for it in facts.every(BankHolidaysPublished)}
    years = range(first.year, (last + _BEHIND).year + 1)
    business_days = BusinessDays(held.get(year) or _usual_holidays(year) for year in years)
    found = []
    for opening in await open_schemes(connection):
        duties = (it for it in _duties(opening, last) if first <= it.scheduled <= last)
        dated = (
            Coming(business_days.on_or_after(it.scheduled), opening.scheme, opening.issuer, it.key) for it in duties
        )
        found += sorted(it for it in dated if it.day > after)[:1]
    return sorted(found)


def _duties(opening: Opening[Terms], through: dt.date) -> Iterator[Duty]:
    """Those that are certain: no interest, and no reconciliation that waits for a change."""
    scheme = SCHEMES[opening.scheme]
    yield from takewhile(lambda it: it.period.first <= min(opening.last, through), scheme.invoices(opening))
    if not scheme.reconciles_on_change:
        yield from scheme.reconciliations(opening, through)


@cache
def _usual_holidays(year: int) -> BankHolidaysPublished:
    return envelope_of(BankHolidaysPublished).model_validate_json(bank_holidays(year).body).data
