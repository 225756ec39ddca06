"""The limits of the residual charging bands, given as an upper threshold or as a span such as `0 to 80`."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial

from gridledger.feeds.formats.duos_schedule.grid import CellError, Grid, is_nothing, one_line
from gridledger.feeds.formats.duos_schedule.headings import BAND, TARIFF_NAME, THRESHOLD, column, columns
from gridledger.feeds.items import build
from gridledger.feeds.tables.cells import read_number
from gridledger.feeds.tables.records import key_of
from gridledger.feeds.tables.sheets import Row, cell_name
from gridledger_events.duos_schedule import ResidualBand, ResidualGroup

_VOLTAGE = re.compile("voltage")  # Voltage of Connection
_UPPER = re.compile("^upper")  # Upper Threshold*
_LOWER = re.compile("^lower")  # Lower Threshold*
_RANGE = re.compile("^(band)?(range|limits?)(kva|kwh)?$")  # Range (kVA)
_BASIS = re.compile("^basis")  # Basis for Threshold

# The first that fits a row's label wins.
_GROUPS: dict[re.Pattern[str], ResidualGroup] = {
    re.compile("ehv|extrahigh"): "ehv",  # Designated EHV Properties
    re.compile("hv|highvoltage"): "hv",  # HV Site Specific Band 1
    re.compile("nomic|without|nondomestic"): "lv-no-mic",  # LV, billing with no MIC; Non-Domestic Aggregated Band 1
    re.compile("lv|lowvoltage"): "lv",  # LV, billing with MIC
}
_BAND_NUMBER = re.compile(r"(?:.*\bband ?|[elhv]{2,3}[ _]?(?:nomic_?)?)?(\d)", re.IGNORECASE)  # 2; LV Band 2; HV2
_UNBANDED = re.compile("single|noresidual|^domestic|unmetered|generation|relatedmpan")  # Single band

_UNIT = re.compile(r" ?\b(kva|kwh)\b|(?<=\d)(kva|kwh)\b")  # 80 kVA; 80kVA
_SIZE = r"\d[\d,.]*"
_NO_LIMIT = r"∞|infinity|infinite|inf|no limit"
_UP_TO = r"to|up to|[-–—]|≤|<=?"
_ABOVE = r"over|above|more than|greater than|≥|>=?"
# 80; up to 80; 0 to 80; > 80 and <= 150
_BOUNDED = re.compile(rf"(?:(?:{_ABOVE})? ?{_SIZE},? ?(?:and )?(?:{_UP_TO})|{_UP_TO})? ?(?P<limit>{_SIZE})")
# ∞; 231 to ∞; 231+; over 231; 231 and above
_UNBOUNDED = re.compile(
    rf"(?:{_SIZE} ?(?:{_UP_TO}) ?)?(?:{_NO_LIMIT})|{_SIZE} ?(?:\+|(?:and|or) (?:above|over|more))|(?:{_ABOVE}) ?{_SIZE}"
)


def band_number(cell: str) -> int | None:
    match = _BAND_NUMBER.fullmatch(one_line(cell))
    return int(match[1]) if match else None


def residual_bands(grid: Grid) -> Iterator[ResidualBand]:
    """A group's limits are given whole or not at all, as a site would fall through a gap into the wrong band."""
    for header, rows in grid.tables(lambda row: _columns_of(row) is not None):
        band_column, limit_column = _columns_of(header) or (0, 0)
        for group, members in _by_group(grid, header, rows, band_column).items():
            try:
                bands = [_band(grid, row, group, band_column, limit_column) for row in members]
                yield from _in_order(bands, first_cell=cell_name(members[0], limit_column))
            except ValueError as error:
                grid.warn(f"{error}, so the limits of the {group} residual bands are left out")


def _columns_of(header: Row) -> tuple[int, int] | None:
    """Those of the band and of its limit."""
    bands = columns(header, BAND) or columns(header, TARIFF_NAME)
    if not bands:
        return None
    not_limits = (*columns(header, _LOWER), *columns(header, _BASIS))
    spans = [at for at in (*columns(header, THRESHOLD), *columns(header, _RANGE)) if at not in not_limits]
    limits = columns(header, _UPPER) or spans
    return (bands[0], limits[0]) if limits else None


def _by_group(grid: Grid, header: Row, rows: Sequence[Row], band_column: int) -> dict[ResidualGroup, list[Row]]:
    """The band's own name may give the group. Otherwise a label does, which stands for the rows under it too."""
    label_column, label = column(header, _VOLTAGE) or 0, ""
    groups = defaultdict(list)
    for row in rows:
        label = row.cell(label_column) or label
        name = row.cell(band_column)
        is_note = sum(map(bool, row.cells)) == 1 and band_number(name) is None
        if is_nothing(name) or is_note or _UNBANDED.search(key_of(name)):
            continue
        if group := _group(name) or _group(label):
            groups[group].append(row)
        else:
            grid.warn(f"row {row.number} does not say whether its band is for LV, HV or EHV sites, and is left out")
    return groups


def _group(label: str) -> ResidualGroup | None:
    return next((group for pattern, group in _GROUPS.items() if pattern.search(key_of(label))), None)


def _band(grid: Grid, row: Row, group: ResidualGroup, band_column: int, limit_column: int) -> ResidualBand:
    if (band := band_number(row.cell(band_column))) is None:
        raise CellError(f"cell {cell_name(row, band_column)} must give a band's number")
    return build(ResidualBand, group=group, band=band, up_to=grid.read(row, limit_column, partial(_upper_limit, grid)))


def _upper_limit(grid: Grid, cell: str) -> Decimal | None:
    text = _UNIT.sub("", one_line(cell).lower())
    if is_nothing(text) or _UNBOUNDED.fullmatch(text):
        return None
    if not (span := _BOUNDED.fullmatch(text)):
        raise ValueError("must give a limit in kVA or kWh, such as 80 or 0 to 80")
    return read_number(span["limit"], grid.sheet)


def _in_order(bands: Sequence[ResidualBand], *, first_cell: str) -> list[ResidualBand]:
    """LV and LV substation sites are one group, which a sheet may list twice."""
    distinct = list(dict.fromkeys(bands))
    numbers = [band.band for band in distinct]
    limits = [band.up_to for band in sorted(distinct, key=lambda band: band.band)]
    bounded = [limit for limit in limits if limit is not None]
    if sorted(numbers) != list(range(1, len(numbers) + 1)):
        raise ValueError(f"the bands from cell {first_cell} down must be numbered from 1, with one limit each")
    if None in limits[:-1] or bounded != sorted(set(bounded)):
        raise ValueError(f"the limits from cell {first_cell} down must rise, and only the last band may have none")
    return distinct
