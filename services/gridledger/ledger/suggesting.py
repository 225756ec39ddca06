"""Guesses at whose some unallocated cash is, for a person to choose from. Nothing is allocated on them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from difflib import get_close_matches
from typing import NamedTuple

from gridledger.ledger.cash import Cash
from gridledger.ledger.matching import holders_of_accounts, numbers_in
from gridledger.ledger.payments import Debt
from gridledger_events.accounts import PartyRegistered
from gridledger_events.bank_details import account_key
from gridledger_events.documents import Document

AT_MOST = 5
_COMPANY_WORDS = re.compile(r"\b(ltd|limited|plc|llp)\b")
_DIGITS = re.compile(r"[0-9]{1,10}")


class Suggestion(NamedTuple):
    payer: str
    document: str | None
    why: str

    @property
    def to(self) -> str:
        """As `allocate` takes it."""
        return self.document or self.payer


class Suggester:
    """For the cash of one issuer."""

    def __init__(self, issuer: str, debts: Iterable[Debt], parties: Iterable[PartyRegistered]) -> None:
        payers = [party for party in parties if party.party != issuer]
        self._holders = holders_of_accounts(payers)
        self._names = {_plain(name): party.party for party in payers for name in (party.party, party.name)}
        self._documents: dict[str, Document] = {}
        self._unpaid: dict[str, Document] = {}
        self._owing: Mapping[Decimal, list[Document]] = defaultdict(list)
        for debt in debts:
            if document := debt.document:
                self._documents[document.number] = document
                if debt.unpaid:
                    self._unpaid[document.number] = document
                    self._owing[debt.unpaid].append(document)

    def suggestions(self, cash: Cash) -> list[Suggestion]:
        """The strongest first, each with all its reasons."""
        reasons: dict[tuple[str, str | None], list[str]] = defaultdict(list)
        for payer, document, why in self._guesses(cash):
            reasons[payer, document].append(why)
        found = [Suggestion(*whose, " and ".join(whys)) for whose, whys in reasons.items()]
        return found[:AT_MOST]

    def _guesses(self, cash: Cash) -> Iterator[Suggestion]:
        named = numbers_in(cash.reference, cash.issuer)
        for document in filter(None, map(self._documents.get, named)):
            yield Suggestion(document.payer, document.number, "the reference names it")
        for payer in self._holders.get(account_key(cash.payer_account), ()):
            yield Suggestion(payer, None, "it came from this payer's bank account")
        alike = self._payers_called(cash)
        owing = self._owing.get(cash.unallocated, [])
        for document in sorted(owing, key=lambda document: (document.payer not in alike, document.due_date)):
            yield Suggestion(document.payer, document.number, "just this much is unpaid on it")
        for payer in alike:
            yield Suggestion(payer, None, "the name is alike")
        for digits in dict.fromkeys(_DIGITS.findall(cash.reference)):
            number = f"{cash.issuer}-{int(digits):06d}"
            if number in self._unpaid and number not in named:
                yield Suggestion(self._unpaid[number].payer, number, f"the reference holds {digits}")

    def _payers_called(self, cash: Cash) -> list[str]:
        """A statement often gives the payer's name only within the reference."""
        names = get_close_matches(_plain(cash.payer_name), self._names, cutoff=0.8) if cash.payer_name else []
        said = _plain(f"{cash.payer_name} {cash.reference}")
        names += (name for name in self._names if len(name) > 3 and name in said)
        return list(dict.fromkeys(self._names[name] for name in names))


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, _COMPANY_WORDS.sub("", name.casefold())))
