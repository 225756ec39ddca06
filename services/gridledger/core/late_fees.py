"""The fixed fee on an overdue debt, for the schemes that charge one."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from gridledger.core.money import ZERO
from gridledger.core.terms import Terms
from gridledger_events.envelope import Record
from gridledger_events.fields import Money


class FeeBand(Record):
    debt_from: Annotated[Money, Field(ge=0)]
    fee: Annotated[Money, Field(ge=0)]


STATUTORY_BANDS = tuple(
    FeeBand(debt_from=Decimal(debt), fee=Decimal(fee)) for debt, fee in ((0, 40), (1_000, 70), (10_000, 100))
)


class LateFeeTerms(Terms):
    late_fees: tuple[FeeBand, ...] = Field(default=STATUTORY_BANDS, max_length=20)


def late_fee(unpaid: Decimal, bands: Sequence[FeeBand]) -> Decimal:
    """The fee of the highest band that a debt reaches (Use of System Charging Statement, 7.3)."""
    reached = [band for band in bands if unpaid >= band.debt_from]
    return max(reached, key=lambda band: band.debt_from).fee if reached else ZERO
