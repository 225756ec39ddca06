"""Whose a bank credit is: by the document numbers in its reference, or else by the account that it came from."""

import datetime as dt
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from gridledger.core.errors import listing
from gridledger.core.money import total
from gridledger_events.accounts import PartyRegistered
from gridledger_events.bank import BankCreditReceived, MatchedBy
from gridledger_events.bank_details import account_key
from gridledger_events.documents import Document

_SEPARATORS = r"[\W_]{0,5}"
_SEQUENCE = r"([1-9][0-9]{6,9}|(?:[0-9][\s-]{0,3}){5}[0-9])(?![0-9])"  # 1000000, 000012 or 000 012


class Match(NamedTuple):
    payer: str
    documents: list[str]
    by: MatchedBy


class Doubt(NamedTuple):
    reason: str
    awaits_billing: bool = False
    """Whether billing the day of the credit will settle it."""


@dataclass(frozen=True)
class Clues:
    """What the ledger knows that bears on some credits of one issuer."""

    documents: Mapping[str, Document]
    """By number. It has at least those that the credits name."""
    holders: Mapping[str, list[str]]
    """The parties that pay from each account, by its `account_key`."""
    billed_through: dt.date
    twins: Mapping[int, int]
    """For a credit's position, that of an earlier one of the same day and amount from another kind of statement."""


def numbers_in(reference: str, issuer: str) -> list[str]:
    """`NESO-000012` for `neso 000 012`. A number with a digit too few or too many is not taken for another."""
    found = _number_pattern(issuer).findall(unicodedata.normalize("NFKC", reference))
    sequences = (re.sub("[^0-9]", "", digits) for digits in found)
    return [f"{issuer}-{sequence}" for sequence in dict.fromkeys(sequences)]


def holders_of_accounts(parties: Iterable[PartyRegistered]) -> dict[str, list[str]]:
    holders = defaultdict(list)
    for party in parties:
        for key in {account_key(account) for account in party.bank_accounts or ()}:
            holders[key].append(party.party)
    return dict(holders)


def match(credit: BankCreditReceived, position: int, clues: Clues) -> Match | Doubt:
    if credit.doubt:
        return Doubt(credit.doubt)
    if twin := clues.twins.get(position):
        return Doubt(f"it may be the credit at position {twin} again, which came from another kind of statement")
    numbers = numbers_in(credit.reference or "", credit.issuer)
    unknown = [number for number in numbers if number not in clues.documents]
    if unknown and clues.billed_through < credit.received_on:
        return Doubt(f"{listing(unknown)} has not been issued yet", awaits_billing=True)

    # No payer can quote a document before it is issued. Leaving those out also makes the order of loading irrelevant.
    named = [clues.documents[number] for number in numbers if number not in unknown]
    named = [document for document in named if document.issue_date <= credit.received_on]
    holders = clues.holders.get(account_key(credit.payer_account or ""), [])
    if named:
        return _by_documents(credit, named, holders)
    if len(holders) == 1:
        return Match(holders[0], [], "bank_account")
    if holders:
        return Doubt(f"its bank account is shared by {listing(holders)}")
    if numbers:
        return Doubt(f"{listing(numbers)} had not been issued by that day")
    return Doubt("it names no document, and came from no known bank account")


def _by_documents(credit: BankCreditReceived, named: Sequence[Document], holders: Sequence[str]) -> Match | Doubt:
    payer, *others = dict.fromkeys(document.payer for document in named)
    if others:
        return Doubt(f"it names documents of {listing([payer, *others])}")
    # Numbers run without gaps, so a slip in one usually gives another payer's. The right amount rules that out.
    if holders and payer not in holders and credit.amount != total(document.gross for document in named):
        return Doubt(f"it names a document of {payer}, but came from the bank account of {listing(holders)}")
    return Match(payer, [document.number for document in named], "document")


@lru_cache
def _number_pattern(issuer: str) -> re.Pattern[str]:
    letters = [re.escape(character) for character in issuer if character.isalnum()] or [re.escape(issuer)]
    return re.compile(_SEPARATORS.join([*letters, _SEQUENCE]), re.IGNORECASE)
