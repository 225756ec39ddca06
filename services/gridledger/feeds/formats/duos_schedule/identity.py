"""Whose schedule a workbook is, for which GSP Group and from when."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from gridledger.core.errors import RefusedError
from gridledger.feeds.formats.duos_schedule.grid import CellError, Grid, column, one_line
from gridledger.feeds.items import Options
from gridledger.feeds.tables.cells import read_date
from gridledger.feeds.tables.records import key_of
from gridledger_events.fields import TariffStatus

# Words in a licensee's name, its market participant id, and the GSP Group of its own area.
_LICENSEES = (
    ("easternpower", "EELC", "_A"),
    ("eastmidlands", "EMEB", "_B"),
    ("londonpower", "LOND", "_C"),
    ("manweb", "MANW", "_D"),
    ("westmidlands", "MIDE", "_E"),
    ("powergridnortheast", "NEEB", "_F"),
    ("electricitynorthwest", "NORW", "_G"),
    ("southernelectric", "SOUT", "_H"),
    ("southeasternpower", "SEEB", "_J"),
    ("southwales", "SWAE", "_K"),
    ("distributionsouthwest", "SWEB", "_L"),
    ("powergridyorkshire", "YELG", "_M"),
    ("spdistribution", "SPOW", "_N"),
    ("scottishhydro", "HYDE", "_P"),
    ("independentpowernetworks", "IPNL", None),
)
_GSP_GROUP = re.compile(r"[\s(-]{0,9}(?:GSP(?: Group)?[ _]*|(?<![A-Za-z0-9])_)([A-HJ-NP])\b\)?")
_TITLE = re.compile(r"(.+?) +- +Effective (?:from|between) (.+?)(?: and (.+?))? +- +(\w+)", re.IGNORECASE)
_STATUSES: dict[str, TariffStatus] = {"final": "final", "draft": "draft", "indicative": "draft", "forecast": "forecast"}


def identity_of(file_name: str, grids: Sequence[Grid], options: Options) -> tuple[dict[str, Any], list[str]]:
    """The schedule's fields, and warnings about how they were settled."""
    try:
        fields = next((it for find in (_from_overview, _from_title) for grid in grids for it in find(grid)), None)
    except CellError as error:
        raise RefusedError(str(error)) from error
    if fields is None:
        raise RefusedError("no sheet says whose schedule of charges it is, or when it is effective from")
    name, warnings = fields["publisher"], []
    company = one_line(_GSP_GROUP.sub("", name))
    known = (licensee for licensee in _LICENSEES if licensee[0] in key_of(company))
    _, party, home = max(known, key=lambda licensee: len(licensee[0]), default=("", company, None))
    stated = _GSP_GROUP.search(name)
    filed = re.search(r"GSP(?: Group)?[ _]*([A-HJ-NP])(?![A-Za-z])", file_name.rpartition("/")[2])
    group = f"_{stated[1]}" if stated else options.gsp_group or (f"_{filed[1]}" if filed else home)
    if group is None:
        raise RefusedError(f"it does not say which GSP Group {company}'s charges are for. Give --gsp-group")
    if options.gsp_group not in (None, group):
        warnings.append(f"{file_name} says that it is for GSP Group {group}, so --gsp-group is not used for it.")
    elif not stated and home not in (None, group):
        warnings.append(f"{file_name} is stored for GSP Group {group}, though {company}'s own is {home}.")
    if not options.issuer:
        warnings.append(f"{file_name} is stored for the distributor {party} in {group}. --issuer gives another id.")
    if fields["status"] != "final":
        warnings.append(f"{file_name} is a {fields['status']} schedule, which is billed only if a term allows it.")
    return fields | {"distributor": options.issuer or party, "gsp_group": group}, warnings


def _from_overview(grid: Grid) -> Iterator[dict[str, Any]]:
    for header, row in zip(grid.rows[:20], grid.rows[1:], strict=False):
        company, first = column(header, "^company(andlicence)?name$"), column(header, "^effectivefrom$")
        last, status = column(header, "^effectiveto$"), column(header, "^status$")
        if company is None or first is None or status is None:
            continue
        try:
            dates = {
                name: grid.read(row, at, lambda cell: read_date(cell, grid.sheet))
                for name, at in (("effective_from", first), ("effective_to", last))
                if at is not None and (at == first or row.cell(at))
            }
            yield dates | {"publisher": one_line(row.cell(company)), "status": grid.read(row, status, _status)}
        except CellError as error:
            raise CellError(f"sheet {grid.title} {error}") from error


def _from_title(grid: Grid) -> Iterator[dict[str, Any]]:
    """`Company - Effective from 1 April 2025 - Final LV and HV charges`."""
    for match in filter(None, (_TITLE.match(one_line(cell)[:500]) for row in grid.rows[:5] for cell in row.cells)):
        try:
            first, last = (text and read_date(text, grid.sheet) for text in match.group(2, 3))
            yield {"publisher": match[1], "effective_from": first, "effective_to": last, "status": _status(match[4])}
        except ValueError:
            continue  # The residual bands' title gives a year in place of the date.


def _status(cell: str) -> TariffStatus:
    named = [status for word, status in _STATUSES.items() if word in cell.lower()]
    if not named:
        raise ValueError("must say Final, Indicative, Draft or Forecast")
    return named[-1]
