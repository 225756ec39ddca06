"""A document in the terms of a VAT invoice, which the PDF and the UBL share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gridledger.render.wording import is_paid_out, long_date, pounds, scheme_title, title_of
from gridledger_events.accounts import PartyRegistered
from gridledger_events.documents import Document, PartyDetails


class Bank(NamedTuple):
    """Where an issuer is paid. It has a sort code and account number, or an IBAN, or both."""

    sort_code: str | None
    account_number: str | None
    iban: str | None
    bic: str | None

    @classmethod
    def of(cls, party: PartyRegistered | None) -> "Bank | None":
        if party is None or not (party.account_number or party.iban):
            return None
        return cls(party.sort_code, party.account_number, party.iban, party.bic)

    def as_printed(self) -> list[tuple[str, str]]:
        details = {
            "Sort code": self.sort_code and "-".join(_pieces(self.sort_code, 2)),
            "Account number": self.account_number,
            "IBAN": self.iban and " ".join(_pieces(self.iban, 4)),
            "BIC": self.bic,
        }
        return [(name, value) for name, value in details.items() if value]


@dataclass(frozen=True)
class Invoice:
    """A credit note states its amounts as positive, so they are the document's times `sign`."""

    document: Document
    issuer: PartyDetails
    payer: PartyDetails
    interest: Sequence[Document] = ()
    """What the account was charged for late payment on the same day."""
    bank: Bank | None = None
    order_number: str | None = None
    cancelled: Document | None = None
    """The whole document that this one cancels."""

    @property
    def is_credit(self) -> bool:
        return self.document.gross < 0

    @property
    def is_payable(self) -> bool:
        """Whether the payer is asked for money."""
        return self.document.gross > 0 and not self.document.cancels

    @property
    def sign(self) -> int:
        return -1 if self.is_credit else 1

    @property
    def subject(self) -> str:
        document = self.document
        stage = document.basis.stage if document.basis.stage.isalpha() else ""
        what = " ".join(filter(None, (stage, title_of(document).lower())))
        return f"{scheme_title(document.scheme)}: {what} for {document.period}"

    @property
    def described(self) -> Document:
        """The document, with a backing sheet that describes its lines. A cancellation has none of its own."""
        if self.cancelled is None:
            return self.document
        basis = self.document.basis.model_copy(update={"backing": self.cancelled.basis.backing})
        return self.document.model_copy(update={"basis": basis})

    @property
    def terms(self) -> tuple[str, str]:
        """Who pays and when: a heading and a sentence."""
        document, due = self.document, long_date(self.document.due_date)
        if document.cancels:
            return "No payment is needed", f"This undoes {document.cancels} in full."
        if is_paid_out(document):
            return f"To be paid to you on {due}", f"{self.issuer.name} pays you {pounds(-document.gross)}."
        if self.is_credit:
            return "No payment is needed", "This credit is set against the oldest amount that is due on your account."
        if not self.is_payable:
            return "No payment is needed", "Its lines add up to nothing."
        return f"Payment is due by {due}", f"Please quote {document.number} with your payment."

    @property
    def gaps(self) -> list[str]:
        """What the VAT Regulations 1995, regulation 14, call for and the ledger was never told."""
        needed = {
            f"{self.document.issuer}'s VAT number": self.issuer.vat_number,
            f"{self.document.issuer}'s address": self.issuer.address,
            f"{self.document.payer}'s address": self.payer.address,
        }
        return [] if is_paid_out(self.document) else [name for name, given in needed.items() if not given]

    def warnings(self) -> Iterator[str]:
        """Each reads on from the document's number."""
        if self.gaps:
            yield f"is not valid for VAT without {' and '.join(self.gaps)}. Load a party.registered that has it."
        if self.is_payable and self.bank is None:
            yield f"does not say where to pay. Register {self.document.issuer}'s sort_code and account_number, or iban."


def _pieces(text: str, length: int) -> list[str]:
    return [text[start : start + length] for start in range(0, len(text), length)]
