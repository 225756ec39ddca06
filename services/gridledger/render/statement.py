"""A statement of account as a PDF."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from gridledger.core.periods import DAY, start_of
from gridledger.ledger import statements
from gridledger.ledger.account import Account
from gridledger.ledger.payments import settle
from gridledger.render.formats import Rendered, file_name
from gridledger.render.invoice import Bank
from gridledger.render.typesetting import party_content, typeset
from gridledger.render.wording import figure, long_date, pounds, scheme_title, title_of
from gridledger_events.accounts import PartyRegistered
from gridledger_events.documents import Document, PartyDetails

_AGES = {
    "not_due": "Not yet due",
    "days_1_to_30": "1 to 30 days overdue",
    "days_31_to_60": "31 to 60 days overdue",
    "days_61_to_90": "61 to 90 days overdue",
    "over_90_days": "Over 90 days overdue",
    "credit": "In credit",
}


def statement_pdf(
    account: Account, parties: Mapping[str, PartyRegistered], *, first: dt.date | None, day: dt.date
) -> Rendered:
    """`account` is as it stood at the end of `day`, and `parties` has its issuer and its payer by their ids."""
    name = f"{account.issuer}-{account.payer}-{day}"
    pdf = typeset("statement.typ", _Statement(account, parties, first, day).content(), dated=day)
    return Rendered(pdf.content, file_name(f"statement-{name}", "pdf"), "application/pdf", pdf.warnings)


@dataclass(frozen=True)
class _Statement:
    account: Account
    parties: Mapping[str, PartyRegistered]
    first: dt.date | None
    day: dt.date

    def content(self) -> dict[str, object]:
        account, aged = self.account, statements.aged_debt(self.account, day=self.day)
        first, last = self.first and long_date(self.first), long_date(self.day)
        details = {"Account": account.payer, "From": first, "Up to": last}
        return {
            "title": "Statement",
            "name": f"for {account.payer} to {self.day}",
            "footer": f"{account.payer} to {last} · Amounts include VAT. This is not a VAT invoice.",
            "issuer": self._party(account.issuer),
            "payer": self._party(account.payer),
            "details": [(name, value) for name, value in details.items() if value],
            "ages": [(name, pounds(amount)) for field, name in _AGES.items() if (amount := getattr(aged, field))],
            "balance": ("Balance in your favour" if aged.balance < 0 else "Balance", pounds(abs(aged.balance))),
            "bank": self._where_to_pay() if aged.balance > 0 else [],
            "unpaid": self._unpaid(),
            "lines": self._lines(),
        }

    def _party(self, party_id: str) -> dict[str, object]:
        if (party := self.parties.get(party_id)) is None:
            return party_content(PartyDetails(name=party_id))
        return party_content(PartyDetails(name=party.name, address=party.address, vat_number=party.vat_number))

    def _where_to_pay(self) -> list[tuple[str, str]]:
        issuer = self.parties.get(self.account.issuer)
        if not (issuer and (bank := Bank.of(issuer))):
            return []
        return [("Pay", issuer.name), *bank.as_printed(), ("Payment reference", "Each document's number")]

    def _unpaid(self) -> list[tuple[str, ...]]:
        facts = self.account.facts(start_of(self.day + DAY))
        debts = settle(self.account.standing_documents(), facts, through=self.day).debts
        return [
            (_short_date(debt.due), document.number, _described(document), _money(debt.amount), _money(debt.unpaid))
            for debt in sorted(debts, key=lambda debt: debt.due)
            if debt.unpaid and (document := debt.document)
        ]

    def _lines(self) -> list[tuple[str, ...]]:
        """The ids of payments are the ledger's own, and mean nothing to a payer."""
        documents = {document.number: document for document in self.account.documents}
        rows: list[tuple[str, ...]] = []
        for line in statements.statement(self.account, first=self.first, day=self.day):
            document = documents.get(line.reference)
            what = (document.number, _described(document)) if document else ("", line.description)
            rows.append((_short_date(line.date), *what, *map(_money, (line.debit, line.credit, line.balance))))
        return rows


def _described(document: Document) -> str:
    title = f"Cancellation of {document.cancels}" if document.cancels else title_of(document)
    return f"{title}: {scheme_title(document.scheme)}, {document.period}"


def _short_date(day: dt.date) -> str:
    return f"{day.day} {day:%b %Y}"


def _money(amount: Decimal | None) -> str:
    return "" if amount is None else figure(amount, places=2)
