"""Finding a document that should have been issued and was not.

When a day closes, nothing that it owed may be left to do. So billing's own decisions are asked again, of the
accounts as they stood at each closing. None of billing's marks is used, so a charge that they missed is found too.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import AsyncIterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from gridledger.audit.closings import Closings
from gridledger.audit.differences import Difference, Mismatch
from gridledger.audit.history import History, Moment, Occasion
from gridledger.billing import decide
from gridledger.billing.decide import BillingDay
from gridledger.billing.pricing import Pricing
from gridledger.core.errors import MissingFactsError, RefusedError
from gridledger.core.money import pounds
from gridledger.core.periods import DAY, Period
from gridledger.core.scheme import Duty
from gridledger.ledger.account import Account, duty_key
from gridledger.ledger.documents import Draft
from gridledger_events.documents import AccountEvent, Document
from gridledger_events.operations import AccountHeld, AccountReleased, BillingDayClosed, NothingToBill


@dataclass
class Completeness:
    """Give it the log's events in order."""

    history: History
    closings: Mapping[tuple[str, str], Closings]
    _payers: dict[tuple[str, str], set[str]] = field(default_factory=lambda: defaultdict(set))
    _reopened_at: dict[tuple[str, str], int] = field(default_factory=dict)
    """By issuer and payer: the position of the latest release or cancellation."""
    _last_invoice_days: dict[tuple[str, str], dt.date] = field(default_factory=dict)

    def note(self, event: AccountEvent, position: int) -> None:
        self._payers[event.scheme, event.issuer].add(event.payer)
        if isinstance(event, AccountReleased) or (isinstance(event, Document) and event.cancels):
            self._reopened_at[event.issuer, event.payer] = position

    async def left_undone(self, closed: BillingDayClosed, position: int) -> list[Mismatch]:
        """What was still owed when the day closed, at `position`.

        A closing names the fewest facts that any of its billers had. Another may have had all of those up to the
        closing itself, so a duty counts as owed only if it is so on both.
        """
        if not (found := await self._left_undone(closed, closed.position, position)):
            return []
        on_more_facts = {mismatch.name for mismatch in await self._left_undone(closed, position - 1, position)}
        return [mismatch for mismatch in found if mismatch.name in on_more_facts]

    async def passed_over(self, event: NothingToBill, position: int) -> list[Mismatch]:
        """The document, if there was one to issue on all the facts that billing could have had."""
        moments = [Moment.morning(event.day, position - 1)]
        if closed := self.closings[event.scheme, event.issuer].covering(event.day):
            moments.insert(0, Moment.morning(event.day, min(closed.position, position - 1)))
        moments.append(Moment.evening(event.day, position - 1))
        nets = []
        for moment in moments:
            if not isinstance(draft := await self._drafted(event, moment, position), Draft):
                return []
            nets.append(draft.document.net)
        difference = Difference("the document", "nothing to bill", f"{pounds(nets[0])} net, owed on {event.day}")
        return [Mismatch(f"{event.scheme} {event.issuer} {event.payer} {duty_key(event)}", [difference])]

    async def _drafted(self, event: NothingToBill, moment: Moment, position: int) -> Draft | MissingFactsError | None:
        with suppress(RefusedError):  # its opening was withdrawn
            pricing = await self.history.pricing(event.scheme, event.issuer, moment, before=position)
            if duty := pricing.calendar.duty(duty_key(event)):
                return await Occasion(pricing, await self.history.account(pricing, event.payer), duty).drafted()
        return None

    async def _left_undone(self, closed: BillingDayClosed, facts_to: int, position: int) -> list[Mismatch]:
        opening = (closed.scheme, closed.issuer)
        last_invoice_day = await self._last_invoice_day(opening)
        try:
            pricing = await self.history.pricing(*opening, Moment.morning(closed.day, facts_to), before=position)
        except RefusedError:  # its opening was withdrawn, so it owed nothing
            return []
        calendar, earlier = pricing.calendar, self.closings[opening].before(closed.day)
        today = BillingDay(calendar, closed.day, after=earlier.day if earlier else calendar.first_day - DAY)

        # A correction bills all that was missed before it, so every period need only be rated on the last of them.
        is_last = closed == self.closings[opening].closed[-1] or today.after < last_invoice_day <= today.day
        periods = set(calendar.periods_begun(today.day)) if is_last else set()
        payers = set(self._payers[opening]) if is_last or today.invoice else set()
        for period in periods | {duty.charge_period for duty in today.scheduled}:
            payers.update(await pricing.payers(period))

        found = []
        for payer in sorted(payers):
            # What an operator reopens while a run is under way is left for the next run.
            if self._reopened_at.get((closed.issuer, payer), 0) <= closed.position:
                account = await self.history.account(pricing, payer)
                found += [mismatch async for mismatch in _owed(today, pricing, account, periods)]
        return found

    async def _last_invoice_day(self, opening: tuple[str, str]) -> dt.date:
        if opening not in self._last_invoice_days:
            self._last_invoice_days[opening] = dt.date.min
            last = self.closings[opening].closed[-1]
            with suppress(RefusedError):
                pricing = await self.history.pricing(*opening, Moment.morning(last.day, last.position), before=1)
                if invoice := pricing.calendar.last_invoice_day(dt.date.min, last.day):
                    self._last_invoice_days[opening] = pricing.calendar.issue_day(invoice)
        return self._last_invoice_days[opening]


async def _owed(today: BillingDay, pricing: Pricing, account: Account, periods: set[Period]) -> AsyncIterator[Mismatch]:
    unbilled = _accrued_but_unbilled(today, account) if today.invoice else []
    for duty in dict.fromkeys(decide.duties_owed(today, account, periods, unbilled)):
        if not (decide.is_still_owed(today, account, duty) and await _has_a_part(pricing, account, duty)):
            continue
        name = f"{today.scheme} {account.issuer} {account.payer} {duty.key}"
        outcome = decide.outcome_of(today, account, duty, await Occasion(pricing, account, duty).drafted())
        is_held = account.progress(today.scheme, duty.key).hold is not None
        if isinstance(outcome, Draft):
            owed = f"{pounds(outcome.document.net)} net, owed on {today.day}"
            yield Mismatch(name, [Difference("the document", "held" if is_held else "not issued", owed)])
        elif isinstance(outcome, AccountHeld) and duty in today.scheduled and not is_held:
            held = f"held on {today.day}: {outcome.reasons[0]}"
            yield Mismatch(name, [Difference("the document", "neither issued nor held", held)])


async def _has_a_part(pricing: Pricing, account: Account, duty: Duty) -> bool:
    if duty.kind == "interest" or account.progress(pricing.store.scheme, duty.key).waiting:
        return True
    return await pricing.has_a_stake(account, duty.charge_period)


def _accrued_but_unbilled(today: BillingDay, account: Account) -> list[Period]:
    labels = (
        label
        for (scheme, label), liability in account.accrued.items()
        if scheme == today.scheme and liability != account.billed(scheme, label)
    )
    return list(filter(None, map(today.calendar.period, labels)))
