"""Our side of a comparison."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gridledger.core.money import pennies, product, rounded, total
from gridledger.core.terms import Terms
from gridledger.quotes.sites.workings import Site
from gridledger_events.documents import Document, Line


class OurLine(NamedTuple):
    charge: str
    """`duos`, `tnuos` and so on."""
    line: Line
    days: int | None = None
    """How many days it is for, where a charge by the day needs that."""


class Meter(NamedTuple):
    site: str
    direction: str


@dataclass(frozen=True, kw_only=True)
class Ours:
    lines: Sequence[OurLine]
    vat_percent: Decimal
    vat: Decimal | None = None
    """A document's own. A quote's is worked out."""
    meters: Mapping[str, Meter] = field(default_factory=dict)
    """By MPAN, which a bill may give as its subject."""
    only_site: str | None = None
    """Where given, a bill may call the site what it likes."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """The charges that could not be worked out in full, with the reason."""

    @property
    def net(self) -> Decimal:
        return total(ours.line.amount for ours in self.lines)

    def vat_on(self, net: Decimal) -> Decimal:
        return pennies(product(net, self.vat_percent) / 100)


def ours_of_document(document: Document) -> Ours:
    """A DUoS backing sheet gives each connection point's MPANs and days."""
    meters: dict[str, Meter] = {}
    days: dict[str, set[int]] = defaultdict(set)
    for row in document.basis.backing:
        if {"connection_point", "mpans", "direction", "from", "to"} <= row.keys():
            point = row["connection_point"]
            meters |= dict.fromkeys(row["mpans"].split(), Meter(point, row["direction"]))
            first, last = (dt.date.fromisoformat(row[end]).toordinal() for end in ("from", "to"))
            days[point].update(range(first, last + 1))
    charge = document.scheme.partition("-")[0]
    lines = [OurLine(charge, line, len(days[line.subject]) or None) for line in document.lines]
    return Ours(lines=lines, vat_percent=document.vat_percent, vat=document.vat, meters=meters)


def ours_of_sites(sites: Sequence[Site], *, listed: bool) -> Ours:
    """A bill for more than a month is set against each component's sum over the months."""
    lines = []
    for site in sites:
        by_component = defaultdict(list)
        for month in site.months:
            days = {(supply.first, supply.days) for supply in month.supplies}
            for charge, own in month.lines.items():
                for line in own:
                    by_component[charge, line.component].append(OurLine(charge, line, sum(count for _, count in days)))
        lines += [_summed(site.name, parts) for parts in by_component.values()]
    return Ours(
        lines=lines,
        vat_percent=Terms().vat_percent,
        meters={mpan: Meter(site.name, direction) for site in sites for mpan, direction in site.mpans.items()},
        only_site=None if listed else sites[0].name,
        left_out={gap.charge: gap.reason for site in sites for month in site.months for gap in month.left_out},
    )


def _summed(subject: str, parts: Sequence[OurLine]) -> OurLine:
    lines = [part.line for part in parts]
    quantity, rate = sum(line.quantity for line in lines), lines[0].rate
    if quantity and any(line.rate != rate for line in lines):
        rate = rounded(sum(product(line.quantity, line.rate) for line in lines) / Fraction(quantity), 12)
    figures = {"subject": subject, "quantity": quantity, "rate": rate, "amount": total(line.amount for line in lines)}
    return OurLine(parts[0].charge, lines[0].model_copy(update=figures), sum(part.days or 0 for part in parts))
