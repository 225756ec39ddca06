"""Finding the accounts that new facts touch, so that a billing day costs what changed and not the history."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

from gridledger.core.facts import Facts
from gridledger.core.periods import Period
from gridledger.core.scheme import Change, Scheme
from gridledger.core.terms import Opening, Terms
from gridledger.store.queries import DOCUMENT_TYPES
from gridledger_events import accounts
from gridledger_events.catalogue import FACTS
from gridledger_events.disputes import DocumentDisputed
from gridledger_events.envelope import Fact
from gridledger_events.operations import AccountReleased
from gridledger_infra.database import Connection

SHARED_FACTS: tuple[type[Fact], ...] = (
    accounts.SchemeOpened,
    accounts.PartyRegistered,
    accounts.BankHolidaysPublished,
    accounts.BaseRateChanged,
    accounts.BalanceBroughtForward,
    DocumentDisputed,
)
_OF_ONE_ACCOUNT = [accounts.PaymentReceived.TYPE, accounts.PaymentReversed.TYPE, accounts.RefundPaid.TYPE]


class Window(NamedTuple):
    """Facts known before `end` that were published from `start` on, or stored after the position `after`."""

    start: dt.datetime
    end: dt.datetime
    after: int


class Arrival(NamedTuple):
    position: int
    known_from: dt.datetime
    type: str
    subject: str
    payer: str | None


@dataclass
class Touched:
    """The charge periods to look at again, by payer."""

    periods: dict[str, set[Period]] = field(default_factory=lambda: defaultdict(set))
    everyone: set[Period] = field(default_factory=set)
    all_waiting: bool = False
    paid: set[str] = field(default_factory=set)
    """Payers with new payments, which can only matter to interest that is held."""
    changes: dict[tuple[str, Period], list[Change]] = field(default_factory=lambda: defaultdict(list))
    whole: set[str] = field(default_factory=set)
    """Payers that something other than the scheme's own facts touched."""

    def only(self, payer: str, period: Period) -> list[Change] | None:
        """The changes behind a touched period, unless all of it must be rated again."""
        return None if period in self.everyone or payer in self.whole else self.changes.get((payer, period), [])

    def add(self, payers: Iterable[str] | None, periods: Iterable[Period]) -> None:
        if payers is None:
            self.everyone.update(periods)
        else:
            for payer in payers:
                self.periods[payer].update(periods)


async def arrivals(
    connection: Connection, scheme: Scheme[Any], opening: Opening[Terms], window: Window, *, position: int
) -> list[Arrival]:
    """The facts and decisions in a window that bear on an opening, readings aside."""
    rows = await connection.fetch(
        """SELECT position, known_from, type, subject, payer FROM entries
           WHERE (type = ANY ($1) OR (type = ANY ($2) AND waiting AND scheme = $3))
             AND (issuer IS NULL OR issuer = $4) AND position <= $5 AND (known_from >= $6 OR position > $7)""",
        [*(kind.TYPE for kind in (*SHARED_FACTS, *scheme.fact_types)), *_OF_ONE_ACCOUNT],
        [*DOCUMENT_TYPES, AccountReleased.TYPE],
        opening.scheme,
        opening.issuer,
        position,
        window.start,
        window.after,
    )
    return [Arrival(*row) for row in rows]


async def new_readings(connection: Connection, scheme: Scheme[Any], window: Window, *, position: int) -> list[Change]:
    """A change for each meter and month."""
    rows = await connection.fetch(
        """SELECT type, meter, min(day), max(day) FROM readings
           WHERE type = ANY ($1) AND position <= $2 AND known_from < $4
             AND (known_from >= $3 OR (position > $5 AND position <= $2))
           GROUP BY type, meter, date_trunc('month', day::timestamp)""",
        [kind.TYPE for kind in scheme.reading_types],
        position,
        *window,
    )
    return [Change(FACTS[type_], meter, first, last) for type_, meter, first, last in rows]


def touched_accounts(
    scheme: Scheme[Any],
    opening: Opening[Terms],
    facts: Facts,
    periods: Sequence[Period],
    arrived: Iterable[Arrival],
    readings: Iterable[Change],
) -> Touched:
    touched = Touched()
    changes = [(change, [(change.first or dt.date.min, change.last or dt.date.max)]) for change in readings]
    positions: dict[tuple[str, str, str | None], set[int]] = defaultdict(set)
    for arrival in arrived:
        positions[arrival[2:]].add(arrival.position)
    for (type_, subject, payer), new in positions.items():
        kind = FACTS.get(type_)
        if kind in (accounts.BaseRateChanged, DocumentDisputed):
            touched.all_waiting = True
        elif type_ in _OF_ONE_ACCOUNT:
            touched.paid.add(payer or "")
        elif kind is accounts.PartyRegistered:
            touched.add(None if subject == opening.issuer else [subject], periods)
            touched.whole.add(subject)
        elif kind is None or kind in SHARED_FACTS:
            touched.add([payer] if kind is None and payer else None, periods)
            touched.whole.update(filter(None, [payer]))
        else:
            spans = [scheme.days_touched(known.fact) for known in facts.about(kind, subject) if known.position in new]
            # One that has been superseded since it came is not at hand to ask.
            changes.append((Change(kind, subject), spans if len(spans) == len(new) else [(dt.date.min, dt.date.max)]))
    for change, spans in changes:
        overlapping = [period for period in periods if any(period.overlaps(*span) for span in spans)]
        payers = None if (found := scheme.touched_by(facts, change)) is None else set(found)
        touched.add(payers, overlapping)
        for key in product(payers or (), overlapping):
            touched.changes[key].append(change)
        touched.all_waiting |= change.first is None or bool(touched.everyone)
    return touched
