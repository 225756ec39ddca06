"""`quote_station`, which is public. What it needs is imported when it is called, so that importing it is quick."""

import datetime as dt
import os
import warnings
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from gridledger.core.money import plain, rounded, total
from gridledger.quotes.result import Quote, for_data_frames
from gridledger.quotes.site import Number, exact


@for_data_frames
class StationRow(NamedTuple):
    station: str
    component: str
    quantity: Decimal
    unit: str
    rate: Decimal
    """Pounds per unit."""
    amount: Decimal
    """Pounds for the year, before VAT."""
    new_quantity: Decimal | None
    new_amount: Decimal | None
    """At `new_tec_mw`, if that is given."""


class StationQuote(Quote[StationRow]):
    @property
    def new_total(self) -> Decimal | None:
        """At `new_tec_mw`. None if there is no such figure."""
        amounts = [row.new_amount for row in self if row.new_amount is not None]
        return total(amounts) if amounts else None


def quote_station(
    *files: str | os.PathLike[str],
    year: str,
    name: str | None = None,
    zone: int | None = None,
    technology: str | None = None,
    tec_mw: Number | None = None,
    new_tec_mw: Number | None = None,
    alf: Number | None = None,
    embedded: bool | None = None,
    substation_kv: int | None = None,
    substation_mw: Number | None = None,
    redundancy: bool = False,
    circuit: str | None = None,
    offshore: str | None = None,
) -> StationQuote:
    """Price a power station's TNUoS for a charging year such as `2026/27`, on the rules that bill it.

    `files` are NESO's TEC register, in which `name` is matched loosely, and any tariff tables that do not ship. With
    no register, give `zone`, `technology` and `tec_mw`. The keywords are the options of `gridledger quote station`.

    Gives a list of rows, with `total`, `new_total`, `notes` and `left_out`. Warns of whatever is left out of the total,
    and raises `gridledger.RefusedError`, saying what must still be given, if the station cannot be priced.
    """
    from gridledger.core.errors import RefusedError, shortened
    from gridledger.core.periods import year_named
    from gridledger.feeds.tables.cells import read_year
    from gridledger.quotes.stations.describing import Given
    from gridledger.quotes.stations.inputs import read_inputs
    from gridledger.quotes.stations.pricing import price_station

    try:
        period = year_named(read_year(str(year)))
    except ValueError:
        raise RefusedError(f"year must be a charging year such as '2026/27', but is {shortened(year)}.") from None
    given = Given(
        name=name,
        zone=zone,
        technology=technology,
        tec_mw=_exact("tec_mw", tec_mw),
        new_tec_mw=_exact("new_tec_mw", new_tec_mw),
        alf=_exact("alf", alf),
        embedded=embedded,
        substation_kv=substation_kv,
        substation_mw=_exact("substation_mw", substation_mw),
        redundancy=redundancy,
        circuit=circuit,
        offshore=offshore,
    )

    inputs, register_rows = read_inputs(map(Path, files), dt.datetime.now(dt.UTC))
    if inputs.rejected:  # A tariff that was meant to be used would give way to one that ships.
        raise RefusedError("\n".join(inputs.rejected))
    quote = price_station(inputs.facts(), period, given, register_rows)
    quote.notes += inputs.notices
    if quote.left_out:
        warnings.warn(" ".join(quote.left_out), stacklevel=2)
    return quote


def _exact(name: str, value: Number | None) -> Decimal | None:
    """No TEC or ALF is published to more than six decimals."""
    return None if value is None else Decimal(plain(rounded(exact(name, value), 6)))
