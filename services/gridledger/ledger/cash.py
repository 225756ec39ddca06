"""Money that came in without being on a payer's account, and what has been allocated of it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from gridledger.core.facts import Known
from gridledger.core.money import total
from gridledger_events.accounts import PaymentReceived
from gridledger_events.bank import BankCreditAllocated, BankCreditReceived


@dataclass(frozen=True)
class Cash:
    """A bank credit, or a payment whose payer or issuer is not registered."""

    known: Known[BankCreditReceived | PaymentReceived]
    allocations: Sequence[Known[BankCreditAllocated]] = ()
    """Those that stand."""

    @property
    def position(self) -> int:
        return self.known.position

    @property
    def id(self) -> str:
        return self.known.id

    @property
    def issuer(self) -> str:
        return self.known.fact.issuer

    @property
    def received_on(self) -> dt.date:
        return self.known.fact.received_on

    @property
    def amount(self) -> Decimal:
        return self.known.fact.amount

    @property
    def reference(self) -> str:
        fact = self.known.fact
        return fact.pays_for if isinstance(fact, PaymentReceived) else fact.reference or ""

    @property
    def payer_name(self) -> str:
        fact = self.known.fact
        return fact.payer if isinstance(fact, PaymentReceived) else fact.payer_name or ""

    @property
    def payer_account(self) -> str:
        fact = self.known.fact
        return "" if isinstance(fact, PaymentReceived) else fact.payer_account or ""

    @property
    def unallocated(self) -> Decimal:
        return self.amount - total(allocation.fact.amount for allocation in self.allocations)
