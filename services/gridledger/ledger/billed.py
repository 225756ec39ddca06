"""From a charge to a document's lines: the charge, less what was billed before."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from gridledger.core.errors import MissingFactsError
from gridledger.core.money import ZERO, pennies
from gridledger.core.scheme import BROUGHT_FORWARD, Case, Charge, Duty
from gridledger_events.accounts import BalanceBroughtForward
from gridledger_events.documents import DocumentKind, Line


class Billed(NamedTuple):
    """An amount that is already billed within one charge period."""

    payer: str
    kind: DocumentKind
    period: str
    subject: str
    component: str
    amount: Decimal
    taxable: bool = True


def counted_for(duty: Duty | None, billed: Iterable[Billed]) -> list[Billed]:
    """An instalment counts only earlier months, so that a month that is billed afresh gets the share it always had."""
    if duty and duty.months_left:
        return [item for item in billed if item.kind == "invoice" and item.period < duty.period.label]
    return list(billed)


def lines_due(case: Case[Any], charge: Charge, billed: Sequence[Billed]) -> list[Line]:
    """What to bill for a case's duty. With none, what is left to bill for the whole period."""
    if case.duty and case.duty.months_left:
        lines = _instalments(charge, case.duty.months_left, _by_line(billed))
    else:
        lines = _differences(charge, _by_line(billed))
    untaxed = {(item.subject, item.component) for item in billed if not item.taxable}
    return [
        line.model_copy(update={"taxable": False}) if (line.subject, line.component) in untaxed else line
        for line in lines
        if line.amount and line.component not in charge.deferred and case.covers(line.subject)
    ]


def one_sum(subject: str, component: str, description: str, amount: Decimal) -> Line:
    return Line(
        subject=subject,
        component=component,
        description=description,
        quantity=Decimal(1),
        unit="item",
        rate=amount,
        amount=amount,
    )


def _instalments(charge: Charge, months_left: int, before: dict[tuple[str, str], Decimal]) -> Iterable[Line]:
    """(The year's charge, less what was billed) ÷ the months left (TNUoS Appendix A, Billing).

    What the charge no longer has is credited at once. A balance from an earlier system is spread like a charge.
    """
    differences = list(_differences(charge, before))
    spread = [line for line in charge.lines if (line.subject, line.component) not in charge.at_once]
    spread += [line.model_copy(update={"amount": ZERO}) for line in differences if line.component == BROUGHT_FORWARD]
    for line in spread:
        billed = before.get((line.subject, line.component), ZERO)
        share = pennies(Fraction(line.amount - billed) / months_left)
        description = f"{line.description}: instalment {13 - months_left} of 12"
        yield line.model_copy(
            update={"description": description, "amount": share, "charge": line.amount, "billed_before": billed}
        )
    spread_keys = {(line.subject, line.component) for line in spread}
    yield from (line for line in differences if (line.subject, line.component) not in spread_keys)


def _differences(charge: Charge, before: dict[tuple[str, str], Decimal]) -> Iterable[Line]:
    left = dict(before)
    for line in charge.lines:
        if (billed := left.pop((line.subject, line.component), None)) is None:
            yield line
        else:
            yield line.model_copy(
                update={"amount": line.amount - billed, "charge": line.amount, "billed_before": billed}
            )
    for (subject, component), billed in sorted(left.items()):
        description = "Billed by an earlier system" if component == BROUGHT_FORWARD else "Less billed before"
        yield one_sum(subject, component, description, -billed).model_copy(
            update={"charge": ZERO, "billed_before": billed}
        )


def _by_line(billed: Iterable[Billed]) -> dict[tuple[str, str], Decimal]:
    sums: dict[tuple[str, str], Decimal] = defaultdict(lambda: ZERO)
    for item in billed:
        sums[item.subject, item.component] += item.amount
    return dict(sums)


def brought_forward(case: Case[Any], charge: Charge) -> list[Billed]:
    """What an earlier system billed in the year in which an instalment scheme opened late.

    A balance for a subject counts against its first line, whoever is charged for it. One without counts for
    the payer's only subject, or stands as a line of its own.
    """
    opening = case.opening
    if not case.period.first < opening.first <= case.period.last:
        return []
    balances = [
        known.fact
        for known in case.facts.about(BalanceBroughtForward, opening.scheme)
        if (known.fact.issuer, known.fact.year) == (opening.issuer, case.period.label)
    ]
    lines = {line.subject: line for line in reversed(charge.lines)}
    relevant = [balance for balance in balances if balance.payer == case.payer or balance.item in lines]
    if not relevant and any(line.amount for line in charge.lines):
        raise MissingFactsError(
            f"{opening.scheme} opened after {case.period} began, and {case.payer} has no balance brought forward"
        )
    passed_on = charge.holders.keys() - lines.keys()
    return [_against(balance, lines) for balance in relevant if balance.item not in passed_on]


def _against(balance: BalanceBroughtForward, lines: dict[str, Line]) -> Billed:
    only = next(iter(lines.values())) if len(lines) == 1 else None
    line = lines.get(balance.item) if balance.item else only
    if line:
        return Billed(balance.payer, "invoice", "", line.subject, line.component, balance.billed)
    return Billed(balance.payer, "invoice", "", balance.item or balance.payer, BROUGHT_FORWARD, balance.billed)
