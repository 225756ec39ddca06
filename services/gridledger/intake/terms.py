"""What `open` does: open a scheme or change it, and say what takes effect when."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from pydantic import JsonValue

from gridledger.core.errors import RefusedError
from gridledger.core.openings import Stated, terms_given
from gridledger.core.periods import DAY, uk_day, year_of
from gridledger.core.terms import Opening, Terms
from gridledger.feeds.items import build
from gridledger.intake.openings import open_scheme
from gridledger.store import queries
from gridledger.store.lookups import facts_held
from gridledger.store.openings import dated, open_schemes, openings_stated
from gridledger_events.accounts import SchemeOpened
from gridledger_infra.database import Connection


@dataclass(frozen=True)
class Wanted:
    """What an operator gives. The rest stays as it is."""

    scheme: str
    issuer: str
    first: dt.date | None = None
    until: dt.date | None = None
    terms: Mapping[str, JsonValue] = field(default_factory=dict)
    effective: dt.date | None = None


@dataclass(frozen=True)
class Opened:
    opening: Opening[Terms]
    changes: list[str]
    """A sentence for each term that has a new value from some day."""
    warnings: list[str]


async def open_or_change(connection: Connection, wanted: Wanted, *, now: dt.datetime, by: str | None = None) -> Opened:
    if wanted.effective and not wanted.terms:
        raise RefusedError("--effective gives the day on which a term changes, so it needs --term.")
    held = await facts_held(connection, [SchemeOpened])
    stated = await dated(connection, openings_stated(held.index, wanted.scheme, wanted.issuer))
    closed = await queries.last_closed(connection, wanted.scheme, wanted.issuer)
    closed_day = closed.day if closed else None
    fact = _fact(wanted, stated, closed_day, uk_day(now), by)
    await open_scheme(connection, fact, now=now)
    opening = next(
        opening for opening in await open_schemes(connection) if (opening.scheme, opening.issuer) == fact.about
    )
    return Opened(opening, list(_changes(opening)), list(_warnings(wanted, fact, opening, closed_day)))


def _fact(
    wanted: Wanted, stated: list[Stated], closed_day: dt.date | None, today: dt.date, by: str | None
) -> SchemeOpened:
    """Until a day is closed, a term that is given no date replaces the one that the scheme starts with."""
    latest = stated[-1][1] if stated else None
    effective = wanted.effective or (closed_day and closed_day + DAY)
    try:
        fact = build(
            SchemeOpened,
            scheme=wanted.scheme,
            issuer=wanted.issuer,
            from_=wanted.first or (latest.from_ if latest else year_of(today).first),
            until=wanted.until or (latest and latest.until),
            terms=dict(wanted.terms) if effective else terms_given(stated, dt.date.min) | dict(wanted.terms),
            effective_from=effective,
            decided_by=by,
        )
    except ValueError as error:
        raise RefusedError(f"Cannot open {wanted.scheme}: {error}.") from error
    if latest and not wanted.terms and (fact.from_, fact.until) == (latest.from_, latest.until):
        return latest
    return fact


def _changes(opening: Opening[Terms]) -> Iterator[str]:
    for (_, before), (start, after) in zip(opening.versions, opening.versions[1:], strict=False):
        old, new = before.model_dump(mode="json"), after.model_dump(mode="json")
        yield from (
            f"{name} is {new[name]} from {start}, and {old[name]} before." for name in new if new[name] != old[name]
        )


def _warnings(wanted: Wanted, fact: SchemeOpened, opening: Opening[Terms], closed_day: dt.date | None) -> Iterator[str]:
    start = fact.effective_from or dt.date.min
    if wanted.terms and closed_day and start <= closed_day:
        yield (
            f"the days to {closed_day} are already billed, and their documents stand. Interest from {start} is worked "
            "out again. To put any other document on the new terms, cancel it."
        )
    for name in wanted.terms:
        value = getattr(opening.terms_on(start), name)
        later = (day for day, terms in opening.versions if day > start and getattr(terms, name) != value)
        if ends := next(later, None):
            yield f"this {name} lasts only until another takes effect on {ends}. Give it with --effective {ends} too."
