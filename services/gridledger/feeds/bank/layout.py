"""The layout of a bank's table of transactions. The two docstrings head a saved layout, for its editor."""

import re
import tomllib
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Literal

from gridledger.feeds.items import MAX_EVENT_BYTES
from gridledger.feeds.tables.layouts import Column, Layout
from gridledger.feeds.tables.records import Table, key_of
from gridledger.feeds.tables.sheets import column_letters

Role = Literal[
    "date",
    "amount",
    "credit",
    "debit",
    "side",
    "balance",
    "reference",
    "payer",
    "payer-account",
    "account",
    "id",
    "status",
    "currency",
    "ignored",
    "unknown",
]

SIDES = dict.fromkeys(("c", "cr", "crdt", "credit", "in"), 1) | dict.fromkeys(("d", "dr", "dbit", "debit", "out"), -1)
CURRENCY_IN_HEADING = re.compile(r"\b(GBP|EUR|USD|CHF|JPY|AUD|CAD|DKK|NOK|SEK)\b|[€$]")  # Amount (EUR)

_HEADINGS: dict[Role, str] = {
    "date": "booking date, booked date, posting date, posted date, post date, entry date, date, transaction date, "
    "completed date, payment date, value date",
    "amount": "amount, transaction amount, value",
    "credit": "credit, credit amount, credits, paid in, money in, in, deposit, deposits, receipts",
    "debit": "debit, debit amount, debits, paid out, money out, out, withdrawal, withdrawals, payments",
    "balance": "balance, running balance, account balance, ledger balance",
    "reference": "reference, ref, payment reference, customer reference, your reference, transaction reference, "
    "description, transaction description, details, transaction details, narrative, memo, particulars, "
    "remittance information, additional information",
    "payer": "payer, payer name, counterparty, counterparty name, name, remitter, remitter name, originator, sender",
    "payer-account": "payer account, payer sort code, payer account number, payer iban, counterparty account, "
    "counterparty sort code, counterparty account number, counterparty iban",
    "account": "account, sort code, account number, account no, iban",
    "id": "transaction id, bank reference",
    "status": "status, state",
    "currency": "currency, ccy, account currency",
    "ignored": "type, transaction type, number, time, category, subcategory, spending category, notes, account name",
}
_ROLES = {key_of(heading): role for role, headings in _HEADINGS.items() for heading in headings.split(",")}
"""Where only one column may have a role, the heading that is listed first wins."""
_ONE_COLUMN_EACH = ("date", "amount", "credit", "debit", "side", "balance", "id", "status", "currency")
_OF_ANOTHER_TABLE = re.compile("issuer|mpan|meter|kwh|quantity")
_ROWS_LOOKED_AT = 1000


class BankColumn(Column):
    """role: date (when it was booked); amount (negative for money out), or credit and debit; side (CR or DR);
    balance; reference; payer; payer-account; account (the issuer's own); id (the bank's, for that transaction);
    status; currency; ignored or unknown. The columns of a reference, a payer or an account are joined.
    """

    role: Role


class BankLayout(Layout[BankColumn]):
    """How to read a bank's transactions. Edit it, and give it back with --layout. Above [columns] you may set:
    dates = "day-first", "month-first" or "year-first"; decimal = "point" or "comma".
    """

    table: Literal["bank"]

    def fault(self) -> str | None:
        if not self.with_role("date") or not self.with_role("amount", "credit"):
            return "it needs a date, and an amount or a credit"
        doubled = (role for role in _ONE_COLUMN_EACH if len(self.with_role(role)) > 1)
        return next((f"two columns have the role {role}" for role in doubled), None)


def is_a_bank_layout(path: Path) -> bool:
    """One that cannot be read is left for the reader of meter layouts to explain."""
    try:
        with path.open("rb") as file:
            return tomllib.loads(file.read(MAX_EVENT_BYTES).decode("utf-8-sig")).get("table") == "bank"
    except (ValueError, RecursionError, OSError):
        return False


def detect(table: Table) -> BankLayout | None:
    """None unless the headings are a bank's: a date, money, and a reference or a balance."""
    headings = table.header.cells
    keys = [key_of(CURRENCY_IN_HEADING.sub("", heading)).rstrip("0123456789") for heading in headings]
    roles = [_ROLES.get(key, "unknown") for key in keys]
    has_money = "credit" in roles or ("amount" in roles and ("value" not in keys or "balance" in roles))
    is_a_banks = "date" in roles and has_money and ("reference" in roles or "balance" in roles)
    if not is_a_banks or any(map(_OF_ANOTHER_TABLE.search, keys)):
        return None
    _keep_the_best_of_each(roles, keys)
    if "amount" in roles:
        _find_the_side(roles, table)
    columns = {
        column_letters(index): BankColumn(heading=heading, role=role)
        for index, (heading, role) in enumerate(zip(headings, roles, strict=True))
        if heading
    }
    return BankLayout(table="bank", columns=columns)


def _keep_the_best_of_each(roles: list[Role], keys: Sequence[str]) -> None:
    """Two columns under the same heading both keep their role, so that the table is refused."""
    order = list(_ROLES)
    for role in _ONE_COLUMN_EACH:
        rivals = [index for index, own in enumerate(roles) if own == role]
        best = min((keys[index] for index in rivals), key=order.index, default=None)
        for index in rivals:
            if keys[index] != best:
                roles[index] = "ignored"


def _find_the_side(roles: list[Role], table: Table) -> None:
    """Banks head it in many ways, so it is known by its cells."""
    rows = list(islice(table.body(), _ROWS_LOOKED_AT))
    for index, role in enumerate(roles):
        cells = {key_of(row.cell(index)) for row in rows} - {""}
        if role in ("ignored", "unknown") and cells and cells <= SIDES.keys():
            roles[index] = "side"
            return
