"""A bill typed or exported as a table of its lines."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, partial
from itertools import islice
from math import prod

from gridledger.core.errors import RefusedError
from gridledger.core.money import ZERO
from gridledger.core.periods import month_of
from gridledger.feeds.items import DateOrder, Rejected
from gridledger.feeds.received.bill import Received, ReceivedLine, period_label
from gridledger.feeds.received.figures import (
    Figure,
    Unit,
    figure_in_words,
    read_factors,
    read_figure,
    without_number_format,
)
from gridledger.feeds.sources import Source, is_workbook
from gridledger.feeds.tables.cells import read_date
from gridledger.feeds.tables.records import HEADER_WITHIN_ROWS, Record, Table, key_of
from gridledger.feeds.tables.sheets import csv_sheets, workbook_sheets

_ABOUT = ("number", "scheme", "issuer", "payer", "kind")
_HEADINGS = {
    "subject": "subject, station, site, asset, connection point, mpan, mpan core, supply number, site name",
    "amount": "amount, net amount, net, amount gbp, value, cost, net cost, net charge, line total, total, charge",
    "words": "component, description, charge type, charge name, item, charge description, details, line, charge",
    "quantity": "quantity, qty, units, usage, consumption, volume",
    "unit": "unit, uom",
    "rate": "rate, unit price, price, unit rate",
    "rate unit": "rate unit, rate units, price unit",
    "days": "days, no of days, number of days",
    "kva": "kva, capacity, mic",
    "period": "period, month, billing period",
    "from": "from, start, start date, period start, period from, date from",
    "to": "to, end, end date, period end, period to, date to",
}
"""What each column may be called, the likeliest first."""
# A heading and then its unit or a remark: `Rate (p/kWh)`, `Rate p/kWh`, `Amount £`, `Amount ex VAT`.
_HEADING_AND_UNIT = re.compile(
    r"(?P<name>.*?)(?P<unit>(?:[(\[£]|[ _](?:in )?(?:p|pence|gbp|excl?|ex|excluding)\b).*)?", re.IGNORECASE | re.DOTALL
)
_FIRST_TO_LAST = re.compile(r" to | [-–] |\.\.")  # as in `01/09/2026 - 30/09/2026`
_NO_FIGURE = ("", "-", "–", "n/a")
_NOTHING_TO_PAY = re.compile("£? ?[-–]|nil", re.IGNORECASE)  # a spreadsheet's accounting format shows zero as `£ -`


def read_table(source: Source, dates: DateOrder | None) -> Received | None:
    for sheet in workbook_sheets(source) if is_workbook(source) else csv_sheets(source):
        for row in islice(sheet.rows(), HEADER_WITHIN_ROWS):
            bill = _BillTable(Table(sheet.written_with(dates), row))
            if bill.heading("amount") and (bill.heading("subject") or bill.headings["words"]):
                return bill.read()
    return None


@dataclass
class _BillTable:
    table: Table
    about: dict[str, str] = field(default_factory=dict)
    days_named: list[dt.date] = field(default_factory=list)

    @cached_property
    def headings(self) -> dict[str, list[str]]:
        """The table's own headings for each role, the likeliest first. `Charge` is the amount if nothing else is."""
        named = {key_of(_parts(heading)[0]): heading for heading in reversed(self.table.header.cells)}
        found = {
            role: [named[key] for key in map(key_of, names.split(",")) if key in named]
            for role, names in _HEADINGS.items()
        }
        found["words"] = [heading for heading in found["words"] if heading not in found["amount"][:1]]
        return found

    def heading(self, role: str) -> str:
        return next(iter(self.headings[role]), "")

    def read(self) -> Received:
        lines = []
        for line in self.table.each(self._line):
            if isinstance(line, Rejected):
                raise RefusedError(f"in {line.origin}, {line.reason}")
            lines.append(line)
        if self.days_named:
            self.about.setdefault("period", period_label(self.days_named))
        return Received(lines, self.about)

    def _line(self, record: Record) -> Iterator[ReceivedLine]:
        filled = [cell for cell in record.row.cells if cell]
        if not record.text(self.heading("amount")) and len(filled) == 1:
            return  # the title of a part of the bill, or a remark
        self._note_which_document(record)
        amount = self._amount(record)
        subject = without_number_format(record.text(self.heading("subject")))
        words = [text for text in map(record.text, self.headings["words"]) if text]
        if not (subject or words) and len(filled) == 2:  # a total, whose name is typed beside its amount
            filled.remove(record.text(self.heading("amount")))
            yield ReceivedLine(component=filled[0], amount=amount)
            return
        factors = self._quantity(record)
        rate = self._figure(record, "rate", unit_column="rate unit")
        days, kva = (self._figure(record, role) for role in ("days", "kva"))
        if len(factors) == 2 and factors[1].unit.has("day"):
            days = factors.pop()
        yield ReceivedLine(
            subject=subject,
            component=words[0] if words else "",
            more_words=" ".join(words[1:]),
            amount=amount,
            quantity=prod(map(_in_kwh, factors), start=Decimal(1)) if factors else None,
            rate=None if rate is None else _per_kwh(rate, factors),
            rate_is_marked=rate is not None and rate.unit.currency is not None,
            rate_is_monthly=rate is not None and rate.unit.has("month", "mth"),
            days=None if days is None else days.number,
            kva=None if kva is None else kva.number,
        )

    def _amount(self, record: Record) -> Decimal:
        heading = self.heading("amount")
        if _NOTHING_TO_PAY.fullmatch(record.text(heading)):
            return ZERO
        return _in_pounds(self._with_unit(record.read(heading, partial(read_figure, sheet=self.table.sheet)), heading))

    def _quantity(self, record: Record) -> list[Figure]:
        heading = self.heading("quantity")
        if record.text(heading).lower() in _NO_FIGURE:
            return list(filter(None, [self._from_the_words(record, "quantity")]))
        unit = Unit.of(record.text(self.heading("unit")) or _parts(heading)[1])
        factors = record.read(heading, partial(read_factors, sheet=self.table.sheet))
        return [factor if factor.unit.words else Figure(factor.number, unit) for factor in factors]

    def _figure(self, record: Record, role: str, *, unit_column: str | None = None) -> Figure | None:
        heading = self.heading(role)
        if record.text(heading).lower() in _NO_FIGURE:
            return self._from_the_words(record, role)
        figure = record.read(heading, partial(read_figure, sheet=self.table.sheet))
        return self._with_unit(figure, heading, record.text(self.heading(unit_column)) if unit_column else "")

    def _from_the_words(self, record: Record, role: str) -> Figure | None:
        """These only help to explain a difference, so one that cannot be read refuses nothing."""
        with suppress(ValueError):
            words = " ".join(map(record.text, self.headings["words"]))
            return read_figure(figure_in_words(words, role), self.table.sheet)
        return None

    @staticmethod
    def _with_unit(figure: Figure, heading: str, unit_beside: str = "") -> Figure:
        """A cell's own unit comes before that of a column of units, and that before the heading's."""
        stated = Unit.of(unit_beside or _parts(heading)[1])
        return figure if figure.unit.currency else Figure(figure.number, Unit(figure.unit.words | stated.words))

    def _note_which_document(self, record: Record) -> None:
        stated = {name: record.text(name) for name in _ABOUT}
        period = record.text(self.heading("period"))
        if days := self._days_of(period):
            self.days_named += days
        else:  # BSUoS is billed by the day
            stated["period"] = period if stated["scheme"] == "bsuos" else self._month_of(period) or period
        ends = [self.heading("from"), self.heading("to")]
        if all(map(record.text, ends)):
            self.days_named += map(record.date, ends)
        for name, value in stated.items():
            if value and self.about.setdefault(name, value) != value:
                raise ValueError(f"{name} is not {self.about[name]} as above. Compare one document at a time")

    def _days_of(self, period: str) -> list[dt.date]:
        """The two days of `01/09/2026 to 30/09/2026`, or none."""
        with suppress(ValueError):
            first, last = _FIRST_TO_LAST.split(period)
            return [read_date(day, self.table.sheet) for day in (first, last)]
        return []

    def _month_of(self, period: str) -> str | None:
        """`September 2026` and `Sep-26` are 2026-09, and so is the date that a spreadsheet turns them into."""
        with suppress(ValueError):
            day = read_date(f"1 {period}" if period[:3].isalpha() else period, self.table.sheet)
            if day.day == 1:
                return month_of(day).label
        return None


def _parts(heading: str) -> tuple[str, str]:
    match = _HEADING_AND_UNIT.fullmatch(heading[:100])
    return (match["name"], match["unit"] or "") if match else (heading, "")


def _in_pounds(money: Figure) -> Decimal:
    return money.number.scaleb(-2) if money.unit.currency == "pence" else money.number


def _in_kwh(quantity: Figure) -> Decimal:
    return quantity.number.scaleb(3) if quantity.unit.has("mwh") else quantity.number


def _per_kwh(rate: Figure, quantity: list[Figure]) -> Decimal:
    """A rate that names no measure is for the quantity's."""
    for_mwh = not rate.unit.has("kwh") and any(figure.unit.has("mwh") for figure in (rate, *quantity))
    return _in_pounds(rate).scaleb(-3) if for_mwh else _in_pounds(rate)
