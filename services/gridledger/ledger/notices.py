"""When a document becomes overdue, and when it is settled.

A billing day sees an account as it stood when the day began. A notice is given when that differs from the last notice
of the document. Many days taken at once give the same notices as they would one by one.
"""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from gridledger.core.periods import DAY, start_of, uk_day
from gridledger.ledger.account import Account, uncancelled
from gridledger.ledger.payments import Debt, settle
from gridledger_events.accounts import Payment
from gridledger_events.bank import BankCreditAllocated
from gridledger_events.documents import Document
from gridledger_events.notices import DocumentNotice, DocumentOverdue, DocumentSettled

Told = Mapping[str, type[DocumentNotice]]
"""The kind of each document's last notice, by its number."""


def notices_due(account: Account, told: Told, *, first: dt.date, last: dt.date, position: int) -> list[DocumentNotice]:
    """For the billing days from `first` to `last`, in order. `position` is that of the last fact to be used."""
    told, notices = dict(told), []
    revised = sorted({day for day in _days_that_revise_the_past(account) if first < day <= last})
    for start, following in pairwise([first, *revised, last + DAY]):
        found = list(_Stretch(account, told, start, following - DAY, position).notices())
        told |= {notice.number: type(notice) for notice in found}
        notices += found
    return sorted(notices, key=lambda notice: (notice.day, notice.number))


def next_change(account: Account, told: Told, *, after: dt.date) -> dt.date | None:
    """The first billing day that may have a notice though nothing more is written to the log."""
    days = [uk_day(withdrawal.known_from) for withdrawal in account.withdrawals]
    for known in account.stated:
        days += (uk_day(known.known_from), known.fact.earliest_day())
    for document in account.documents:
        days.append(document.issue_date)
        if document.gross > 0 and told.get(document.number) is not DocumentOverdue:
            days.append(document.due_date)
    return min((day + DAY for day in days if day >= after), default=None)


def _days_that_revise_the_past(account: Account) -> Iterator[dt.date]:
    """The billing days that learn something about a day earlier than the one before them.

    Between two of these the account only grows, so one settlement at the end shows how every day stood.
    """
    yield from (uk_day(withdrawal.known_from) + DAY for withdrawal in account.withdrawals)
    first_named: dict[str, dt.date] = {}
    for known in account.stated:
        fact, published = known.fact, uk_day(known.known_from)
        if published > fact.earliest_day():  # money that was reported late, or any reversal
            yield published + DAY
        if isinstance(fact, Payment):
            for name in fact.documents if isinstance(fact, BankCreditAllocated) else [fact.pays_for]:
                first_named[name] = min(fact.received_on, first_named.get(name, dt.date.max))
    for document in account.documents:
        # Money that came ahead of its document counted as credit, until the document was there to claim it.
        names = (document.number, f"{document.scheme} {document.period}")
        if document.cancels or any(first_named.get(name, dt.date.max) < document.issue_date for name in names):
            yield document.issue_date + DAY


@dataclass(frozen=True)
class _Stretch:
    """Billing days in a row, of which only the first may revise the past."""

    account: Account
    told: Told
    first: dt.date
    last: dt.date
    position: int

    def notices(self) -> Iterator[DocumentNotice]:
        issued = {document.number: document for document in self.account.documents if document.issue_date < self.last}
        for cancellation in issued.values():
            cancelled = issued.get(cancellation.cancels or "")
            if cancelled and cancelled.gross > 0 and self.told.get(cancelled.number) is not DocumentSettled:
                yield self._settled(cancelled, cancellation.issue_date, cancelled_by=cancellation.number)
        facts = self.account.facts(start_of(self.last))
        for debt in settle(uncancelled(list(issued.values())), facts, through=self.last - DAY).debts:
            if debt.document:
                yield from self._of_debt(debt, debt.document)

    def _of_debt(self, debt: Debt, document: Document) -> Iterator[DocumentNotice]:
        told = self.told.get(document.number)
        day = max(self.first, debt.due + DAY, document.issue_date + DAY)
        if told is not DocumentOverdue and day <= self.last and (unpaid := debt.unpaid_before(day)):
            yield DocumentOverdue(**self._about(document, day), unpaid=unpaid)
            told = DocumentOverdue
        if told is not DocumentSettled and not debt.unpaid:
            paid_on, _ = debt.payments[-1]
            yield self._settled(document, paid_on)

    def _settled(self, document: Document, on: dt.date, *, cancelled_by: str | None = None) -> DocumentSettled:
        about = self._about(document, max(self.first, on + DAY))
        return DocumentSettled(**about, settled_on=on, cancelled_by=cancelled_by)

    def _about(self, document: Document, day: dt.date) -> dict[str, Any]:
        copied = ("scheme", "issuer", "payer", "number", "due_date", "gross")
        return {name: getattr(document, name) for name in copied} | {"day": day, "position": self.position}
