"""Putting the ledger back as it stood when billing wrote an event."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gridledger.billing.find import fact_types_of
from gridledger.billing.pricing import Pricing
from gridledger.charges import SCHEMES
from gridledger.core.errors import MissingFactsError, RefusedError
from gridledger.core.facts import FactIndex, Facts
from gridledger.core.periods import DAY, start_of
from gridledger.core.scheme import Duty
from gridledger.ledger.account import Account, duty_key
from gridledger.ledger.calendar import Calendar
from gridledger.ledger.documents import Draft
from gridledger.store import queries
from gridledger.store.billing import BillingStore
from gridledger.store.openings import opening_in
from gridledger_events.documents import Document
from gridledger_infra.database import Connection


class Moment(NamedTuple):
    """A billing day, and the facts that it was billed on."""

    day: dt.date
    position: int
    cutoff: dt.datetime

    @classmethod
    def morning(cls, day: dt.date, position: int) -> "Moment":
        return cls(day, position, start_of(day))

    @classmethod
    def evening(cls, day: dt.date, position: int) -> "Moment":
        """Billing a closed day again takes the facts that were published by its end."""
        return cls(day, position, start_of(day + DAY))


class Occasion(NamedTuple):
    """What billing had in hand when it tried a duty."""

    pricing: Pricing
    account: Account
    duty: Duty

    async def drafted(self) -> Draft | MissingFactsError | None:
        """Its document, or why there can be none yet, or None with no line to bill."""
        try:
            return self.pricing.draft(self.account, self.duty, await self.pricing.price(self.account, self.duty))
        except MissingFactsError as missing:
            return missing


@dataclass
class _Shared:
    """The events of one moment share their facts and calendars, and so whatever has been derived from them."""

    moment: Moment
    facts: Facts
    calendars: dict[tuple[str, str], Calendar] = field(default_factory=dict)


@dataclass
class History:
    """Ask it about accounts in the order of the log."""

    connection: Connection
    index: FactIndex
    _accounts: dict[tuple[str, str], Account] = field(default_factory=dict)
    _shared: _Shared | None = None

    @classmethod
    async def of(cls, connection: Connection, schemes: Iterable[str], *, position: int) -> "History":
        kinds = fact_types_of(SCHEMES[name] for name in schemes if name in SCHEMES)
        return cls(connection, await queries.fact_index(connection, kinds, position=position))

    async def occasion(self, document: Document, position: int) -> Occasion:
        """For the document at `position`. Raises RefusedError if billing could not have been asked for it."""
        basis, day, key = document.basis, document.issue_date, duty_key(document)
        first = position - document.details
        moment = Moment(day, basis.position, basis.facts_before)
        is_usual = moment in (Moment.morning(day, basis.position), Moment.evening(day, basis.position))
        if basis.position >= first or not is_usual:
            raise RefusedError("its basis names a position or a moment that billing would not have used")
        pricing = await self.pricing(document.scheme, document.issuer, moment, before=first)
        duty, account = pricing.calendar.duty(key), await self.account(pricing, document.payer)
        if not (duty and pricing.calendar.has_come(duty, day)) or account.progress(document.scheme, key).done:
            raise RefusedError(f"no {key} was owed on {day}")
        return Occasion(pricing, account, duty)

    async def pricing(self, scheme: str, issuer: str, moment: Moment, *, before: int) -> Pricing:
        """It counts as billed what comes `before` a position. Raises RefusedError if the scheme was not open."""
        shared = self._shared_at(moment)
        if (scheme, issuer) not in shared.calendars:
            index = shared.facts.index
            if scheme not in SCHEMES or not (opening := await opening_in(self.connection, index, scheme, issuer)):
                raise RefusedError(f"{scheme} was not open for {issuer}")
            shared.calendars[scheme, issuer] = Calendar(index.latest, SCHEMES[scheme], opening, moment.day)
        store = BillingStore(self.connection, scheme, issuer, moment.position, billed_through=before - 1)
        return Pricing(store, shared.calendars[scheme, issuer], moment.day, shared.facts)

    async def account(self, pricing: Pricing, payer: str) -> Account:
        """With what a pricing counts as billed, and none of the payments that came after its facts."""
        store = pricing.store
        account = await self.account_before(store.issuer, payer, store.billed_through + 1)
        stated = [known for known in account.stated if known.position <= store.position]
        return replace(account, stated=stated, withdrawals=pricing.facts.index.withdrawals)

    async def account_before(self, issuer: str, payer: str, position: int) -> Account:
        account = self._accounts.setdefault((issuer, payer), Account(issuer, payer))
        return await queries.catch_up(self.connection, account, through=position - 1)

    def _shared_at(self, moment: Moment) -> _Shared:
        last = self._shared
        if last and last.moment == moment:
            return last
        is_same_log = last and last.moment.position == moment.position
        index = last.facts.index if last and is_same_log else self.index.up_to(moment.position)
        self._shared = _Shared(moment, index.before(moment.cutoff))
        return self._shared
