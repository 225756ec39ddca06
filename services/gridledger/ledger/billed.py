"""From a charge to a document's lines: the charge, less what was billed before."""

from collections import defaultdict
from collections.abc import Iterable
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


def lines_due(charge: Charge, duty: Duty | None, billed: Iterable[Billed]) -> list[Line]:
    """What to bill for a duty. With none, what is left to bill for the whole period."""
    billed = [it for it in billed if charge.covers is None or it.subject in charge.covers]
    if duty and duty.months_left:
        # Only earlier months count, so that a month that is billed afresh gets the share it always had.
        earlier = (it for it in billed if it.kind == "invoice" and it.period < duty.period.label)
        lines = _instalments(charge, duty, _by_line(earlier))
    else:
        lines = _differences(charge, _by_line(billed))
    untaxed = {(it.subject, it.component) for it in billed if not it.taxable}
    return [
        line.model_copy(update={"taxable": False}) if (line.subject, line.component) in untaxed else line
        for line in lines
        if line.amount and line.component not in charge.deferred
    ]


def _instalments(charge: Charge, duty: Duty, before: dict[tuple[str, str], Decimal]) -> Iterable[Line]:
    """(The year's charge, less what was billed) ÷ the months left (TNUoS Appendix A, Billing)."""
    differences = list(_differences(charge, before))
    unassigned = [line for line in differences if line.component == BROUGHT_FORWARD]
    spread = [line for line in charge.lines if (line.subject, line.component) not in charge.at_once]
    for line in [*spread, *(line.model_copy(update={"amount": ZERO}) for line in unassigned)]:
        billed = before.get((line.subject, line.component), ZERO)
        share = pennies(Fraction(line.amount - billed) / (duty.months_left or 1))
        description = f"{line.description}: instalment {13 - (duty.months_left or 1)} of 12"
        yield line.model_copy(
            update={"description": description, "amount": share, "charge": line.amount, "billed_before": billed}
        )
    yield from (line for line in differences if (line.subject, line.component) in charge.at_once)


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
        if subject not in charge.elsewhere:
            yield Line(
                subject=subject,
                component=component,
                description="Billed by an earlier system" if component == BROUGHT_FORWARD else "Less billed before",
                quantity=Decimal(1),
                unit="item",
                rate=-billed,
                amount=-billed,
                charge=ZERO,
                billed_before=billed,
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
    relevant = [it for it in balances if it.payer == case.payer or it.item in lines]
    if not relevant and any(line.amount for line in charge.lines):
        raise MissingFactsError(
            f"{opening.scheme} opened after {case.period} began, and {case.payer} has no balance brought forward"
        )
    return [_against(balance, lines) for balance in relevant]


def _against(balance: BalanceBroughtForward, lines: dict[str, Line]) -> Billed:
    only = next(iter(lines.values())) if len(lines) == 1 else None
    if line := lines.get(balance.item) if balance.item else only:
        return Billed(balance.payer, "invoice", "", line.subject, line.component, balance.billed)
    return Billed(balance.payer, "invoice", "", balance.item or balance.payer, BROUGHT_FORWARD, balance.billed)
