"""Working out one document or accrual for an account. It reads the log and writes nothing."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from gridledger.billing import queries
from gridledger.core.facts import Facts
from gridledger.core.money import total
from gridledger.core.periods import Period
from gridledger.core.scheme import Case, Change, Charge, Duty, Scheme
from gridledger.core.terms import Opening, Terms
from gridledger.ledger.account import Account
from gridledger.ledger.billed import Billed, brought_forward, lines_due
from gridledger.ledger.documents import Draft, draw_up
from gridledger.ledger.interest import late_interest
from gridledger.ledger.payments import settle
from gridledger_infra.database import Connection


@dataclass(frozen=True)
class Pricing:
    """One opening, on one day, on the facts up to one position. Its methods raise MissingFactsError."""

    connection: Connection
    scheme: Scheme[Any]
    opening: Opening[Terms]
    day: dt.date
    facts: Facts
    position: int

    async def draft(self, account: Account, duty: Duty, changes: Collection[Change] | None = None) -> Draft | None:
        """The document that a duty calls for, or None if there is nothing to bill."""
        progress = account.progress(self.opening.scheme, duty.key)
        case = Case(
            self.opening, account.payer, duty.charge_period, self.day, self.facts, duty, progress.released, changes
        )
        charge, billed = await (self._interest(account) if duty.kind == "interest" else self._charge(case))
        if not (lines := lines_due(charge, duty, billed)):
            return None
        if duty.kind == "interest":
            subjects = {line.subject for line in lines}
            charge.backing = [row for row in charge.backing if row["document"] in subjects]
        on_time = not progress.waiting and self.day == self.facts.business_days.on_or_after(duty.scheduled)
        return draw_up(
            case,
            duty,
            charge,
            lines,
            due_date=(duty.scheduled if on_time else self.day) + dt.timedelta(days=duty.payment_days),
            same_period=account.charged(self.opening.scheme, duty.charge_period.label),
            position=self.position,
            rule_version=self.scheme.rule_version,
        )

    async def liability(
        self, account: Account, period: Period, changes: Collection[Change] | None, *, settled: bool
    ) -> Decimal:
        """What the payer has been billed for a period, plus what is still to bill unless it is `settled`."""
        amount = total(document.net for document in account.charged(self.opening.scheme, period.label))
        if not settled:
            charge, billed = await self._charge(
                Case(self.opening, account.payer, period, self.day, self.facts, changes=changes)
            )
            amount += total(line.amount for line in lines_due(charge, None, billed))
        return amount

    async def _charge(self, case: Case[Terms]) -> tuple[Charge, list[Billed]]:
        readings = await queries.best_readings(
            self.connection, self.scheme.readings_needed(case), before=self.facts.cutoff, position=self.position
        )
        charge = self.scheme.charge(case, readings)
        subjects = {line.subject for line in charge.lines} if self.scheme.billed_follows_subject else set()
        billed = await queries.billed(self.connection, self.opening, case.period.label, case.payer, subjects)
        if next(self.scheme.invoices(self.opening)).months_left:
            billed += brought_forward(case, charge)
        return charge, billed

    async def _interest(self, account: Account) -> tuple[Charge, list[Billed]]:
        documents = [document for document in account.standing_documents() if document.issue_date <= self.day]
        settlement = settle(documents, account.facts(self.facts.cutoff), through=self.day)
        charge = late_interest(settlement, self.opening, self.facts, day=self.day)
        return charge, await queries.billed(self.connection, self.opening, "", account.payer, ())
