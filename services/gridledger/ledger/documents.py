"""Drawing up a document, or its reverse, ready for its number."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from pydantic import BaseModel

from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts
from gridledger.core.money import ZERO, pennies, product, total
from gridledger.core.scheme import Case, Charge, Duty
from gridledger_events.documents import DOCUMENTS, Basis, Document, DocumentDetail, Line, PartyDetails, Workings

ROWS_PER_EVENT = 1000
BYTES_PER_EVENT = 800_000
_WORKINGS = tuple(Workings.model_fields)
_BY_KIND = {document.KIND: document for document in DOCUMENTS}


@dataclass(frozen=True)
class Draft:
    """A whole document with all of its lines, and an empty number."""

    document: Document

    def numbered(self, sequence: int) -> tuple[list[DocumentDetail], Document]:
        """Its events: the details, if it is too large for one message, and the document itself."""
        document = self.document.model_copy(update={"number": f"{self.document.issuer}-{sequence:06d}"})
        rows = {"lines": document.lines} | {name: getattr(document.basis, name) for name in _WORKINGS}
        if _fits(rows):
            return [], document
        shares = _shares(rows)
        header = document.model_dump(include={"scheme", "issuer", "payer", "number", "period"})
        details = [
            DocumentDetail(
                **header,
                **share,
                kind=document.KIND,
                charge_period=document.basis.charge_period,
                part=part,
                parts=len(shares),
            )
            for part, share in enumerate(shares, 1)
        ]
        short = {
            "lines": document.lines if _fits({"lines": document.lines}) else _totals(document.lines),
            "basis": summary(document).basis,
            "details": len(details),
        }
        return details, document.model_copy(update=short)


def draw_up(
    case: Case[Any],
    duty: Duty,
    charge: Charge,
    lines: list[Line],
    *,
    due_date: dt.date,
    vat_percent: Decimal,
    same_period: Sequence[Document],
    position: int,
    rule_version: int,
) -> Draft:
    """`same_period` is what the account was charged before in the duty's charge period."""
    opening, net = case.opening, total(line.amount for line in lines)
    vat_percent = vat_percent if any(line.taxable for line in lines) else Decimal(0)
    vat = vat_on(lines, vat_percent, () if duty.kind == "interest" else same_period)
    document = _BY_KIND[duty.kind](
        number="",
        scheme=opening.scheme,
        issuer=opening.issuer,
        payer=case.payer,
        period=duty.period.label,
        issue_date=case.day,
        due_date=due_date,
        issuer_details=_details(case.facts, opening.issuer),
        payer_details=_details(case.facts, case.payer),
        lines=lines,
        net=net,
        vat_percent=vat_percent,
        vat=vat,
        gross=net + vat,
        basis=Basis(
            **{name: getattr(charge, name) for name in _WORKINGS},
            position=position,
            facts_before=case.facts.cutoff,
            rule_version=rule_version,
            scheduled=duty.scheduled,
            stage=duty.stage,
            charge_period=duty.charge_period.label,
            months_left=duty.months_left,
            runs=dict(charge.runs),
        ),
    )
    return Draft(document)


def vat_on(lines: Sequence[Line], percent: Decimal, same_period: Sequence[Document]) -> Decimal:
    """Rounded once. A document that undoes a period's whole charge undoes exactly its VAT."""
    net = total(line.amount for line in lines)
    if net and net + total(document.net for document in same_period) == 0:
        return ZERO - total(document.vat for document in same_period)
    return pennies(product(total(line.amount for line in lines if line.taxable), percent) / 100)


def reversal(document: Document, *, day: dt.date, reason: str, by: str | None = None) -> Draft:
    """The exact reverse of a whole document."""
    reversed_lines = [
        line.model_copy(
            update={"quantity": 0 - line.quantity, "amount": -line.amount, "charge": None, "billed_before": None}
        )
        for line in document.lines
    ]
    changes = {
        "issue_date": day,
        "due_date": day,
        "lines": reversed_lines,
        "net": -document.net,
        "vat": -document.vat,
        "gross": -document.gross,
        "basis": summary(document).basis,
        "details": 0,
        "cancels": document.number,
        "reason": reason,
        "decided_by": by,
    }
    return Draft(document.model_copy(update=changes))


def whole(document: Document, details: Sequence[DocumentDetail]) -> Document:
    """A document with the lines and workings of its detail events put back."""
    if not details:
        return document
    rows = {name: [row for detail in details for row in getattr(detail, name)] for name in ("lines", *_WORKINGS)}
    return document.model_copy(update={"lines": rows.pop("lines"), "basis": document.basis.model_copy(update=rows)})


def summary(document: Document) -> Document:
    """All that an account needs of a document: no lines and no workings."""
    basis = document.basis.model_copy(update={name: [] for name in _WORKINGS})
    return document.model_copy(update={"lines": [], "basis": basis})


def _details(facts: Facts, party: str) -> PartyDetails:
    if (registered := facts.party(party)) is None:
        raise MissingFactsError(f"the party {party} is not registered")
    return PartyDetails(name=registered.name, address=registered.address, vat_number=registered.vat_number)


def _size(row: object) -> int:
    """At least as many bytes as the row takes in JSON."""
    return len(row.__pydantic_serializer__.to_json(row) if isinstance(row, BaseModel) else repr(row).encode()) + 8


def _fits(rows: dict[str, list[Any]]) -> bool:
    return all(len(column) <= ROWS_PER_EVENT for column in rows.values()) and (
        sum(_size(row) for column in rows.values() for row in column) <= BYTES_PER_EVENT
    )


def _shares(rows: dict[str, list[Any]]) -> list[dict[str, list[Any]]]:
    shares: list[dict[str, list[Any]]] = []
    size = BYTES_PER_EVENT
    for name, column in rows.items():
        for row in column:
            size += (row_size := _size(row))
            if size > BYTES_PER_EVENT or len(shares[-1][name]) == ROWS_PER_EVENT:
                shares.append({column_name: [] for column_name in rows})
                size = row_size
            shares[-1][name].append(row)
    return shares


def _totals(lines: Sequence[Line]) -> list[Line]:
    by_component = defaultdict(list)
    for line in lines:
        by_component[line.component, line.taxable].append(line.amount)
    return [
        Line(
            subject="all",
            component=component,
            description=f"Total of {len(amounts):,} {component} lines, which are in the detail events",
            quantity=Decimal(1),
            unit="item",
            rate=total(amounts),
            amount=total(amounts),
            taxable=taxable,
        )
        for (component, taxable), amounts in by_component.items()
    ]
