"""Putting the ledger back as it stood when a document was issued."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gridledger.billing.find import fact_types_of
from gridledger.billing.pricing import Pricing
from gridledger.charges import SCHEMES
from gridledger.core.errors import RefusedError
from gridledger.core.facts import FactIndex, Facts
from gridledger.core.periods import DAY, start_of
from gridledger.core.scheme import Duty
from gridledger.ledger.account import Account, duty_key
from gridledger.ledger.calendar import Calendar
from gridledger.store import queries
from gridledger.store.billing import BillingStore
from gridledger.store.openings import opening_in
from gridledger_events.documents import Document
from gridledger_infra.database import Connection


class Occasion(NamedTuple):
    """What billing had in hand when it drew a document up."""

    pricing: Pricing
    account: Account
    duty: Duty


@dataclass
class _Moment:
    """The documents of one day share their facts and calendars, and so whatever has been derived from them."""

    position: int
    day: dt.date
    facts: Facts
    calendars: dict[tuple[str, str], Calendar] = field(default_factory=dict)


@dataclass
class History:
    """Ask it about documents in the order of the log."""

    connection: Connection
    index: FactIndex
    _accounts: dict[tuple[str, str], Account] = field(default_factory=dict)
    _moment: _Moment | None = None

    @classmethod
    async def of(cls, connection: Connection, schemes: Iterable[str], *, position: int) -> "History":
        kinds = fact_types_of(SCHEMES[name] for name in schemes if name in SCHEMES)
        return cls(connection, await queries.fact_index(connection, kinds, position=position))

    async def account_before(self, document: Document, position: int) -> Account:
        key = (document.issuer, document.payer)
        account = self._accounts.setdefault(key, Account(*key))
        return await queries.catch_up(self.connection, account, through=position - 1)

    async def occasion(self, document: Document, position: int) -> Occasion:
        """For the document at `position`. Raises RefusedError if billing could not have been asked for it."""
        basis, day, key = document.basis, document.issue_date, duty_key(document)
        first = position - document.details
        if basis.position >= first or basis.facts_before not in (start_of(day), start_of(day + DAY)):
            raise RefusedError("its basis names a position or a moment that billing would not have used")
        moment = self._moment_of(basis.position, day, basis.facts_before)
        calendar = await self._calendar(moment, document.scheme, document.issuer)
        duty, account = calendar.duty(key), await self.account_before(document, first)
        if not (duty and calendar.has_come(duty, day)) or account.progress(document.scheme, key).done:
            raise RefusedError(f"no {key} was owed on {day}")
        stated = [known for known in account.stated if known.position <= basis.position]
        store = BillingStore(
            self.connection, document.scheme, document.issuer, basis.position, billed_through=first - 1
        )
        then = replace(account, stated=stated, withdrawals=moment.facts.index.withdrawals)
        return Occasion(Pricing(store, calendar, day, moment.facts), then, duty)

    def _moment_of(self, position: int, day: dt.date, cutoff: dt.datetime) -> _Moment:
        last = self._moment
        if last and (last.position, last.day, last.facts.cutoff) == (position, day, cutoff):
            return last
        index = last.facts.index if last and last.position == position else self.index.up_to(position)
        self._moment = _Moment(position, day, index.before(cutoff))
        return self._moment

    async def _calendar(self, moment: _Moment, scheme: str, issuer: str) -> Calendar:
        if (scheme, issuer) not in moment.calendars:
            index = moment.facts.index
            if scheme not in SCHEMES or not (opening := await opening_in(self.connection, index, scheme, issuer)):
                raise RefusedError(f"{scheme} was not open for {issuer}")
            moment.calendars[scheme, issuer] = Calendar(index.latest, SCHEMES[scheme], opening, moment.day)
        return moment.calendars[scheme, issuer]
