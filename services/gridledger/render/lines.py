"""A document's lines as a person reads them: under their subjects, in the units that their publisher prints."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gridledger.core.money import pennies, product, total
from gridledger.render.wording import figure, long_date, pounds
from gridledger_events.documents import Document, Line

BackingRow = Mapping[str, str]

_DUOS = ("duos-site", "duos-aggregated")
_ENERGY_UNITS = ("kWh", "kVArh")
_INTEREST_UNIT = "£-day"
_NO_LONGER_CHARGED = "Less billed before"
"""How a document describes a line that is credited in full, without saying what it was for."""


class Row(NamedTuple):
    line: Line
    description: str
    quantity: str
    """Such as `3,060.6 kWh`, or `£120,000.00 for 10 days`. Empty for a lump sum."""
    rate: str
    """Such as `14.833p/kWh`, or `10% a year`."""
    workings: list[str]
    """How the amount was reached, where that is more than the quantity at the rate."""


class Group(NamedTuple):
    subject: str
    about: list[str]
    """For a DUoS site, the MPANs and tariff of each supply."""
    rows: list[Row]

    @property
    def net(self) -> Decimal:
        return total(row.line.amount for row in self.rows)


def groups_of(document: Document) -> list[Group]:
    """The document must be whole, with its backing sheet."""
    lines: dict[str, list[Line]] = defaultdict(list)
    for line in document.lines:
        lines[line.subject].append(line)
    backing: dict[str, list[BackingRow]] = defaultdict(list)
    for row in document.basis.backing:
        backing[row.get("connection_point") or row.get("document", "")].append(row)
    return [
        Group(subject, _supplies(backing[subject]), [_row(document, line, backing[subject]) for line in own])
        for subject, own in lines.items()
    ]


def _supplies(backing: Sequence[BackingRow]) -> list[str]:
    """Dates are given only where they tell one supply from another."""
    supplies = [row for row in backing if "mpans" in row]
    are_dated = len({(row["from"], row["to"]) for row in supplies}) > 1
    return [_supply(row, with_dates=are_dated) for row in supplies]


def _supply(row: BackingRow, *, with_dates: bool) -> str:
    mpans = row["mpans"]
    # A centrally settled meter is written `MSID 1234`.
    meters = mpans if "MSID" in mpans else f"MPAN {', '.join(mpans.split())}"
    parts = [f"{row['direction'].capitalize()} {meters}", f"{row['tariff']} ({row['tariff_id']})"]
    if row["agreed_kva"]:
        parts.append(f"{figure(Decimal(row['agreed_kva']))} kVA agreed")
    if with_dates:
        parts.append(f"{_date(row['from'])} to {_date(row['to'])}")
    return " · ".join(parts)


def _row(document: Document, line: Line, backing: Sequence[BackingRow]) -> Row:
    workings = list(_part_billed(document, line))
    quantity = -line.quantity if document.cancels else line.quantity
    if document.cancels and abs(pennies(product(quantity, line.rate))) != abs(line.amount):
        return Row(line, line.description, "", "", [])  # It undoes a part of a charge, which these do not give.
    if line.unit == _INTEREST_UNIT and backing:
        return _interest(line, backing, workings)
    if line.description == _NO_LONGER_CHARGED:
        return Row(line, f"No longer charged: {line.component.replace('-', ' ')}", "", "", workings)
    if line.unit == "item" and quantity == 1:
        return Row(line, line.description, "", "", workings)
    if line.unit == "share":
        return Row(line, line.description, f"{figure(quantity * 100)}% of {pounds(abs(line.rate))}", "", workings)
    description = _without_tariff(line, backing) if document.scheme in _DUOS else line.description
    return Row(line, description, _quantity(quantity, line.unit), _rate(document.scheme, line), workings)


def _quantity(quantity: Decimal, unit: str) -> str:
    is_plural = quantity != 1 and unit.endswith(("day", "hour", "year", "item"))
    return f"{figure(quantity)} {unit}{'s' if is_plural else ''}"


def _rate(scheme: str, line: Line) -> str:
    """A distributor prints energy rates to three decimals of a penny, and daily rates to two."""
    per = line.unit.replace("-", "/")
    if scheme == "bsuos" and line.unit == "kWh":
        return f"£{figure(line.rate.scaleb(3), places=2)}/MWh"
    if line.unit in _ENERGY_UNITS or scheme in _DUOS:
        return f"{figure(line.rate.scaleb(2), places=3 if line.unit in _ENERGY_UNITS else 2)}p/{per}"
    return f"{'−' if line.rate < 0 else ''}£{figure(abs(line.rate), places=2)}/{per}"


def _without_tariff(line: Line, backing: Sequence[BackingRow]) -> str:
    """A DUoS line ends with its tariff's name, which is left out where the heading above leaves no doubt of it."""
    tariffs = {row["tariff"] for row in backing if line.component.startswith(row["direction"])}
    if not backing:  # An aggregated line's subject is a GSP Group and the tariff's name.
        tariffs = {line.subject.partition(" ")[2]}
    return line.description.removesuffix(f" ({tariffs.pop()})") if len(tariffs) == 1 else line.description


def _interest(line: Line, stretches: Sequence[BackingRow], workings: list[str]) -> Row:
    """A stretch is a run of days on which the same amount was unpaid, at the same rate."""
    amounts = {Decimal(stretch["unpaid"]) for stretch in stretches}
    percents = {stretch["percent_a_year"] for stretch in stretches}
    late = _quantity(Decimal(sum(int(stretch["days"]) for stretch in stretches)), "day")
    return Row(
        line,
        line.description,
        quantity=f"{pounds(amounts.pop())} for {late}" if len(amounts) == 1 else late,
        rate=f"{percents.pop()}% a year" if len(percents) == 1 else "",
        workings=[*(map(_stretch, stretches) if len(stretches) > 1 else ()), *workings],
    )


def _stretch(stretch: BackingRow) -> str:
    unpaid, late = pounds(Decimal(stretch["unpaid"])), _quantity(Decimal(stretch["days"]), "day")
    return f"{unpaid} for {late} from {_date(stretch['from'])}, at {stretch['percent_a_year']}% a year"


def _part_billed(document: Document, line: Line) -> Iterator[str]:
    if line.charge is None or line.billed_before is None:
        return
    difference = f"Charge {pounds(line.charge)}, less {pounds(line.billed_before)} billed before"
    is_an_instalment = document.basis.months_left and line.amount != line.charge - line.billed_before
    yield f"{difference}, ÷ {document.basis.months_left} months" if is_an_instalment else difference


def _date(iso: str) -> str:
    return long_date(dt.date.fromisoformat(iso))
