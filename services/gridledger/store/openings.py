"""The schemes that are open, and the days from which their terms apply."""

import datetime as dt

from gridledger.charges import SCHEMES
from gridledger.core.facts import END_OF_TIME, FactIndex, Known
from gridledger.core.openings import Stated, opening_from
from gridledger.core.periods import DAY
from gridledger.core.terms import Opening, Terms
from gridledger.store import queries
from gridledger_events.accounts import SchemeOpened
from gridledger_infra.database import Connection


async def open_schemes(connection: Connection, *, position: int = queries.LAST_POSITION) -> list[Opening[Terms]]:
    index = await queries.fact_index(connection, [SchemeOpened], position=position)
    keys = {(known.fact.scheme, known.fact.issuer) for known in index.before(END_OF_TIME).every(SchemeOpened)}
    openings = [await opening_in(connection, index, scheme, issuer) for scheme, issuer in sorted(keys)]
    return [opening for opening in openings if opening]


async def opening_in(connection: Connection, index: FactIndex, scheme: str, issuer: str) -> Opening[Terms] | None:
    stated = await dated(connection, openings_stated(index, scheme, issuer))
    return opening_from(stated, SCHEMES[scheme].terms_model) if stated else None


def openings_stated(index: FactIndex, scheme: str, issuer: str) -> list[Known[SchemeOpened]]:
    """The latest last. An opening applies whatever its time, and so does its withdrawal."""
    return [known for known in index.before(END_OF_TIME).standing(SchemeOpened, scheme) if known.fact.issuer == issuer]


async def dated(connection: Connection, openings: list[Known[SchemeOpened]]) -> list[Stated]:
    return [(known.fact.effective_from or await _implied_start(connection, known), known.fact) for known in openings]


async def _implied_start(connection: Connection, known: Known[SchemeOpened]) -> dt.date:
    """The day after the last one that was closed when the fact came.

    A closing with no rule version was written before terms had dates, when every change applied to the past too.
    The documents of that time replay only if it still does.
    """
    closed = await queries.last_closed(connection, known.fact.scheme, known.fact.issuer, through=known.position)
    return closed.day + DAY if closed and closed.rule_version else dt.date.min
