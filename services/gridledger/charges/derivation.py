"""What the setting of any tariff shares: the numbers that go in, and the workings and rows that come out."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, Field, ValidationError

from gridledger.core.errors import RefusedError, describe
from gridledger.core.money import Exact, rounded
from gridledger.core.periods import Period
from gridledger_events.catalogue import short_name
from gridledger_events.fields import TariffStatus
from gridledger_events.tariffs import Tariff

TARIFF_PLACES = 6


def _within_reason(value: Decimal) -> Decimal:
    if abs(value.adjusted()) > 30:
        raise ValueError("has too large an exponent")
    return value


# Wider than an event's numbers, as NESO's workbooks give their inputs to 17 digits.
Input = Annotated[Decimal, Field(gt=-(10**12), lt=10**12), AfterValidator(_within_reason)]
NotNegative = Annotated[Input, Field(ge=0)]
Positive = Annotated[Input, Field(gt=0)]


class Figure(NamedTuple):
    name: str
    value: Decimal
    unit: str
    working: str


@dataclass
class Derivation:
    year: Period
    status: TariffStatus
    figures: list[Figure] = field(default_factory=list)
    rows: list[Tariff] = field(default_factory=list)
    illustrative: str | None = None
    """Why the rows cannot be published, if they cannot."""

    def show(self, name: str, value: Exact, unit: str, working: str = "", *, places: int = 3) -> Fraction:
        """Record a figure, rounded for the reader, and give it back exact."""
        self.figures.append(Figure(name, rounded(value, places), unit, working))
        return Fraction(value)

    def add(self, kind: type[Tariff], /, **fields: Any) -> None:
        """Record a row of a tariff table. A fraction becomes a tariff of six decimals."""
        exact = {name: rounded(value, TARIFF_PLACES) for name, value in fields.items() if isinstance(value, Fraction)}
        try:
            self.rows.append(kind(year=self.year.label, status=self.status, **fields | exact))
        except ValidationError as error:
            raise RefusedError(f"The inputs give an impossible {short_name(kind.TYPE)}: {describe(error)}.") from error

    def value(self, name: str) -> Decimal:
        return next(figure.value for figure in self.figures if figure.name == name)
