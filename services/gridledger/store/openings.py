"""The schemes that are open."""

import json

from gridledger.charges import SCHEMES
from gridledger.core.facts import ALWAYS, FOR_EVER
from gridledger.core.periods import DAY
from gridledger.core.terms import Opening, Terms
from gridledger.store import queries
from gridledger.store.lookups import facts_held
from gridledger_events.accounts import SchemeOpened
from gridledger_infra import eventlog
from gridledger_infra.database import Connection


def opening_from(opened: SchemeOpened) -> Opening[Terms]:
    terms = SCHEMES[opened.scheme].terms_model.model_validate_json(json.dumps(opened.terms))
    return Opening(opened.scheme, opened.issuer, opened.from_, opened.until or FOR_EVER, terms)


async def open_schemes(connection: Connection, *, position: int | None = None) -> list[Opening[Terms]]:
    position = (await eventlog.head(connection)).position if position is None else position
    index = await queries.fact_index(connection, [SchemeOpened], position=position)
    openings = (opening_from(known.fact) for known in index.before(ALWAYS + DAY).every(SchemeOpened))
    return sorted(openings, key=lambda opening: (opening.scheme, opening.issuer))


async def latest_opening(connection: Connection, scheme: str, issuer: str) -> SchemeOpened | None:
    opened = (await facts_held(connection, [SchemeOpened])).about(SchemeOpened, scheme)
    return next((known.fact for known in opened if known.fact.issuer == issuer), None)
