"""Bank statements. Each reader gives `Statement`s, and statement.py checks them and takes their credits."""

import re
from collections.abc import Iterator

from gridledger.feeds.items import Finding, Options
from gridledger.feeds.sources import Source

_CAMT_MARKS = ("camt.05", "BkToCstmr", "<!ENTITY")
_MT940_START = re.compile(r"(^|\{4:):20:.*\n(.*\n){0,4}:25[A-Z]?:", re.MULTILINE)  # a reference, then the account


def read_statement(source: Source, head: str, options: Options) -> Iterator[Finding] | None:
    """For camt.053 and MT940. Their readers are imported only for a file of theirs."""
    if head.lstrip("\ufeff \t\r\n").startswith("<") and any(mark in head for mark in _CAMT_MARKS):
        from gridledger.feeds.bank.camt import read_camt

        return read_camt(source, options)
    if ":20:" in head and _MT940_START.search("\n".join(line.strip()[:200] for line in head.splitlines()[:100])):
        from gridledger.feeds.bank.swift import read_mt940

        return read_mt940(source, options)
    return None
