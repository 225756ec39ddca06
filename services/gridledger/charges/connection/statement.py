"""What the statement's three schemes share: their issuer, their terms, and how a line is tied to its paragraph."""

from decimal import Decimal
from typing import NamedTuple, TypeVar

from gridledger.core.concerns import Concern, command
from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts
from gridledger.core.money import pennies, product
from gridledger.core.scheme import Charge, Scheme, Step
from gridledger.core.terms import DayOfMonth, Terms
from gridledger_events.accounts import SchemeOpened
from gridledger_events.documents import Line
from gridledger_events.owners import STATEMENT, OwnerFact

F = TypeVar("F", bound=OwnerFact)


class OwnerTerms(Terms):
    invoice_day: DayOfMonth = 1


T = TypeVar("T", bound=OwnerTerms)


class OwnerScheme(Scheme[T]):
    issuer_role = "transmission_owner"
    usual_issuer = "SHET"


class Item(NamedTuple):
    """Something to charge, and how it was worked out."""

    component: str
    description: str
    rate: Decimal
    working: str
    paragraph: str
    quantity: Decimal = Decimal(1)
    unit: str = "item"
    taxable: bool = True

    @property
    def amount(self) -> Decimal:
        return pennies(product(self.quantity, self.rate))


def add_item(charge: Charge, subject: str, item: Item) -> None:
    charge.lines.append(
        Line(
            subject=subject,
            component=item.component,
            description=item.description,
            quantity=item.quantity,
            unit=item.unit,
            rate=item.rate,
            amount=item.amount,
            taxable=item.taxable,
        )
    )
    if item.working:
        charge.steps.append(Step(subject, item.component, item.working, cite(item.paragraph)))


def backing_row(subject: str, item: Item) -> dict[str, str]:
    return {"subject": subject, "component": item.component, "working": item.working, "amount": f"{item.amount:f}"}


def cite(paragraph: str) -> str:
    return f"{STATEMENT}, {paragraph}"


def held(reason: str, paragraph: str) -> MissingFactsError:
    return MissingFactsError(f"{reason} ({cite(paragraph)})")


def standing(facts: Facts, kind: type[F], owner: str) -> list[F]:
    """An owner's facts of one type, without those that it has withdrawn."""
    return [known.fact for known in facts.every(kind) if known.fact.owner == owner and not known.fact.withdrawn]


def unopened_owners(facts: Facts, scheme: str, *kinds: type[OwnerFact]) -> list[Concern]:
    """Facts that are not billed, as happens when an owner's id is misspelt."""
    owners = {known.fact.owner for kind in kinds for known in facts.every(kind) if not known.fact.withdrawn}
    return [
        Concern(
            "scheme-not-open",
            f"{scheme} {owner}",
            f"{scheme} is not open for the owner {owner}, whose charges are not billed.",
            command("open", scheme, "--issuer", owner),
        )
        for owner in sorted(owners - {known.fact.issuer for known in facts.about(SchemeOpened, scheme)})
    ]
