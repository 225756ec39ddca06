"""The facts as they stand, for commands that work something out without billing it."""

import datetime as dt
from collections.abc import Iterable, Sequence
from functools import cache

from gridledger.core.facts import ALWAYS, END_OF_TIME, FOR_EVER, FactIndex, Facts, Known
from gridledger.core.periods import start_of
from gridledger.core.readings import Readings, ReadingSpan
from gridledger.core.withdrawals import Withdrawn
from gridledger.published import bank_holidays, shipped_facts
from gridledger.store import queries
from gridledger.store.readings import best_readings
from gridledger.store.withdrawals import withdrawals
from gridledger_events.accounts import BankHolidaysPublished
from gridledger_events.catalogue import envelope_of
from gridledger_events.envelope import Fact
from gridledger_infra.database import Connection

_DUE_WITHIN = dt.timedelta(days=60)


async def facts_held(connection: Connection, kinds: Iterable[type[Fact]]) -> Facts:
    index = await queries.fact_index(connection, kinds, position=queries.LAST_POSITION)
    return index.before(start_of(FOR_EVER))


async def facts_with_shipped(connection: Connection, kinds: Sequence[type[Fact]], *, now: dt.datetime) -> Facts:
    """The published rates that come with the product stand behind the log's own, and are not written to it."""
    index = await queries.fact_index(connection, kinds, position=queries.LAST_POSITION)
    index.add(Known(fact, 0, ALWAYS, ALWAYS) for kind in kinds for fact in shipped_facts(kind, now=now))
    return index.before(start_of(FOR_EVER))


async def readings_held(connection: Connection, span: ReadingSpan) -> Readings:
    withdrawn = await withdrawn_now(connection)
    return await best_readings(
        connection, [span], before=start_of(FOR_EVER), position=queries.LAST_POSITION, withdrawn=withdrawn
    )


async def withdrawn_now(connection: Connection) -> Withdrawn:
    """By every withdrawal in the log, whenever it was published."""
    return (await withdrawals(connection, position=queries.LAST_POSITION)).before(start_of(FOR_EVER))


def years_lacking_holidays(facts: Facts, first: dt.date, last: dt.date) -> list[int]:
    """Of those that billing needs for some days: it looks a year back for substitutes, and ahead for due dates."""
    held = {known.fact.calendar_year for known in facts.every(BankHolidaysPublished)}
    return [year for year in range(first.year - 1, (last + _DUE_WITHIN).year + 1) if year not in held]


def assume_usual_holidays(index: FactIndex, first: dt.date, last: dt.date) -> None:
    """For looking ahead without writing to the log."""
    for year in years_lacking_holidays(index.before(END_OF_TIME), first, last):
        index.add([Known(_usual_holidays(year), 0, ALWAYS, ALWAYS)])


@cache
def _usual_holidays(year: int) -> BankHolidaysPublished:
    return envelope_of(BankHolidaysPublished).model_validate_json(bank_holidays(year).body).data
