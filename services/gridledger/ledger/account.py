"""One payer's history with one issuer, folded from its events."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field, replace
from decimal import Decimal

from gridledger.core.facts import FactIndex, Facts, Known
from gridledger.core.money import total
from gridledger.core.scheme import DutyKey
from gridledger.core.withdrawals import Withdrawals
from gridledger_events.accounts import AccountFact
from gridledger_events.documents import Document
from gridledger_events.envelope import Payload
from gridledger_events.operations import AccountHeld, AccountReleased, DutyEvent, LiabilityAccrued, NothingToBill


@dataclass(frozen=True, slots=True)
class Progress:
    """Where one duty stands for one payer."""

    done_on: dt.date | None = None
    """The day of its document, or on which there was nothing to bill."""
    hold: AccountHeld | None = None
    release: AccountReleased | None = None
    reopened: bool = False

    @property
    def done(self) -> bool:
        return self.done_on is not None

    @property
    def waiting(self) -> bool:
        """Whether it was begun, and must be tried again until it is done."""
        return not self.done and bool(self.hold or self.release or self.reopened)


_NOT_BEGUN = Progress()


def duty_key(event: Document | DutyEvent) -> DutyKey:
    if isinstance(event, Document):
        return DutyKey(event.KIND, event.period, event.basis.stage)
    return DutyKey(event.kind, event.period, event.stage)


@dataclass
class Account:
    issuer: str
    payer: str
    withdrawals: Withdrawals = field(default_factory=Withdrawals)
    position: int = 0
    """How far into the log this has read."""
    documents: list[Document] = field(default_factory=list)
    """Without their lines and workings."""
    accrued: dict[tuple[str, str], Decimal] = field(default_factory=dict)
    """By scheme and charge period."""
    stated: list[Known[AccountFact]] = field(default_factory=list)
    # Indexed by scheme and period, so that a day's work does not grow with the account's history.
    _duties: dict[tuple[str, str], dict[DutyKey, Progress]] = field(default_factory=lambda: defaultdict(dict))
    _charged: dict[tuple[str, str], list[Document]] = field(default_factory=lambda: defaultdict(list))
    _waiting: dict[str, set[DutyKey]] = field(default_factory=lambda: defaultdict(set))

    def progress(self, scheme: str, key: DutyKey) -> Progress:
        return self._duties.get((scheme, key.period), {}).get(key, _NOT_BEGUN)

    def waiting(self, scheme: str) -> list[DutyKey]:
        """The duties that are held, released or cancelled."""
        return sorted(self._waiting[scheme])

    def reconciliations(self, scheme: str, charge_period: str) -> list[DutyKey]:
        """Those of a period that have been begun or done, in that order."""
        return [key for key in self._duties.get((scheme, charge_period), {}) if key.kind == "reconciliation"]

    def has_documents(self, scheme: str) -> bool:
        return any(document.scheme == scheme for document in self.documents)

    def facts(self, cutoff: dt.datetime) -> Facts:
        """Its payments, their reversals and its refunds."""
        return FactIndex(self.stated, self.withdrawals).before(cutoff)

    def standing_documents(self) -> list[Document]:
        return uncancelled(self.documents)

    def charged(self, scheme: str, charge_period: str) -> list[Document]:
        """The invoices and reconciliations of a charge period, with their cancellations."""
        return self._charged.get((scheme, charge_period), [])

    def billed(self, scheme: str, charge_period: str) -> Decimal:
        """What those come to, before VAT."""
        return total(document.net for document in self.charged(scheme, charge_period))

    def apply(self, event: Payload) -> None:
        if isinstance(event, LiabilityAccrued):
            self.accrued[event.scheme, event.period] = event.amount
        elif isinstance(event, Document):
            self._add_document(event)
        elif isinstance(event, DutyEvent):
            key = duty_key(event)
            before = self.progress(event.scheme, key)
            if isinstance(event, NothingToBill):
                self._set(event.scheme, key, Progress(done_on=event.day, release=before.release))
            elif isinstance(event, AccountHeld):
                self._set(event.scheme, key, replace(before, hold=event))
            elif isinstance(event, AccountReleased):
                self._set(event.scheme, key, Progress(release=event))

    def _add_document(self, document: Document) -> None:
        scheme, key = document.scheme, duty_key(document)
        self.documents.append(document)
        if document.KIND != "interest":
            self._charged[scheme, document.basis.charge_period].append(document)
        if document.cancels:
            self._set(scheme, key, Progress(reopened=True))
        else:
            self._set(scheme, key, Progress(done_on=document.issue_date, release=self.progress(scheme, key).release))
        if document.KIND == "invoice":
            self._reopen_last_reconciliation(scheme, document.basis.charge_period)

    def _reopen_last_reconciliation(self, scheme: str, charge_period: str) -> None:
        """A reconciliation took off what had been billed. If that changes afterwards, it is owed again."""
        keys = self.reconciliations(scheme, charge_period)
        if keys and self.progress(scheme, keys[-1]).done:
            self._set(scheme, keys[-1], Progress(reopened=True))

    def _set(self, scheme: str, key: DutyKey, progress: Progress) -> None:
        self._duties[scheme, key.period][key] = progress
        if progress.waiting:
            self._waiting[scheme].add(key)
        else:
            self._waiting[scheme].discard(key)


def uncancelled(documents: list[Document]) -> list[Document]:
    """Those that neither cancel nor are cancelled."""
    cancelled = {document.cancels for document in documents}
    return [document for document in documents if not document.cancels and document.number not in cancelled]
