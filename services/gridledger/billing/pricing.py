"""Working out one document or accrual for an account. It reads the log and writes nothing."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from pydantic import ValidationError

from gridledger.core.errors import MissingFactsError, describe
from gridledger.core.facts import Facts
from gridledger.core.money import total
from gridledger.core.periods import Period
from gridledger.core.readings import Readings
from gridledger.core.scheme import Case, Change, Charge, Duty, Scheme
from gridledger.core.terms import Opening, Terms
from gridledger.ledger.account import Account
from gridledger.ledger.billed import Billed, brought_forward, lines_due
from gridledger.ledger.documents import Draft, draw_up
from gridledger.ledger.interest import late_interest
from gridledger.ledger.payments import settle
from gridledger.store import queries
from gridledger_events.documents import Line
from gridledger_infra.database import Connection


@contextmanager
def _within_bounds() -> Iterator[None]:
    """Facts that are each in range can multiply into a figure that no event may hold. That stops one account."""
    try:
        yield
    except (ValidationError, InvalidOperation, OverflowError) as error:
        cause = f" ({describe(error)})" if isinstance(error, ValidationError) else ""
        raise MissingFactsError(f"its charge is too large to be right{cause}: check its facts") from error


class Priced(NamedTuple):
    """A duty worked out, with what it was worked out from."""

    case: Case[Terms]
    charge: Charge
    readings: Readings
    lines: list[Line]
    """What is to be billed."""


@dataclass(frozen=True)
class Pricing:
    """One opening, on one day, on the facts up to one position. Its methods raise MissingFactsError."""

    connection: Connection
    scheme: Scheme[Any]
    opening: Opening[Terms]
    day: dt.date
    facts: Facts
    position: int
    billed_through: int = queries.LAST_POSITION
    """Documents later in the log are not counted as billed. Only an audit looks back like that."""

    async def price(
        self, account: Account, duty: Duty, changes: Collection[Change] | None = None, *, explaining: bool = False
    ) -> Priced:
        released = account.progress(self.opening.scheme, duty.key).released
        case = Case(
            self.opening, account.payer, duty.charge_period, self.day, self.facts, duty, released, changes, explaining
        )
        with _within_bounds():
            return await (self._interest(case, account) if duty.kind == "interest" else self._charge(case))

    async def draft(self, account: Account, duty: Duty, changes: Collection[Change] | None = None) -> Draft | None:
        """The document that a duty calls for, or None if there is nothing to bill."""
        progress = account.progress(self.opening.scheme, duty.key)
        case, charge, _, lines = await self.price(account, duty, changes)
        if not lines:
            return None
        on_time = not progress.waiting and self.day == self.facts.business_days.on_or_after(duty.scheduled)
        with _within_bounds():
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
            case = Case(self.opening, account.payer, period, self.day, self.facts, changes=changes)
            with _within_bounds():
                amount += total(line.amount for line in (await self._charge(case)).lines)
        return amount

    async def read_facts_of(self, months: Iterable[object]) -> None:
        """Needed before a scheme is asked about a period, as some facts are read a month at a time."""
        kinds, labels = self.scheme.fact_types, map(str, months)
        await queries.add_months(self.connection, self.facts.index, kinds, labels, position=self.position)

    async def _charge(self, case: Case[Terms]) -> Priced:
        await self.read_facts_of([case.period])
        readings = await queries.best_readings(
            self.connection, self.scheme.readings_needed(case), before=self.facts.cutoff, position=self.position
        )
        charge = self.scheme.charge(case, readings)
        subjects = {line.subject for line in charge.lines} if self.scheme.billed_follows_subject else set()
        billed = await self._billed(case.period.label, case.payer, subjects)
        if next(self.scheme.invoices(self.opening)).months_left:
            billed += brought_forward(case, charge)
        lines = lines_due(charge, case.duty, billed)
        if charge.workings_for and case.duty and case.duty.if_changed:
            changed = charge.workings_for({line.subject for line in lines})
            charge = replace(changed, lines=charge.lines, steps=charge.steps)
        return Priced(case, charge, readings, lines)

    async def _interest(self, case: Case[Terms], account: Account) -> Priced:
        documents = [document for document in account.standing_documents() if document.issue_date <= self.day]
        settlement = settle(documents, account.facts(self.facts.cutoff), through=self.day)
        charge = late_interest(settlement, self.opening, self.facts, day=self.day)
        lines = lines_due(charge, case.duty, await self._billed("", account.payer, ()))
        subjects = {line.subject for line in lines}
        charge.backing = [row for row in charge.backing if row["document"] in subjects]
        return Priced(case, charge, {}, lines)

    async def _billed(self, charge_period: str, payer: str, subjects: Collection[str]) -> list[Billed]:
        return await queries.billed(
            self.connection, self.opening, charge_period, payer, subjects, through=self.billed_through
        )
