"""A document in the terms of a VAT invoice, which the PDF and the UBL share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from gridledger.core.money import pennies, product
from gridledger.render.wording import figure, pounds, scheme_title, title_of
from gridledger_events.documents import Document, Line, PartyDetails


class Item(NamedTuple):
    """Its quantity times its price is its amount, and its price is not negative."""

    line: Line
    quantity: Decimal
    unit: str
    price: Decimal
    amount: Decimal
    working: str


@dataclass(frozen=True)
class Invoice:
    """A credit note states its amounts as positive, so they are the document's times `sign`."""

    document: Document
    issuer: PartyDetails
    payer: PartyDetails
    interest: Sequence[Document] = ()
    """What the account was charged for late payment on the same day."""

    @property
    def is_credit(self) -> bool:
        return self.document.gross < 0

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
    def gaps(self) -> list[str]:
        """What the VAT Regulations 1995, regulation 14, call for and the ledger was never told."""
        needed = {
            f"{self.document.issuer}'s VAT number": self.issuer.vat_number,
            f"{self.document.issuer}'s address": self.issuer.address,
            f"{self.document.payer}'s address": self.payer.address,
        }
        return [name for name, given in needed.items() if not given]

    def items(self) -> Iterator[Item]:
        """A line that bills only a part of its charge is one item, and says how that part was reached."""
        for line in self.document.lines:
            amount = line.amount * self.sign
            if line.charge is None and pennies(product(line.quantity, line.rate)) == line.amount:
                yield Item(line, line.quantity.copy_sign(amount), line.unit, abs(line.rate), amount, "")
            else:
                yield Item(line, Decimal(1).copy_sign(amount), "item", abs(amount), amount, self._working(line))

    def _working(self, line: Line) -> str:
        rated = f"{figure(line.quantity)} {line.unit} at £{figure(line.rate, places=2)}"
        if line.charge is None or line.billed_before is None:
            return "" if self.document.cancels else rated
        months = line.amount != line.charge - line.billed_before and self.document.basis.months_left
        charge = f"Charge {pounds(line.charge)}" + (f" ({rated})" if line.charge and line.quantity != 1 else "")
        return f"{charge}, less {pounds(line.billed_before)} billed before" + (f", ÷ {months}" if months else "")
