"""A bank's transactions as a table, a row each, read by a layout."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple, TypeVar

from gridledger.core.errors import RefusedError, listing, shortened
from gridledger.core.money import ZERO, pounds
from gridledger.feeds.bank.layout import CURRENCY_IN_HEADING, SIDES, BankLayout, Role, detect
from gridledger.feeds.bank.statement import STERLING, Entry, Statement, credits_of, in_another_currency, words
from gridledger.feeds.items import Finding, Notice, Options, Rejected
from gridledger.feeds.tables.cells import read_date, read_number
from gridledger.feeds.tables.records import Table, key_of
from gridledger.feeds.tables.sheets import Row, Sheet
from gridledger_events.fields import MAX_MONEY

T = TypeVar("T")

MAX_ROWS = 200_000
_BOOKED = ("", "booked", "book", "posted", "cleared", "completed", "complete", "settled")
_NOT_BOOKED = ("pending", "pdng", "uncleared", "declined", "failed", "cancelled", "reverted", "rejected")
_SIDE_AFTER = re.compile(r"(?P<number>.{1,40}?) ?(?P<side>CR|DR|OD|C|D|-)", re.IGNORECASE)  # 1,200.50 DR
_BALANCE_ROW = re.compile("(opening|closing)balance|(balance)?(brought|carried)forward")  # as `key_of` spells it


class _Line(NamedTuple):
    """What a row adds to the running balance, and the balance that it shows."""

    number: int
    amount: Decimal | None
    """None if the row cannot be read."""
    balance: Decimal | None = None
    entry: Entry | None = None


def read_bank_table(table: Table, options: Options) -> Iterator[Finding] | None:
    layout = detect(table)
    return _read(table, layout, options) if layout else None


def read_by_layout(sheet: Sheet, path: Path, options: Options) -> Iterator[Finding] | None:
    layout = BankLayout.load(path)
    table = layout.table_in(sheet.written_with(options.dates or layout.dates, options.decimal or layout.decimal))
    return _read(table, layout, options) if table else None


def _read(table: Table, layout: BankLayout, options: Options) -> Iterator[Finding]:
    name = table.sheet.name
    options.watcher.layout(name, layout)
    _check_layout(layout)
    reader, faults, left_out = _RowReader(table, layout), [], 0
    by_account = defaultdict(list)
    for count, row in enumerate(table.body()):
        if count == MAX_ROWS:
            raise RefusedError(f"a bank's table may have {MAX_ROWS:,} rows")
        try:
            if line := reader.line(row):
                by_account[reader.account(row, "account")].append(line)
            else:
                left_out += 1
        except ValueError as error:
            by_account[reader.account(row, "account")].append(_Line(row.number, None))
            faults.append(Rejected(row.raw.encode(errors="replace"), f"{name} row {row.number}", str(error)))
    statements = []
    for account, lines in by_account.items():
        _check_running_balance(lines)
        statements.append(Statement(name, account, [line.entry for line in lines if line.entry]))
    yield from credits_of(statements, "table", options)
    yield from faults
    yield from _notices(name, layout, statements, left_out)


def _check_layout(layout: BankLayout) -> None:
    if fault := layout.fault():
        raise RefusedError(f"as a bank's table, {fault}. `ingest --dry-run --save-layout FILE` gives a layout to edit")
    for column in layout.with_role("amount", "credit", "balance").values():
        if (currency := CURRENCY_IN_HEADING.search(column.heading.upper())) and currency[0] != STERLING:
            raise RefusedError(in_another_currency(currency[0]))


def _check_running_balance(lines: Sequence[_Line]) -> None:
    """Banks list the oldest first or the newest first. The fault that is named is under the order of the dates."""
    days = [line.entry.booked_on for line in lines if line.entry]
    orders = (lines[::-1], lines) if days and days[0] > days[-1] else (lines, lines[::-1])
    faults = [_first_break(order) for order in orders]
    if all(faults):
        raise RefusedError(
            f"it does not balance: {faults[0]}. A row may be missing or altered. If the export was filtered or sorted, "
            "download it whole, or give its balance the role `ignored` in a layout"
        )


def _first_break(lines: Sequence[_Line]) -> str | None:
    """Some banks show a balance only on each day's last row."""
    reached = None
    for line in lines:
        reached = None if reached is None or line.amount is None else reached + line.amount
        if line.balance is not None:
            if reached is not None and reached != line.balance:
                return f"row {line.number} should show {pounds(reached)}, but shows {pounds(line.balance)}"
            reached = line.balance
    return None


def _notices(name: str, layout: BankLayout, statements: Sequence[Statement], left_out: int) -> Iterator[Notice]:
    if unknown := [shortened(column.heading) for column in layout.with_role("unknown").values()]:
        yield Notice(f"{name}: the column(s) {listing(unknown)} are not read. A layout can give them a role.")
    if left_out:
        yield Notice(f"{name} has {left_out:,} row(s) that are not booked or have no amount, which are left out.")
    amounts = [entry.amount for statement in statements for entry in statement.entries]
    if amounts and min(amounts) > 0 and not layout.with_role("credit", "side", "balance"):
        yield Notice(f"{name} has no balance and no negative amount, so every row is taken as money in.")


class _RowReader:
    """Its methods raise ValueError, naming the column and the value."""

    def __init__(self, table: Table, layout: BankLayout) -> None:
        self._table = table
        self._columns: dict[Role, list[int]] = defaultdict(list)
        for index, column in layout.with_role().items():
            self._columns[column.role].append(index)

    def line(self, row: Row) -> _Line | None:
        """None if it is not booked, or has no amount."""
        if fault := row.fault_under(len(self._table.header.cells)):
            raise ValueError(fault)
        if not self._cell(row, "status", _is_booked, otherwise=True):
            return None
        if (currency := self._text(row, "currency")).upper() not in ("", STERLING, "£"):
            raise ValueError(in_another_currency(currency))
        balance = self._cell(row, "balance", self._money, otherwise=None)
        is_dated = any(map(str.isdigit, self._text(row, "date")))
        if not is_dated and _is_a_summary(row):
            return _Line(row.number, ZERO, balance)
        amount = self._amount(row)
        if _BALANCE_ROW.fullmatch(key_of(self._text(row, "reference"))):
            if amount and amount != balance:
                raise ValueError("it is worded as a balance, but has an amount. If it is a payment, reword it")
            return _Line(row.number, ZERO, balance)
        if amount is None:
            return None if is_dated else _Line(row.number, ZERO, balance)
        booked_on = self._cell(row, "date", lambda cell: read_date(cell, self._table.sheet), otherwise=None)
        if booked_on is None:
            raise ValueError("it has no date")
        entry = Entry(
            f"{self._table.sheet.name} row {row.number}",
            booked_on,
            amount,
            reference=self._text(row, "reference"),
            payer_name=self._text(row, "payer"),
            payer_account=self.account(row, "payer-account"),
            bank_reference=self._text(row, "id"),
        )
        return _Line(row.number, amount, balance, entry)

    def account(self, row: Row, role: Role) -> str:
        """A spreadsheet drops the zeros in front of an account number, and of a sort code."""
        parts = []
        for index in self._columns[role]:
            cell, is_sort_code = row.cell(index).lstrip("'"), "sort" in self._table.header.cell(index).lower()
            padded = cell.zfill(6 if is_sort_code else 8) if cell.isdigit() else cell
            parts.append((not is_sort_code, padded))
        return words(*(part for _, part in sorted(parts)))

    def _amount(self, row: Row) -> Decimal | None:
        credit, debit, amount = (
            self._cell(row, role, self._money, otherwise=None) for role in ("credit", "debit", "amount")
        )
        if credit and debit:
            raise ValueError("it has both a credit and a debit")
        if credit is not None or debit is not None:
            return credit or -abs(debit or ZERO)
        if amount is None or not self._columns["side"]:
            return amount
        if (sign := SIDES.get(key_of(side := self._text(row, "side")))) is None:
            raise ValueError(f"it must be marked CR or DR, but is marked {shortened(side)}")
        if sign > 0 > amount:
            raise ValueError("it is marked as a credit, but its amount is negative")
        return sign * abs(amount)

    def _money(self, cell: str) -> Decimal:
        marked = _SIDE_AFTER.fullmatch(cell := cell.replace(STERLING, "").strip())
        amount = read_number(marked["number"] if marked else cell, self._table.sheet)
        if abs(amount) >= MAX_MONEY or amount != round(amount, 2):
            raise ValueError("must be pounds and pence")
        return -abs(amount) if marked and marked["side"].upper() not in ("CR", "C") else amount

    def _text(self, row: Row, role: Role) -> str:
        """Some banks put an apostrophe in front of text, so that a spreadsheet leaves it alone."""
        return words(*(row.cell(index).lstrip("'") for index in self._columns[role]))

    def _cell(self, row: Row, role: Role, convert: Callable[[str], T], *, otherwise: T) -> T:
        if (cell := self._text(row, role)) in ("", "-"):
            return otherwise
        try:
            return convert(cell)
        except ValueError as error:
            heading = self._table.header.cell(self._columns[role][0]) or f"the {role}"
            raise ValueError(f"{heading} {error}, but is {shortened(cell)}") from error


def _is_a_summary(row: Row) -> bool:
    return any(key in ("total", "totals") or _BALANCE_ROW.fullmatch(key) for key in map(key_of, row.cells))


def _is_booked(status: str) -> bool:
    if key_of(status) not in (*_BOOKED, *_NOT_BOOKED):
        raise ValueError("must be booked or pending")
    return key_of(status) in _BOOKED
