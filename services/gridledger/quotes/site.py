"""`quote_site`, which is public. What it needs is imported when it is called, so that importing it is quick."""

import os
import warnings
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

from gridledger.core.money import plain
from gridledger.quotes.result import Quote, for_data_frames

if TYPE_CHECKING:
    from gridledger.feeds.items import DateOrder, DecimalMark, Unit
    from gridledger.quotes.sites.workings import Workings

Number = Decimal | int | float | str


class DataFrame(Protocol):
    """Of pandas, Polars or pyarrow."""

    @property
    def columns(self) -> object: ...


@for_data_frames
class SiteRow(NamedTuple):
    site: str
    """Its name on a list of sites, or else its MPAN."""
    month: str
    charge: str
    """`duos`, `tnuos`, `bsuos` or `aahedc`."""
    component: str
    quantity: Decimal
    unit: str
    rate: Decimal
    """Pounds per unit."""
    amount: Decimal
    """Pounds, before VAT."""


class SiteQuote(Quote[SiteRow]):
    _workings: "Workings"
    """For the command's summary, report and check of a bill. It is not public."""


def quote_site(
    *files: str | os.PathLike[str] | DataFrame,
    tariff_id: str | int | None = None,
    mic_kva: Number | None = None,
    mec_kva: Number | None = None,
    loss_factor: Number | None = None,
    period: str | None = None,
    gsp_group: str | None = None,
    times: Literal["utc", "clock"] | None = None,
    stamps: Literal["start", "end"] | None = None,
    mpan: str | int | None = None,
    unit: "Unit | None" = None,
    dates: "DateOrder | None" = None,
    decimal: "DecimalMark | None" = None,
    encoding: str | None = None,
    layout: str | os.PathLike[str] | None = None,
) -> SiteQuote:
    """Price a site's DUoS, TNUoS, BSUoS and AAHEDC for each month, on the rules that bill them.

    `files` are a distributor's workbook and the site's half-hourly readings, in any order. The readings may be a data
    frame. With a list of sites among them it prices a portfolio. The keywords are the options of the command.

    Gives a list of rows, with `total`, `notes` and `left_out`. Warns of whatever is left out of the total, and raises
    `gridledger.RefusedError` if nothing can be priced.
    """
    from gridledger.quotes.sites.days import read_period
    from gridledger.quotes.sites.inputs import read_inputs
    from gridledger.quotes.sites.options import reading_options
    from gridledger.quotes.sites.quoting import left_out_of, notes_of, price_sites

    numbers = {"mic_kva": mic_kva, "mec_kva": mec_kva, "loss_factor": loss_factor}
    given: dict[str, object] = {name: exact(name, value) for name, value in numbers.items() if value is not None}
    if tariff_id is not None:
        given["tariff_id"] = str(tariff_id).strip()
    if gsp_group is not None:
        given["gsp_group"] = gsp_group
    how = {"times": times, "stamps": stamps, "unit": unit, "dates": dates, "decimal": decimal, "encoding": encoding}
    options = reading_options(gsp_group=gsp_group, mpan=mpan, layout=layout, **how)
    wanted = None if period is None else read_period(period)

    inputs = read_inputs([Path(file) if isinstance(file, str | os.PathLike) else file for file in files], options)
    workings = price_sites(inputs, given, wanted)
    quote = SiteQuote(
        _rows(workings),
        notes=dict.fromkeys([*inputs.notices, *notes_of(workings.sites)]),
        left_out=[*workings.rejected, *left_out_of(workings.sites)],
    )
    quote._workings = workings
    if quote.left_out:
        more = f" See `left_out` for {len(quote.left_out) - 1:,} more." if quote.left_out[1:] else ""
        warnings.warn(f"{quote.left_out[0]}{more}", stacklevel=2)
    return quote


def _rows(workings: "Workings") -> list[SiteRow]:
    return [
        SiteRow(
            site=site.name,
            month=month.period.label,
            charge=charge,
            component=line.component,
            quantity=Decimal(plain(line.quantity)),
            unit=line.unit,
            rate=Decimal(plain(line.rate)),
            amount=line.amount,
        )
        for site in workings.sites
        for month in site.months
        for charge, lines in month.lines.items()
        for line in lines
    ]


def exact(name: str, value: Number) -> Decimal:
    """A float counts as the digits that it prints as."""
    from gridledger.core.errors import RefusedError, shortened

    try:
        number = Decimal(str(value))
    except InvalidOperation:
        number = None
    if number is None or not number.is_finite() or not 0 <= number < 10**9:
        raise RefusedError(f"{name} must be a number that is not negative, such as 150, but is {shortened(value)}.")
    return number
