"""SWIFT MT940, the customer statement message. The mt-940 library reads the fields of each statement."""

import datetime as dt
import logging
import re
from collections.abc import Iterator
from typing import Any

import mt940

from gridledger.core.errors import RefusedError, shortened
from gridledger.feeds.bank.statement import MAX_BYTES, STERLING, Entry, Foreign, Statement, credits_of, words
from gridledger.feeds.items import Finding, Options
from gridledger.feeds.sources import Source
from gridledger.feeds.text import open_text

_START = re.compile(r"(?:^|(?<=\{4:))(?=:20:)", re.MULTILINE)
_CLOSING_BALANCE = re.compile(r"^:62[FM]?:[^\n}]*", re.MULTILINE)  # :62F:C251031GBP1200,50
_ENTRY = re.compile(r"^:61:", re.MULTILINE)
_MONEY_FIELD = re.compile(r"^:6[012][FM]?:", re.MULTILINE)

logging.getLogger("mt940").setLevel(logging.CRITICAL)  # It logs each fault that it raises.


def read_mt940(source: Source, options: Options) -> Iterator[Finding]:
    if source.path.stat().st_size > MAX_BYTES:
        raise RefusedError(f"an MT940 file may have {MAX_BYTES:,} bytes")
    with open_text(source, newline=None) as file:
        preamble, *messages = _START.split("\n".join(line.strip() for line in file))
    if _MONEY_FIELD.search(preamble):
        raise RefusedError("it begins in the middle of a statement. Download it again")
    statements = [_statement(message, f"{source.name} statement {at}") for at, message in enumerate(messages, 1)]
    return credits_of(statements, "mt940", options)


def _statement(message: str, name: str) -> Statement | Foreign:
    fields = _parsed(message, name)
    opening, closing = (_balance(fields.data, end) for end in ("opening", "closing"))
    if opening is None or closing is None:
        raise RefusedError(f"{name} lacks an opening (:60F:) or a closing (:62F:) balance, so it cannot be checked")
    for balance in (opening, closing):
        if balance.currency.upper() != STERLING:
            return Foreign(name, balance.currency)
    entries = [_entry(line.data, f"{name} entry {number}") for number, line in enumerate(fields.transactions, 1)]
    return Statement(name, fields.data["account_identification"], entries, (opening.amount, closing.amount))


def _parsed(message: str, name: str) -> mt940.models.Transactions:
    """What follows the closing balance is left out, or the library would add its text to the last entry."""
    end = max((balance.end() for balance in _CLOSING_BALANCE.finditer(message)), default=len(message))
    if _MONEY_FIELD.search(message, end):
        raise RefusedError(f"{name} goes on after its closing balance. Download it again")
    # With no processor, the text of :86: stays whole. The library's own is for a German layout.
    fields = mt940.models.Transactions(processors={"post_transaction_details": []}, options=mt940.Options.all())
    try:
        fields.parse(message[:end])
    except RuntimeError as error:
        raise RefusedError(f"{name} has a field that is not MT940: {shortened(error.args[-1])}") from error
    except (ValueError, ArithmeticError, KeyError, TypeError) as error:
        raise RefusedError(f"{name} has a date or an amount that cannot be read") from error
    # The library stops at a decimal point. It then finds no type, and merges the entry with the next.
    if sum(bool(entry.data.get("id")) for entry in fields.transactions) != len(_ENTRY.findall(message)):
        raise RefusedError(f"each entry of {name} must have an amount such as 1200,50, and then a type such as NTRF")
    if "account_identification" not in fields.data:
        raise RefusedError(f"{name} names no account (:25:)")
    return fields


def _balance(fields: dict[str, Any], end: str) -> Any:
    """The library's Amount, or None. A page of a longer statement has an intermediate balance."""
    names = (f"{kind}{end}_balance" for kind in ("final_", "intermediate_", ""))
    return next((fields[name].amount for name in names if name in fields), None)


def _entry(fields: dict[str, Any], origin: str) -> Entry:
    booked = fields.get("entry_date") or fields["date"]
    return Entry(
        origin,
        dt.date(booked.year, booked.month, booked.day),
        fields["amount"].amount,
        reference=words(*map(fields.get, ("customer_reference", "extra_details", "transaction_details"))),
        bank_reference=words(fields.get("bank_reference")),
        is_reversal=fields["status"].upper().startswith("R") or fields["id"].upper().endswith("RTI"),
    )
