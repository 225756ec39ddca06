"""Billing a day twice in private, with and without some extra facts."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from gridledger.billing.run import bill
from gridledger.core.errors import RefusedError
from gridledger.core.money import ZERO
from gridledger.core.periods import start_of
from gridledger.feeds.items import Item, Message
from gridledger.intake import storing
from gridledger.intake.validation import validated
from gridledger.ledger.account import Account, duty_key
from gridledger.store import queries
from gridledger.store.database import open_ledger, open_preview
from gridledger_infra import eventlog
from gridledger_infra.database import Connection

SOURCE = "gridledger/what-if"
_AccountKey = tuple[str, str, str]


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


@dataclass
class _Outcome:
    liability: dict[_AccountKey, Decimal] = field(default_factory=lambda: defaultdict(lambda: ZERO))
    issued: dict[_AccountKey, Decimal] = field(default_factory=lambda: defaultdict(lambda: ZERO))
    remarks: list[str] = field(default_factory=list)


async def what_if(url: str, extra: Iterable[Item], *, day: dt.date, now: dt.datetime) -> tuple[list[Effect], list[str]]:
    """The accounts that would differ, and remarks. A day that is closed is billed as if it were not yet."""
    async with open_ledger(url) as connection:
        position = (await eventlog.head(connection)).position
    async with open_preview(url, position=position, undoing=start_of(day)) as connection:
        notices = await _lay_over(connection, extra, day, now)
        changed = await _outcome(connection, day, now)
    async with open_preview(url, position=position, undoing=start_of(day)) as connection:
        usual = await _outcome(connection, day, now)
    effects = []
    for key in sorted({*usual.liability, *changed.liability, *usual.issued, *changed.issued}):
        owed, owed_if, issued, issued_if = (
            usual.liability[key],
            changed.liability[key],
            usual.issued[key],
            changed.issued[key],
        )
        if (owed, issued) != (owed_if, issued_if):
            effects.append(Effect(*key, owed, owed_if, owed_if - owed, issued, issued_if, issued_if - issued))
    return effects, [
        *notices,
        *(f"Without the extra facts: {it}" for it in usual.remarks if it not in changed.remarks),
        *(f"With the extra facts: {it}" for it in changed.remarks),
    ]


async def _lay_over(connection: Connection, extra: Iterable[Item], day: dt.date, now: dt.datetime) -> list[str]:
    notices = []
    async for receipt in storing.ingest(connection, _as_known(extra, day, now), now=now):
        for rejected in receipt.rejected:
            raise RefusedError(f"Cannot use {rejected.origin}: {rejected.reason}.")
        notices += [notice.text for notice in receipt.notices]
    return notices


def _as_known(extra: Iterable[Item], day: dt.date, now: dt.datetime) -> Iterator[Item]:
    """The extra facts are known before the day and win over the log's. A draft tariff is taken as final."""
    for number, item in enumerate(extra):
        try:
            event = validated(item.body) if isinstance(item, Message) else None
        except RefusedError:
            event = None  # the intake gives the reason
        if event is None or not isinstance(item, Message):
            yield item
            continue
        data = event.data.model_copy(update={"status": "final"}) if hasattr(event.data, "status") else event.data
        time = min(event.time, start_of(day) - dt.timedelta(seconds=1))
        changes = {"source": SOURCE, "id": str(number), "time": time, "loaded": max(now, event.time), "data": data}
        yield Message(event.model_copy(update=changes).to_bytes(), item.origin)


async def _outcome(connection: Connection, day: dt.date, now: dt.datetime) -> _Outcome:
    run, outcome = await bill(connection, through=day, now=now), _Outcome()
    for document in run.documents:
        outcome.issued[document.scheme, document.issuer, document.payer] += document.net
    for issuer, payer in await queries.accounts(connection):
        account = await queries.catch_up(connection, Account(issuer, payer))
        for (scheme, _), amount in account.accrued.items():
            outcome.liability[scheme, issuer, payer] += amount
    outcome.remarks = [
        *run.warnings,
        *(f"{it.payer}'s {it.scheme} {duty_key(it)} is held, as {it.reasons[0]}." for it in run.holds),
    ]
    return outcome
