"""The facts as they stand, for commands that work something out without billing it."""

import datetime as dt
from collections.abc import Iterable, Sequence

from gridledger.core.facts import ALWAYS, FOR_EVER, Facts, Known
from gridledger.core.periods import start_of
from gridledger.core.readings import Readings, ReadingSpan
from gridledger.published import shipped_facts
from gridledger.store import queries
from gridledger_events.envelope import Fact
from gridledger_infra.database import Connection


async def facts_held(connection: Connection, kinds: Iterable[type[Fact]]) -> Facts:
    index = await queries.fact_index(connection, kinds, position=queries.LAST_POSITION)
    return index.before(start_of(FOR_EVER))


async def facts_with_shipped(connection: Connection, kinds: Sequence[type[Fact]], *, now: dt.datetime) -> Facts:
    """The published rates that come with the product stand behind the log's own, and are not written to it."""
    index = await queries.fact_index(connection, kinds, position=queries.LAST_POSITION)
    index.add(Known(fact, 0, ALWAYS, ALWAYS) for kind in kinds for fact in shipped_facts(kind, now=now))
    return index.before(start_of(FOR_EVER))


async def readings_held(connection: Connection, span: ReadingSpan) -> Readings:
    return await queries.best_readings(connection, [span], before=start_of(FOR_EVER), position=queries.LAST_POSITION)
