"""What a scheme must issue, and on which days."""

import datetime as dt
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from gridledger.core.facts import Facts
from gridledger.core.periods import Period, year_of
from gridledger.core.scheme import Duty, DutyKey, Scheme
from gridledger.core.terms import Opening, Terms

_ORDER_IN_A_DAY = ("invoice", "reconciliation", "interest")


class Calendar:
    """The duties of one opening, for every charge period that has begun by `through`.

    Invoices and some reconciliations are scheduled. Each invoice day, also after the scheme's last period, has
    two more uses: interest is charged on it, and earlier periods are corrected on it.
    """

    def __init__(self, facts: Facts, scheme: Scheme[Any], opening: Opening[Terms], through: dt.date) -> None:
        self.scheme, self.opening, self.business_days = scheme, opening, facts.business_days
        self._invoices = list(self._invoices_through(through))
        self._stages = {_stage(invoice): invoice for invoice in self._invoices}
        self._by_period: dict[Period, list[Duty]] = defaultdict(list)
        scheduled = [
            *(invoice for invoice in self._invoices if invoice.period.first <= opening.last),
            *self._reconciliations(year_of(through).last),
            *scheme.agreed_invoices(facts, opening),
        ]
        for duty in scheduled:
            self._by_period[duty.charge_period].append(duty)
        self._periods = {period.label: period for period in sorted(self._by_period)}
        interest = [_interest(invoice) for invoice in self._invoices if self._bears_interest]
        self._by_key = {duty.key: duty for duty in (*scheduled, *interest)}
        self._by_day: dict[dt.date, list[Duty]] = defaultdict(list)
        for duty in scheduled:
            if duty.scheduled <= through:
                self._by_day[self.issue_day(duty)].append(duty)
        come = [invoice for invoice in self._invoices if invoice.scheduled <= through]
        self._invoice_days = [self.issue_day(invoice) for invoice in come]

    @property
    def first_day(self) -> dt.date:
        return min([self.opening.first, *self._by_day])

    @property
    def by_instalments(self) -> bool:
        return self._invoices[0].months_left is not None

    @property
    def by_day(self) -> bool:
        return self._invoices[0].period.is_a_day

    def issue_day(self, duty: Duty) -> dt.date:
        return self.business_days.on_or_after(duty.scheduled)

    def has_come(self, duty: Duty, day: dt.date) -> bool:
        return duty.scheduled <= day and self.issue_day(duty) <= day

    def in_order(self, duties: Iterable[Duty]) -> list[Duty]:
        """As they are billed. All must have come."""
        return sorted(
            set(duties),
            key=lambda duty: (self.issue_day(duty), _ORDER_IN_A_DAY.index(duty.kind), duty.period, duty.is_correction),
        )

    def periods_begun(self, day: dt.date) -> list[Period]:
        """An invoice on an agreed date may come before its period."""
        openers = (self._by_period[period][0] for period in self._periods.values())
        return [duty.charge_period for duty in openers if min(duty.period.first, duty.scheduled) <= day]

    def period(self, label: str) -> Period | None:
        return self._periods.get(label)

    def scheduled_for(self, period: Period) -> Sequence[Duty]:
        """A charge period's invoices and reconciliations, in order, whether or not their days have come."""
        return self._by_period[period]

    def scheduled_between(self, after: dt.date, day: dt.date) -> list[Duty]:
        """The invoices and reconciliations whose issue day is later than `after`, up to `day`."""
        if (day - after).days == 1:
            return self._by_day.get(day, [])
        return [duty for issue_day, duties in self._by_day.items() if after < issue_day <= day for duty in duties]

    def next_scheduled(self, after: dt.date) -> list[Duty]:
        """Those of the first issue day after a day, if the calendar reaches it."""
        following = min((issue_day for issue_day in self._by_day if issue_day > after), default=None)
        return self.in_order(self._by_day[following]) if following else []

    def last_invoice_day(self, after: dt.date, day: dt.date) -> Duty | None:
        """The invoice that makes the last invoice day later than `after`, up to `day`, if there is one."""
        index = bisect_right(self._invoice_days, day)
        return self._invoices[index - 1] if index and self._invoice_days[index - 1] > after else None

    def next_invoice_day(self, day: dt.date) -> Duty:
        return self._invoices[bisect_right(self._invoice_days, day)]

    def interest_with(self, invoice: Duty) -> Duty | None:
        return self._by_key.get(DutyKey("interest", invoice.period.label, ""))

    def correction_with(self, invoice: Duty, period: Period) -> Duty:
        """It has the payment term of the period's own reconciliations, where it has any."""
        last = self._by_period[period][-1]
        payment_days = last.payment_days if last.kind == "reconciliation" else invoice.payment_days
        return Duty(
            "reconciliation", period, period, invoice.scheduled, payment_days, stage=_stage(invoice), is_correction=True
        )

    def duty(self, key: DutyKey) -> Duty | None:
        """None for one that a change to the opening has taken out of the calendar."""
        if key.kind == "reconciliation" and key.stage in self._stages and key.period in self._periods:
            return self.correction_with(self._stages[key.stage], self._periods[key.period])
        return self._by_key.get(key)

    def is_cut_short(self, period: Period) -> bool:
        """Whether the scheme ends within a year of instalments. Whoever bills the rest of that year reconciles it."""
        return self.by_instalments and self.opening.last < period.last

    @property
    def _bears_interest(self) -> bool:
        return any(terms.late_interest for _, terms in self.opening.versions)

    def _invoices_through(self, through: dt.date) -> Iterator[Duty]:
        """Up to and including the first for a charge period that has not begun, which is still to come."""
        series = [
            self.scheme.invoices(self.opening.on(start), self.business_days) for start, _ in self.opening.versions
        ]
        for versions in zip(*series, strict=True):
            invoice = self._under_dated_terms(versions)
            yield invoice
            if invoice.charge_period.first > through:
                return

    def _reconciliations(self, through: dt.date) -> Iterator[Duty]:
        series = [self.scheme.reconciliations(self.opening.on(start), through) for start, _ in self.opening.versions]
        return map(self._under_dated_terms, zip(*series, strict=True))

    def _under_dated_terms(self, versions: Sequence[Duty]) -> Duty:
        """New terms move a duty only if its old day and its new day are both still to come when they begin."""
        duty = versions[0]
        for (start, _), moved in zip(self.opening.versions, versions, strict=True):
            if start <= min(duty.scheduled, moved.scheduled):
                duty = moved
        return duty


def _interest(invoice: Duty) -> Duty:
    return replace(invoice, kind="interest", charge_period=invoice.period, months_left=None)


def _stage(invoice: Duty) -> str:
    """Names an invoice day: by its month, or by its date where a scheme invoices every day."""
    return str(invoice.scheduled) if invoice.period.is_a_day else f"{invoice.scheduled:%Y-%m}"
