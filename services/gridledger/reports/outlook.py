"""What is next on the calendar."""

import datetime as dt
from typing import NamedTuple

from gridledger.charges import SCHEMES
from gridledger.core.scheme import DutyKey
from gridledger.ledger.calendar import Calendar
from gridledger.store.lookups import assume_usual_holidays, facts_held
from gridledger.store.openings import open_schemes
from gridledger_events.accounts import BankHolidaysPublished
from gridledger_infra.database import Connection

_AHEAD = dt.timedelta(days=500)


class Coming(NamedTuple):
    day: dt.date
    scheme: str
    issuer: str
    duty: DutyKey


def horizon(day: dt.date) -> dt.date:
    """Far enough on for any scheme's next document."""
    return min(day + _AHEAD, dt.date(2199, 10, 1))


async def coming(connection: Connection, *, after: dt.date) -> list[Coming]:
    """Each open scheme's next invoice or reconciliation. Years that the log lacks take the usual bank holidays."""
    index, found = (await facts_held(connection, [BankHolidaysPublished])).index, []
    openings = await open_schemes(connection)
    assume_usual_holidays(index, min((opening.first for opening in openings), default=after), horizon(after))
    for opening in openings:
        calendar = Calendar(index.latest, SCHEMES[opening.scheme], opening, horizon(after))
        for duty in calendar.next_scheduled(after)[:1]:
            found.append(Coming(calendar.issue_day(duty), opening.scheme, opening.issuer, duty.key))
    return sorted(found)
