"""Whose schedule a workbook is, for which GSP Group and from when."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from gridledger.core.errors import RefusedError
from gridledger.feeds.formats.duos_schedule.companies import Company, company_of, group_in_file_name
from gridledger.feeds.formats.duos_schedule.grid import CellError, Grid, one_line
from gridledger.feeds.formats.duos_schedule.headings import column
from gridledger.feeds.items import Options
from gridledger.feeds.tables.cells import read_date
from gridledger_events.fields import TariffStatus

_COMPANY = re.compile("^company(andlicence)?name$")  # Company and Licence name
_EFFECTIVE_FROM = re.compile("^effectivefrom$")
_EFFECTIVE_TO = re.compile("^effectiveto$")
_STATUS = re.compile("^status$")
_OVERVIEW_ROWS, _TITLE_ROWS, _LONGEST_TITLE = 21, 5, 500

# Made-up Networks - Effective from 1 April 2025 - Final LV and HV charges
_TITLE = re.compile(
    r"(?P<company>.+?) +[-–] +Effective (?:from|between) (?P<first>.+?)(?: and (?P<last>.+?))? +[-–] +(?P<status>\w+)",
    re.IGNORECASE,
)
# Of two words in one cell, as in `Final draft`, the later here wins.
_STATUSES: dict[str, TariffStatus] = {"final": "final", "draft": "draft", "indicative": "draft", "forecast": "forecast"}


class _Stated(NamedTuple):
    """What a workbook says of itself, named as the schedule's fields are."""

    publisher: str
    effective_from: dt.date
    effective_to: dt.date | None
    status: TariffStatus


def identity_of(file_name: str, grids: Sequence[Grid], options: Options) -> tuple[dict[str, Any], list[str]]:
    """The schedule's fields, and warnings about how they were settled."""
    statements = (stated for find in (_from_overview, _from_titles) for grid in grids for stated in find(grid))
    if (stated := next(statements, None)) is None:
        raise RefusedError("no sheet says whose schedule of charges it is, or when it is effective from")
    company = company_of(stated.publisher)
    group = _gsp_group(company, file_name, options)

    warnings = []
    if options.gsp_group not in (None, group):
        warnings.append(f"{file_name} says that it is for GSP Group {group}, so --gsp-group is not used for it.")
    elif not company.stated_groups and company.home_group not in (None, group):
        warnings.append(
            f"{file_name} is stored for GSP Group {group}, though {company.name}'s own is {company.home_group}."
        )
    if not options.issuer:
        warnings.append(
            f"{file_name} is stored for the distributor {company.party} in {group}. --issuer gives another id."
        )
    if stated.status != "final":
        warnings.append(f"{file_name} is a {stated.status} schedule, which is billed only if a term allows it.")
    return stated._asdict() | {"distributor": options.issuer or company.party, "gsp_group": group}, warnings


def _gsp_group(company: Company, file_name: str, options: Options) -> str:
    if len(company.stated_groups) == 1:
        return company.stated_groups[0]
    if options.gsp_group:
        return options.gsp_group
    if company.stated_groups:
        raise RefusedError(f"it names the GSP Groups {' and '.join(company.stated_groups)}. Give one with --gsp-group")
    if group := group_in_file_name(file_name) or company.home_group:
        return group
    raise RefusedError(f"it does not say which GSP Group {company.name}'s charges are for. Give --gsp-group")


def _from_overview(grid: Grid) -> Iterator[_Stated]:
    as_date = partial(read_date, sheet=grid.sheet)
    for header, row in pairwise(grid.rows[:_OVERVIEW_ROWS]):
        company, status = column(header, _COMPANY), column(header, _STATUS)
        first, last = column(header, _EFFECTIVE_FROM), column(header, _EFFECTIVE_TO)
        if company is None or first is None or status is None:
            continue
        try:
            effective_from = grid.read(row, first, as_date)
            effective_to = grid.read(row, last, as_date) if last is not None and row.cell(last) else None
            yield _Stated(one_line(row.cell(company)), effective_from, effective_to, grid.read(row, status, _status))
        except CellError as error:
            raise RefusedError(f"sheet {grid.title} {error}") from error


def _from_titles(grid: Grid) -> Iterator[_Stated]:
    cells = (one_line(cell)[:_LONGEST_TITLE] for row in grid.rows[:_TITLE_ROWS] for cell in row.cells)
    for title in filter(None, map(_TITLE.match, cells)):
        try:
            last = read_date(title["last"], grid.sheet) if title["last"] else None
            yield _Stated(title["company"], read_date(title["first"], grid.sheet), last, _status(title["status"]))
        except ValueError:
            continue  # The residual bands' title gives a year in place of the date.


def _status(cell: str) -> TariffStatus:
    named = [status for word, status in _STATUSES.items() if word in cell.lower()]
    if not named:
        raise ValueError("must say Final, Indicative, Draft or Forecast")
    return named[-1]
