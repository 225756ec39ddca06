"""An issuer's own codes for the journal's accounts: a table with the columns `account` and `code`."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from gridledger.core.errors import RefusedError
from gridledger.feeds.items import Rejected
from gridledger.feeds.sources import Source, is_workbook
from gridledger.feeds.tables.records import HEADER_WITHIN_ROWS, Record, Table
from gridledger.feeds.tables.sheets import csv_sheets, workbook_sheets


def read_account_codes(path: Path) -> dict[str, str]:
    """By the account's name in lower case. Any fault refuses the whole file."""
    source = Source(path, path.name)
    try:
        for sheet in workbook_sheets(source) if is_workbook(source) else csv_sheets(source):
            for row in islice(sheet.rows(), HEADER_WITHIN_ROWS):
                if (table := Table(sheet, row)).has("account", "code"):
                    return _codes(table)
        raise RefusedError("it needs the columns account and code")
    except RefusedError as refusal:
        raise RefusedError(f"Cannot read {path.name}: {refusal}.") from refusal


def _codes(table: Table) -> dict[str, str]:
    codes: dict[str, str] = {}
    for found in table.each(_account_and_code):
        if isinstance(found, Rejected):
            raise RefusedError(f"in {found.origin}, {found.reason}")
        account, code = found
        if codes.setdefault(account.lower(), code) != code:
            raise RefusedError(f"{account} has two codes, {codes[account.lower()]} and {code}")
    return codes


def _account_and_code(record: Record) -> Iterator[tuple[str, str]]:
    yield record.name("account"), record.name("code")
