"""An issuer's double entries.

A `Book` is every entry that the log gives, each on its own date. The journal posts what a book has that the book at the
last closing had not, just as a document bills a charge less what was billed before.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from gridledger.core.facts import END_OF_TIME, FOR_EVER, Known
from gridledger.core.money import ZERO
from gridledger.core.periods import DAY, Period, period_named
from gridledger.ledger.account import Account
from gridledger.ledger.statements import BANK, UNALLOCATED_CASH, movements, sides
from gridledger_events.bank import BankCreditReceived
from gridledger_events.documents import AccountEvent
from gridledger_events.operations import LiabilityAccrued

_RECEIVABLES, _ACCRUED_INCOME, _UNBILLED_REVENUE = "Receivables", "Accrued income", "Unbilled revenue"


class Posting(NamedTuple):
    date: dt.date
    issuer: str
    reference: str
    account: str
    payer: str
    description: str
    debit: Decimal | None
    credit: Decimal | None


class _Entry(NamedTuple):
    date: dt.date
    reference: str
    payer: str
    description: str


class Book:
    """One issuer's entries up to a day. Each balances."""

    def __init__(self, issuer: str, through: dt.date, last_days: Mapping[str, dt.date]) -> None:
        """`last_days` has the last day that each of its schemes charges for."""
        self.issuer, self.through, self._last_days = issuer, through, last_days
        self._debits: dict[_Entry, dict[str, Decimal]] = defaultdict(lambda: defaultdict(lambda: ZERO))

    def add_account(self, account: Account, *, is_stray: bool) -> None:
        """A stray account holds only money, under a name that is not registered."""
        own = UNALLOCATED_CASH if is_stray else _RECEIVABLES
        for movement in movements(account, day=FOR_EVER, published_before=END_OF_TIME):
            entry = _Entry(movement.date, movement.reference, account.payer, movement.description)
            for nominal, amount in movement.contra:
                self._enter(entry, amount, debit=own, credit=nominal)
        for document in account.documents:
            if document.KIND != "interest":
                period = period_named(document.basis.charge_period)
                self._accrue(document, period, document.issue_date, -document.net)

    def add_accruals(self, accruals: Iterable[LiabilityAccrued]) -> None:
        """A charge is earned by the end of its period, however late it is learnt."""
        for accrual in accruals:
            period = period_named(accrual.period)
            self._accrue(accrual, period, min(accrual.day, period.last), accrual.change)

    def add_bank_credits(self, received: Iterable[Known[BankCreditReceived]]) -> None:
        for known in received:
            description = " ".join(filter(None, ("Bank credit", known.fact.payer_name, known.fact.reference)))
            entry = _Entry(known.fact.received_on, known.id, "", description)
            self._enter(entry, known.fact.amount, debit=BANK, credit=UNALLOCATED_CASH)

    def postings_since(self, closed: "Book | None") -> Iterator[Posting]:
        """Whatever differs in a closed period is posted on the first open day."""
        before = closed._debits if closed else {}
        first_open = closed.through + DAY if closed else dt.date.min
        for entry in sorted(self._debits | before, key=lambda entry: entry.date):
            now, then = self._debits.get(entry, {}), before.get(entry, {})
            day, description = max(entry.date, first_open), entry.description
            if day != entry.date:
                description += f" ({'late, for' if now else 'taken back from'} {entry.date})"
            for nominal in now | then:
                if debit := now.get(nominal, ZERO) - then.get(nominal, ZERO):
                    yield Posting(day, self.issuer, entry.reference, nominal, entry.payer, description, *sides(debit))

    def _accrue(self, event: AccountEvent, period: Period, day: dt.date, amount: Decimal) -> None:
        """Instalments bill a year's charge as it is earned, so only what they leave is accrued, on its last day."""
        scheme = event.scheme
        if period == period.year:
            if self._last_days.get(scheme, FOR_EVER) < period.last:
                return  # The scheme ended sooner, and what is left is for another system to bill.
            day = max(day, period.last)
        entry = _Entry(day, f"accrual {scheme} {day}", event.payer, f"Change in unbilled charges, {scheme}")
        self._enter(entry, amount, debit=_ACCRUED_INCOME, credit=f"{_UNBILLED_REVENUE}: {scheme}")

    def _enter(self, entry: _Entry, amount: Decimal, *, debit: str, credit: str) -> None:
        if entry.date <= self.through:
            self._debits[entry][debit] += amount
            self._debits[entry][credit] -= amount
