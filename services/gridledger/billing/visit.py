"""One account's billing day: do the duties that it is owed, then bring its accruals up to date."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from gridledger.billing.changes import Touched
from gridledger.billing.pricing import Pricing
from gridledger.core.errors import MissingFactsError
from gridledger.core.money import ZERO
from gridledger.core.periods import Period, start_of
from gridledger.core.scheme import Change, Duty, DutyKey
from gridledger.ledger.account import Account
from gridledger.store import queries, recording
from gridledger_events.documents import Document
from gridledger_events.envelope import Payload
from gridledger_events.fields import MAX_MONEY
from gridledger_events.operations import AccountHeld, LiabilityAccrued, NothingToBill

REASONS_KEPT = 100


@dataclass
class Visit:
    """The caller holds the account's lock. Each step commits alone, and a repeat finds it done."""

    pricing: Pricing
    calendar: Mapping[Duty, dt.date]
    account: Account
    unreconciled: Touched | None = None
    """For a scheme that reconciles on change: what has been touched since its last invoice day."""
    issued: list[Document] = field(default_factory=list)
    periods: set[Period] = field(default_factory=set)
    """The charge periods in which a duty was done, or first held."""
    up_to_date: set[Period] = field(default_factory=set)
    """Those that are now billed in full on this visit's facts, and so need not be rated again to accrue."""

    async def do_duties(self, *, only_waiting: bool, touched: Collection[Period] = ()) -> None:
        """`touched` are the periods that are due today or have new facts."""
        scheme = self.pricing.opening.scheme
        held: dict[Period, Duty] = {}
        for duty, issue_day in self.calendar.items():
            if issue_day > self.pricing.day:
                break
            if (progress := self.account.progress(scheme, duty.key)).done:
                continue
            if duty.if_changed and not progress.waiting and duty.charge_period in held:
                continue  # What is held will be billed on the newest facts.
            if progress.waiting or (not only_waiting and await self._is_owed(duty, issue_day, touched)):
                charged = duty.kind != "interest"
                if not await self._try(duty, behind=held.get(duty.charge_period) if charged else None) and charged:
                    held.setdefault(duty.charge_period, duty)
        # New terms can take a held duty out of the calendar.
        listed = {duty.key for duty in self.calendar}
        dropped = [key for key, it in self.account.duties[scheme].items() if it.waiting and key not in listed]
        await self._record(NothingToBill(**self._about(key)) for key in dropped)

    async def accrue(self, pricing: Pricing, periods: Iterable[Period]) -> int:
        scheme, accruals = pricing.opening.scheme, []
        settled = {it.charge_period for it in self.calendar if it.final and self.account.progress(scheme, it.key).done}
        if pricing is self.pricing:
            settled |= self.up_to_date
        for period in sorted(periods):
            try:
                amount = await pricing.liability(self.account, period, self._changes(period), settled=period in settled)
            except MissingFactsError:
                continue  # Its next duty holds the account, and says why.
            change = amount - self.account.accrued.get((scheme, period.label), ZERO)
            if change and max(abs(amount), abs(change)) < MAX_MONEY:
                accruals.append(
                    LiabilityAccrued(
                        scheme=scheme,
                        issuer=self.account.issuer,
                        payer=self.account.payer,
                        period=period.label,
                        day=pricing.day,
                        amount=amount,
                        change=change,
                        position=pricing.position,
                    )
                )
        await recording.record(pricing.connection, accruals, time=start_of(pricing.day))
        return len(accruals)

    async def _is_owed(self, duty: Duty, issue_day: dt.date, touched: Collection[Period]) -> bool:
        """A missed instalment or interest day is made up by the next. Any other duty stays owed."""
        pricing, scheme = self.pricing, self.pricing.opening.scheme
        if issue_day < pricing.day and (duty.months_left or duty.if_changed or duty.kind == "interest"):
            return False
        if duty.if_changed and not self._is_touched(duty.charge_period):
            return False
        if duty.kind == "interest":
            return any(document.scheme == scheme for document in self.account.documents)
        if duty.kind == "reconciliation" and self.account.charged(scheme, duty.charge_period.label):
            return True
        if issue_day < pricing.day and duty.charge_period not in touched:
            return False  # It was not this payer's then, and nothing has changed.
        await pricing.read_facts_of([duty.charge_period])
        return self.account.payer in pricing.scheme.payers(pricing.facts, pricing.opening, duty.charge_period)

    def _is_touched(self, period: Period) -> bool:
        touched = self.unreconciled
        return touched is not None and period in {*touched.everyone, *touched.periods.get(self.account.payer, ())}

    def _changes(self, period: Period) -> list[Change] | None:
        """What a period's billing lacks, if it has been invoiced and nothing of it is waiting."""
        if self.unreconciled is None:
            return None
        duties = self.account.duties[self.pricing.opening.scheme]
        own = {key: it for key, it in duties.items() if key.period == period.label and key.kind != "interest"}
        if not any(key.kind == "invoice" for key in own) or any(it.waiting for it in own.values()):
            return None
        return self.unreconciled.only(self.account.payer, period)

    async def _try(self, duty: Duty, *, behind: Duty | None) -> bool:
        """Whether the duty is now done."""
        progress = self.account.progress(self.pricing.opening.scheme, duty.key)
        try:
            draft = await self.pricing.draft(
                self.account, duty, self._changes(duty.charge_period) if duty.if_changed else None
            )
            if behind:
                raise MissingFactsError(f"it waits for the {behind.key}, which is held")
        except MissingFactsError as missing:
            reasons = list(missing.reasons[:REASONS_KEPT])
            if more := len(missing.reasons) - len(reasons):
                reasons.append(f"and {more:,} more")
            if progress.hold is None or progress.hold.reasons != reasons:
                await self._record(
                    [AccountHeld(**self._about(duty.key), reasons=reasons, releasable=missing.releasable)]
                )
            if progress.hold is None and duty.kind != "interest":
                self.periods.add(duty.charge_period)
            return False
        if duty.kind != "interest":
            self.periods.add(duty.charge_period)
        if draft:
            self.issued.append(await recording.issue(self.pricing.connection, draft))
            await self._catch_up()
        elif progress.waiting or not (duty.if_changed or duty.kind == "interest"):
            await self._record([NothingToBill(**self._about(duty.key))])
        if self.pricing.scheme.reconciles_on_change and duty.kind != "interest" and not duty.months_left:
            self.up_to_date.add(duty.charge_period)
        return True

    def _about(self, key: DutyKey) -> dict[str, Any]:
        account = {"scheme": self.pricing.opening.scheme, "issuer": self.account.issuer, "payer": self.account.payer}
        return account | key._asdict() | {"day": self.pricing.day}

    async def _record(self, payloads: Iterable[Payload]) -> None:
        if events := list(payloads):
            await recording.record(self.pricing.connection, events, time=start_of(self.pricing.day))
            await self._catch_up()

    async def _catch_up(self) -> None:
        await queries.catch_up(self.pricing.connection, self.account, facts_to=self.pricing.position)
