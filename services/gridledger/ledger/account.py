"""One payer's history with one issuer, folded from its events."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from gridledger.core.facts import FactIndex, Facts, Known
from gridledger.core.scheme import DutyKey
from gridledger_events.accounts import AccountFact
from gridledger_events.documents import Document
from gridledger_events.envelope import Payload
from gridledger_events.operations import AccountHeld, AccountReleased, DutyEvent, LiabilityAccrued, NothingToBill


@dataclass
class Progress:
    """Where one duty stands for one payer."""

    done: bool = False
    hold: AccountHeld | None = None
    released: bool = False
    reopened: bool = False

    @property
    def waiting(self) -> bool:
        """Whether it was begun, and must be tried again on each billing day until it is done."""
        return not self.done and (self.hold is not None or self.released or self.reopened)


def duty_key(event: Document | DutyEvent) -> DutyKey:
    if isinstance(event, Document):
        return DutyKey(event.KIND, event.period, event.basis.stage)
    return DutyKey(event.kind, event.period, event.stage)


@dataclass
class Account:
    issuer: str
    payer: str
    position: int = 0
    """How far into the log this has read."""
    documents: list[Document] = field(default_factory=list)
    """Without their lines and workings."""
    duties: dict[str, dict[DutyKey, Progress]] = field(default_factory=lambda: defaultdict(dict))
    """By scheme."""
    accrued: dict[tuple[str, str], Decimal] = field(default_factory=dict)
    """By scheme and charge period."""
    stated: list[Known[AccountFact]] = field(default_factory=list)

    def progress(self, scheme: str, key: DutyKey) -> Progress:
        return self.duties[scheme].get(key) or Progress()

    def facts(self, cutoff: dt.datetime) -> Facts:
        """Its payments, their reversals and its refunds."""
        return FactIndex(self.stated).before(cutoff)

    def standing_documents(self) -> list[Document]:
        """Those that neither cancel nor are cancelled."""
        cancelled = {document.cancels for document in self.documents}
        return [it for it in self.documents if not it.cancels and it.number not in cancelled]

    def charged(self, scheme: str, charge_period: str) -> list[Document]:
        """The invoices and reconciliations of a charge period, with their cancellations."""
        return [
            it
            for it in self.documents
            if (it.scheme, it.basis.charge_period) == (scheme, charge_period) and it.KIND != "interest"
        ]

    def apply(self, event: Payload) -> None:
        if isinstance(event, LiabilityAccrued):
            self.accrued[event.scheme, event.period] = event.amount
        elif isinstance(event, Document):
            self.documents.append(event)
            self.duties[event.scheme][duty_key(event)] = Progress(done=not event.cancels, reopened=bool(event.cancels))
            if event.KIND == "invoice":
                self._reopen_reconciliations(event)
        elif isinstance(event, NothingToBill):
            self.duties[event.scheme][duty_key(event)] = Progress(done=True)
        elif isinstance(event, AccountHeld):
            self.duties[event.scheme].setdefault(duty_key(event), Progress()).hold = event
        elif isinstance(event, AccountReleased):
            self.duties[event.scheme][duty_key(event)] = Progress(released=True)

    def _reopen_reconciliations(self, invoice: Document) -> None:
        """A reconciliation took off what had been billed. If that changes afterwards, it is owed again."""
        duties = self.duties[invoice.scheme]
        done = [
            key
            for key, progress in duties.items()
            if progress.done and key.kind == "reconciliation" and key.period == invoice.basis.charge_period
        ]
        if done:
            duties[done[-1]] = Progress(reopened=True)
