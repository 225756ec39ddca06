"""Adding facts that a command worked out, such as derived tariffs."""

import datetime as dt
from collections.abc import Sequence

from gridledger.core.errors import RefusedError
from gridledger.core.periods import start_of
from gridledger.feeds.envelopes import Enveloper
from gridledger.feeds.items import Found, Options
from gridledger.intake import checking, storing
from gridledger.store.lookups import facts_held
from gridledger_events.envelope import Fact
from gridledger_infra.database import Connection


async def publish_facts(
    connection: Connection, facts: Sequence[Fact], *, origin: str, published: dt.date | None, now: dt.datetime
) -> int:
    """All or none. Gives how many were stored: one that the log already holds as its latest word is not."""
    held = await facts_held(connection, {type(fact) for fact in facts})
    time = start_of(published) if published else now
    enveloper = Enveloper(Options(now), f"{now}".encode())

    def is_news(fact: Fact) -> bool:
        return not any(known.fact == fact and known.published <= time for known in held.about(type(fact), fact.subject))

    batch = checking.check(enveloper.message(Found(fact, origin, time)) for fact in facts if is_news(fact))
    if batch.rejected:
        raise RefusedError(f"Nothing was published: {batch.rejected[0].reason}.")
    return (await storing.store(connection, batch, now=now)).stored
