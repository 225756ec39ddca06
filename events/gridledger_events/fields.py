"""Field types that the payloads share. Each one is bounded."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BeforeValidator,
    Field,
    GetPydanticSchema,
    PlainSerializer,
    StringConstraints,
    WithJsonSchema,
)
from pydantic_core import core_schema

_ONE_LINE = r"^[^\s\x00-\x1f\x7f]([^\x00-\x1f\x7f]*[^\s\x00-\x1f\x7f])?$"
_PRINTABLE = r"^[^\x00-\x08\x0b\x0c\x0e-\x1f\x7f]*$"
_YEAR = r"^(19|20|21)[0-9]{2}/[0-9]{2}$"
_PERIOD = r"^(19|20|21)[0-9]{2}(/[0-9]{2}(-Q[1-4])?|-(0[1-9]|1[0-2]))$"
_DAY = r"^(19|20|21)[0-9]{2}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])$"
_GSP_GROUP = r"^_[A-HJ-NP]$"

PATTERN_MEANINGS = {
    _ONE_LINE: "must be text on one line, with no control character and no space at either end",
    _PRINTABLE: "must hold no control character",
    _YEAR: "must be a charging year such as 2025/26",
    _PERIOD: "must be a year (2025/26), a quarter (2025/26-Q1) or a month (2025-10)",
    _DAY: "must be a day (2025-10-31)",
    _GSP_GROUP: "must be a GSP Group from _A to _P",
}


def _consecutive_years(label: str) -> str:
    if label[4] == "/" and (int(label[:4]) + 1) % 100 != int(label[5:7]):
        raise ValueError("must name two consecutive years, such as 2025/26")
    return label


def _modest_exponent(value: Decimal) -> Decimal:
    # Zero passes every bound on size, yet 0e999999999 takes a gigabyte to print.
    if abs(value.adjusted()) > 30:
        raise ValueError("has too large an exponent")
    return value


def _not_a_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


Id = Annotated[str, StringConstraints(max_length=100, pattern=_ONE_LINE)]
Label = Annotated[str, StringConstraints(max_length=500, pattern=_ONE_LINE)]
Text = Annotated[str, StringConstraints(max_length=2000, pattern=_PRINTABLE)]
DecidedBy = Annotated[
    Label | None, Field(description="The name of the operator's token or, from the command line, the system's user.")
]
Year = Annotated[str, StringConstraints(pattern=_YEAR), AfterValidator(_consecutive_years)]
PeriodLabel = Annotated[str, StringConstraints(pattern=_PERIOD), AfterValidator(_consecutive_years)]
DayLabel = Annotated[str, StringConstraints(pattern=_DAY)]
GspGroup = Annotated[str, StringConstraints(pattern=_GSP_GROUP)]
Zone = Annotated[int, Field(ge=1, le=999), BeforeValidator(_not_a_boolean)]
Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(_not_a_boolean)]

Day = Annotated[dt.date, Field(strict=True, ge=dt.date(1900, 1, 1), le=dt.date(2199, 12, 31))]
Moment = Annotated[
    AwareDatetime,
    Field(strict=True, ge=dt.datetime(1900, 1, 1, tzinfo=dt.UTC), le=dt.datetime(2200, 1, 1, tzinfo=dt.UTC)),
]

_Plain = (AfterValidator(_modest_exponent), PlainSerializer(lambda value: f"{value:f}", str, when_used="json"))
Number = Annotated[Decimal, Field(gt=-(10**15), lt=10**15, decimal_places=12), *_Plain]
Quantity = Annotated[Decimal, Field(ge=0, lt=10**15, decimal_places=12), *_Plain]
Proportion = Annotated[Decimal, Field(ge=0, le=1, decimal_places=12), *_Plain]
Megawatts = Annotated[Decimal, Field(ge=0, le=100_000, decimal_places=6), *_Plain]
Kwh = Annotated[Decimal, Field(ge=0, lt=10**15, decimal_places=3), *_Plain, Field(le=10**12)]
"""Not built on `Quantity`, as decimal places that are stated after a validator are counted in Python, slowly."""
MAX_MONEY = 10**13
Money = Annotated[
    Decimal,
    Field(gt=-MAX_MONEY, lt=MAX_MONEY, decimal_places=2),
    AfterValidator(_modest_exponent),
    PlainSerializer(lambda value: f"{value or abs(value):.2f}", str, when_used="json"),
]

TariffStatus = Literal["forecast", "draft", "final"]
Run = Literal["II", "SF", "R1", "R2", "R3", "RF", "DF"]
"""The settlement runs, worst first."""

MAX_ENERGY = 10**10
_ENERGY_TEXT = r"^[0-9]{1,10}(\.[0-9]{1,3}0*)?$"
ENERGY_MEANING = "must be a number from 0 to 10,000,000,000 with at most three decimals"

# Under this bound a double tells every thousandth apart, so a JSON number turns into whole Wh exactly.
# The intake does that, and checks the decimals, before any arithmetic.
Energy = Annotated[
    float | str,
    GetPydanticSchema(
        lambda _type, _handler: core_schema.union_schema(
            [
                core_schema.float_schema(strict=True, ge=0, le=MAX_ENERGY, allow_inf_nan=False),
                core_schema.str_schema(strict=True, pattern=_ENERGY_TEXT),
            ],
            mode="left_to_right",
            custom_error_type="energy",
            custom_error_message=ENERGY_MEANING,
        )
    ),
    WithJsonSchema(
        {
            "description": "One half hour's energy, with at most three decimals.",
            "anyOf": [
                {"type": "number", "minimum": 0, "maximum": MAX_ENERGY},
                {"type": "string", "pattern": _ENERGY_TEXT},
            ],
        }
    ),
]
