"""A bill set against our own lines: every line on either side, and then the totals."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from gridledger.core.facts import Facts
from gridledger.core.money import plain, pounds, rounded, total
from gridledger.feeds.received.bill import ReceivedLine
from gridledger.quotes.bills.causes import PENNY, Cause, Kind, causes_of
from gridledger.quotes.bills.figures import figures_of
from gridledger.quotes.bills.matching import Match, matches
from gridledger.quotes.bills.other_rates import OtherRates
from gridledger.quotes.bills.ours import Ours
from gridledger.quotes.bills.wording import Total, is_subtotal, meaning_of, total_named


class Compared(NamedTuple):
    subject: str
    component: str
    received: Decimal
    ours: Decimal
    difference: Decimal
    note: str
    causes: list[Cause]
    """Their amounts add up to the difference."""


class Check(NamedTuple):
    lines: list[Compared]
    totals: list[Compared]
    """The net total first."""
    not_on_the_bill: list[str]
    """The charges that were not compared, as the bill has no line of them."""

    @property
    def differing(self) -> list[Compared]:
        return [row for row in (*self.lines, *self.totals) if row.difference]


def check_bill(received: Sequence[ReceivedLine], ours: Ours, facts: Facts) -> Check:
    """`facts` hold the published rates, among which a wrong one is looked for."""
    lines, stated_totals = _lines_and_totals(received)
    found = matches(lines, ours)
    # A distributor's bill has DUoS alone, so a whole charge that is absent is not a missing line.
    on_the_bill = {own.charge for match in found if match.received for own in match.ours}
    absent = dict.fromkeys(own.charge for own in ours.lines if on_the_bill and own.charge not in on_the_bill)
    ours = replace(ours, lines=[own for own in ours.lines if own.charge not in absent])
    others = OtherRates(facts)
    rows = [_compared(match, ours, others) for match in found if match.received or match.ours[0].charge not in absent]
    return Check(rows, list(_totals(stated_totals, rows, ours)), list(absent))


def _lines_and_totals(received: Sequence[ReceivedLine]) -> tuple[list[ReceivedLine], dict[Total, Decimal]]:
    """A row such as `Total DUoS` is dropped if it only adds up the rows above it."""
    lines: list[ReceivedLine] = []
    totals: dict[Total, Decimal] = {}
    section_start = 0
    for line in received:
        words = line.component or line.subject
        name = total_named(line.subject + line.component)
        if not name and total_named(words) and _is_of_the_only_subject(line, lines):
            name = total_named(words)
        if name:
            totals[name] = line.amount
        elif is_subtotal(words) and meaning_of(words) and _is_sum_of(line, lines[section_start:]):
            section_start = len(lines)
        else:
            lines.append(line)
    return lines, totals


def _is_of_the_only_subject(row: ReceivedLine, above: Sequence[ReceivedLine]) -> bool:
    """An MPAN is often copied down a whole column, also beside the totals."""
    return bool(above) and all(line.subject == row.subject for line in above)


def _is_sum_of(subtotal: ReceivedLine, above: Sequence[ReceivedLine]) -> bool:
    """Of the rows just above it, however many they are."""
    running = Decimal(0)
    for line in reversed(above):
        running += line.amount
        if running == subtotal.amount:
            return True
    return False


def _compared(match: Match, ours: Ours, others: OtherRates) -> Compared:
    theirs, own = total(line.amount for line in match.received), total(line.line.amount for line in match.ours)
    causes = causes_of(match.received, match.ours, others) if theirs != own else []
    covers_a_gap = match.meaning and match.meaning.charge in ours.left_out
    if match.meaning and covers_a_gap and causes and not (match.ours and match.meaning.component):
        reason = ours.left_out[match.meaning.charge]
        causes = [Cause("unexplained", theirs - own, f"it cannot be checked, as {reason}")]
    named = match.received[0] if match.received else match.ours[0].line
    note = _note(match, others) if theirs != own else ""
    return Compared(named.subject, named.component, theirs, own, theirs - own, note, causes)


def _note(match: Match, others: OtherRates) -> str:
    """The figures that the bill states and that differ, in our units."""
    if not match.received:
        return "not received"
    if not match.ours:
        return "not in our calculation"
    if len(match.received) > 1:
        return f"received on {len(match.received)} lines"
    theirs = figures_of(match.received[0], match.ours[0], others) if len(match.ours) == 1 else None
    if theirs is None:
        return ""
    ours, notes = match.ours[0].line, []
    if theirs.quantity_is_stated and theirs.quantity != ours.quantity:
        notes.append(f"quantity {plain(rounded(theirs.quantity, 12))}, ours {plain(ours.quantity)}")
    if theirs.rate_is_stated and theirs.rate != ours.rate:
        notes.append(f"rate {plain(rounded(theirs.rate, 12))}, ours {plain(ours.rate)}")
    return "; ".join(notes)


def _totals(stated: dict[Total, Decimal], rows: Sequence[Compared], ours: Ours) -> Iterator[Compared]:
    of_lines = total(row.received for row in rows)
    if "total" in stated:  # with VAT, unless it is just the sum of the lines
        amount = stated.pop("total")
        stated.setdefault("net" if amount == of_lines else "gross", amount)
    net = stated.pop("net", of_lines)
    note = f"its own lines add up to {of_lines}" if net != of_lines else ""
    causes = [*_shares(rows), _slip(net - of_lines, note)]
    yield Compared("", "net", net, ours.net, net - ours.net, note, _with_a_share(causes))

    own_vat = ours.vat_on(ours.net) if ours.vat is None else ours.vat
    their_vat = own_vat if net == ours.net else ours.vat_on(net)
    own = {"vat": own_vat, "gross": ours.net + own_vat}
    from_their_net = {"vat": their_vat, "gross": net + stated.get("vat", their_vat)}
    workings = {"vat": f"{plain(ours.vat_percent)}% of its net total", "gross": "its net total with VAT"}
    for name, amount in stated.items():
        causes = [
            Cause("lines", from_their_net[name] - own[name], "it follows from the differences above"),
            _slip(amount - from_their_net[name], f"{workings[name]} is {pounds(from_their_net[name])}"),
        ]
        yield Compared("", name, amount, own[name], amount - own[name], "", _with_a_share(causes))


def _shares(rows: Sequence[Compared]) -> list[Cause]:
    """Each cause over the whole bill, the largest first."""
    amounts: dict[Kind, list[Decimal]] = defaultdict(list)
    for row in rows:
        for cause in row.causes:
            amounts[cause.cause].append(cause.amount)
    shares = (Cause(kind, total(parts), f"on {len(parts):,} line(s)") for kind, parts in amounts.items())
    return sorted(shares, key=lambda share: -abs(share.amount))


def _slip(amount: Decimal, detail: str) -> Cause:
    return Cause("rounding" if abs(amount) <= PENNY else "arithmetic", amount, detail)


def _with_a_share(causes: Sequence[Cause]) -> list[Cause]:
    return [cause for cause in causes if cause.amount]
