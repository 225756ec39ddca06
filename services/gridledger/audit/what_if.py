"""Billing twice in private, with and without a change: some extra facts, or a withdrawal."""

import datetime as dt
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from gridledger.billing.run import bill
from gridledger.core.errors import RefusedError
from gridledger.core.money import ZERO
from gridledger.core.periods import DAY, start_of, uk_day, year_named, year_of
from gridledger.feeds.items import Item, Message
from gridledger.intake import storing, withdrawing
from gridledger.intake.validation import validated
from gridledger.intake.withdrawing import Target
from gridledger.ledger.account import duty_key
from gridledger.reports.status import bearing_on
from gridledger.store import queries
from gridledger.store.database import open_ledger, open_preview
from gridledger_events.documents import Document
from gridledger_events.envelope import Payload
from gridledger_events.operations import AccountHeld
from gridledger_infra import eventlog
from gridledger_infra.database import Connection

SOURCE = "gridledger/what-if"
YEARS_AHEAD_UNASKED = 10
_AccountKey = tuple[str, str, str]
Look = Callable[[Connection], Awaitable[None]]
"""Shows something of a preview, while it still exists."""


class Effect(NamedTuple):
    """All net of VAT. The liability is the whole of every period that has begun; the rest is what is issued."""

    scheme: str
    issuer: str
    payer: str
    liability: Decimal
    liability_if: Decimal
    liability_change: Decimal
    issued: Decimal
    issued_if: Decimal
    issued_change: Decimal


class Comparison(NamedTuple):
    through: dt.date
    effects: list[Effect]
    """Of the accounts that would differ."""
    documents: list[Document]
    """What those accounts would be issued, with the change."""
    remarks: list[str]


@dataclass
class _Outcome:
    documents: list[Document]
    warnings: list[str]
    holds: dict[_AccountKey, str]
    """The first of each account's."""
    concerns: list[str]
    liability: dict[_AccountKey, Decimal] = field(default_factory=lambda: defaultdict(lambda: ZERO))
    issued: dict[_AccountKey, Decimal] = field(default_factory=lambda: defaultdict(lambda: ZERO))


async def what_if(
    url: str, extra: Iterable[Item], *, day: dt.date | None, now: dt.datetime, look: Look | None = None
) -> Comparison:
    """Through a day, or to the end of the last charging year that the facts touch.

    The facts are known before that day, or before today. If it is closed, it is billed as if it were not yet.
    """
    known_by, notices = day or uk_day(now), list[str]()

    async def lay_over(connection: Connection) -> dt.date:
        latest = _Latest(known_by)
        async for receipt in storing.ingest(connection, _as_known(extra, known_by, now, latest), now=now):
            for rejected in receipt.rejected:
                raise RefusedError(f"Cannot use {rejected.origin}: {rejected.reason}.")
            notices.extend(notice.text for notice in receipt.notices)
        if day is None and latest.day.year > known_by.year + YEARS_AHEAD_UNASKED:
            raise RefusedError(f"A fact is dated {latest.day}. To look that far ahead, give --through.")
        return day or year_of(latest.day).last

    comparison = await _compare(url, lay_over, "the extra facts", undoing=known_by, now=now, look=look)
    return comparison._replace(remarks=[*notices, *comparison.remarks])


async def if_withdrawn(url: str, target: Target, *, now: dt.datetime) -> Comparison:
    """Through tomorrow, which is the first billing day that a withdrawal is sure to reach."""
    tomorrow = uk_day(now) + DAY

    async def withdraw(connection: Connection) -> dt.date:
        await withdrawing.withdraw(connection, target, reason="a preview", now=now)
        return tomorrow

    return await _compare(url, withdraw, "the withdrawal", undoing=tomorrow, now=now)


async def _compare(
    url: str,
    change: Callable[[Connection], Awaitable[dt.date]],
    called: str,
    *,
    undoing: dt.date,
    now: dt.datetime,
    look: Look | None = None,
) -> Comparison:
    """`change` makes its change in a preview, and gives the day to bill through."""
    async with open_ledger(url) as connection:
        position = (await eventlog.head(connection)).position
    async with open_preview(url, position=position, undoing=start_of(undoing)) as connection:
        through = await change(connection)
        changed = await _outcome(connection, through, now)
        if look:
            await look(connection)
    async with open_preview(url, position=position, undoing=start_of(undoing)) as connection:
        usual = await _outcome(connection, through, now)
    effects = list(_effects(usual, changed))
    differing = {effect[:3] for effect in effects}
    documents = [document for document in changed.documents if _key(document) in differing]
    remarks = [
        *changed.warnings,
        *(f"Without {called}: {hold}" for key, hold in usual.holds.items() if changed.holds.get(key) != hold),
        *(f"Without {called}: {concern}" for concern in usual.concerns if concern not in changed.concerns),
        *(f"With {called}: {hold}" for key, hold in changed.holds.items() if usual.holds.get(key) != hold),
        *(f"Either way: {hold}" for key, hold in changed.holds.items() if usual.holds.get(key) == hold),
        *(f"With {called}: {concern}" for concern in changed.concerns if concern not in usual.concerns),
    ]
    return Comparison(through, effects, documents, remarks)


def _effects(usual: _Outcome, changed: _Outcome) -> Iterator[Effect]:
    for key in sorted({*usual.liability, *changed.liability, *usual.issued, *changed.issued}):
        owed, owed_if = usual.liability[key], changed.liability[key]
        issued, issued_if = usual.issued[key], changed.issued[key]
        if (owed, issued) != (owed_if, issued_if):
            yield Effect(*key, owed, owed_if, owed_if - owed, issued, issued_if, issued_if - issued)


@dataclass
class _Latest:
    """The last day on which any of some facts takes effect."""

    day: dt.date

    def see(self, fact: Payload) -> None:
        for name, value in fact:
            if name == "year" and isinstance(value, str):
                self.day = max(self.day, year_named(value).first)
            elif isinstance(value, dt.date) and name != "until" and not name.endswith("_to"):
                self.day = max(self.day, value)


def _as_known(extra: Iterable[Item], day: dt.date, now: dt.datetime, latest: _Latest) -> Iterator[Item]:
    """The extra facts are known before the day and win over the log's. A draft tariff is taken as final."""
    for number, item in enumerate(extra):
        try:
            event = validated(item.body) if isinstance(item, Message) else None
        except RefusedError:
            event = None  # the intake gives the reason
        if event is None or not isinstance(item, Message):
            yield item
            continue
        latest.see(event.data)
        data = event.data.model_copy(update={"status": "final"}) if hasattr(event.data, "status") else event.data
        time = min(event.time, start_of(day) - dt.timedelta(seconds=1))
        changes = {"source": SOURCE, "id": str(number), "time": time, "loaded": max(now, event.time), "data": data}
        yield Message(event.model_copy(update=changes).to_bytes(), item.origin)


async def _outcome(connection: Connection, day: dt.date, now: dt.datetime) -> _Outcome:
    run = await bill(connection, through=day, now=now, real_interest_until=uk_day(now))
    holds = {
        _key(hold): f"{hold.payer}'s {hold.scheme} {duty_key(hold)} is held, as {hold.reasons[0]}."
        for hold in reversed(run.holds)
    }
    concerns = [concern.detail for concern in await bearing_on(connection, run, through=day, now=now)]
    outcome = _Outcome(run.documents, run.warnings, holds, concerns)
    for document in run.documents:
        outcome.issued[_key(document)] += document.net
    for issuer, payer in await queries.accounts(connection):
        for (scheme, _), amount in (await queries.account_of(connection, issuer, payer)).accrued.items():
            outcome.liability[scheme, issuer, payer] += amount
    return outcome


def _key(event: Document | AccountHeld) -> _AccountKey:
    return event.scheme, event.issuer, event.payer
