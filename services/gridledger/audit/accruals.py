"""Recomputing an accrual."""

from decimal import Decimal

from gridledger.audit.differences import Difference, Mismatch
from gridledger.audit.history import History, Moment
from gridledger.core.errors import RefusedError
from gridledger.core.money import ZERO
from gridledger.ledger.marks import Leftover
from gridledger_events.operations import LiabilityAccrued


async def check_accrual(history: History, accrual: LiabilityAccrued, position: int) -> Mismatch | None:
    found = []
    liability = await _liability(history, accrual, Moment.morning(accrual.day, accrual.position), position)
    if liability != accrual.amount:
        by_evening = await _liability(history, accrual, Moment.evening(accrual.day, accrual.position), position)
        if by_evening != accrual.amount:
            found.append(Difference("amount", str(accrual.amount), str(liability)))
    account = await history.account_before(accrual.issuer, accrual.payer, position)
    change = accrual.amount - account.accrued.get((accrual.scheme, accrual.period), ZERO)
    if change != accrual.change:
        found.append(Difference("change", str(accrual.change), str(change)))
    name = f"{accrual.scheme} {accrual.issuer} {accrual.payer} accrual for {accrual.period} on {accrual.day}"
    return Mismatch(name, found) if found else None


async def _liability(history: History, accrual: LiabilityAccrued, moment: Moment, position: int) -> Decimal | str:
    """The amount, or why there is none."""
    if moment.position >= position:
        return "none: it names facts that came after it"
    try:
        pricing = await history.pricing(accrual.scheme, accrual.issuer, moment, before=position)
    except RefusedError as refusal:
        return f"none: {refusal}"
    if (period := pricing.calendar.period(accrual.period)) is None:
        return "none: the scheme has no such period"
    standing = await pricing.standing(await history.account(pricing, accrual.payer), period, None, Leftover())
    return "none: facts were missing" if standing.liability is None else standing.liability
