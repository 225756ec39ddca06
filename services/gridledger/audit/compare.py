"""Checking an invoice that someone received against our own calculation."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gridledger.billing.run import bill
from gridledger.core.errors import RefusedError, listing
from gridledger.core.money import ZERO, plain, total
from gridledger.feeds.received import ReceivedLine
from gridledger.feeds.tables.records import key_of
from gridledger.store.listings import current_holds, document_summaries, find_document
from gridledger.store.openings import open_schemes
from gridledger_events.documents import Document, Line
from gridledger_events.operations import AccountHeld
from gridledger_infra.database import Connection

_TOTALS = {
    **dict.fromkeys(("net", "nettotal", "totalnet", "subtotal", "totalexcludingvat"), "net"),
    **dict.fromkeys(("vat", "vattotal", "totalvat", "vat20", "vatat20"), "vat"),
    **dict.fromkeys(("gross", "grosstotal", "totalgross", "totaldue", "amountdue", "totalincludingvat"), "gross"),
    "total": "total",
}


class Compared(NamedTuple):
    subject: str
    component: str
    received: Decimal
    ours: Decimal
    difference: Decimal
    note: str


async def our_document(preview: Connection, wanted: Mapping[str, str], *, today: dt.date, now: dt.datetime) -> Document:
    """The one that was issued, or else the one that billing through today would issue.

    A received invoice's number is its sender's, so it counts only where nothing else says which is meant.
    """
    if "period" not in wanted:
        if "number" not in wanted:
            raise RefusedError("Say which document it is, with --period or --number, or with a column of that name.")
        return await find_document(preview, wanted["number"])
    wanted = {"kind": "invoice"} | {name: value for name, value in wanted.items() if name != "number"}
    if not (found := await _matching(preview, wanted)):
        openings = [it for it in await open_schemes(preview) if wanted.get("scheme", it.scheme) == it.scheme]
        if not openings:
            raise RefusedError(f"{wanted.get('scheme', 'A scheme')} must be open first. See `gridledger open`.")
        await bill(preview, through=today, now=now, wanted=lambda opening, _closed: opening in openings)
        found = await _matching(preview, wanted)
    if len(found) == 1:
        return await find_document(preview, found[0].number)
    if found:
        choices = listing(f"{it.scheme} for {it.payer} on {it.issue_date} ({it.number})" for it in found)
        raise RefusedError(f"It could be {choices}. Choose with --scheme and --payer, or with --number alone.")
    for hold in await current_holds(preview):
        if _fits(hold, hold.kind, wanted):
            raise RefusedError(f"Our own {hold.kind} for {hold.payer} is held: {listing(hold.reasons, limit=3)}.")
    raise RefusedError(f"Our calculation gives no {wanted['kind']} for {wanted['period']} by {today}.")


async def _matching(connection: Connection, wanted: Mapping[str, str]) -> list[Document]:
    documents = [
        it async for _, it in document_summaries(connection, scheme=wanted.get("scheme"), payer=wanted.get("payer"))
    ]
    void = {number for it in documents if it.cancels for number in (it.number, it.cancels)}
    return [it for it in documents if it.number not in void and _fits(it, it.KIND, wanted)]


def _fits(event: Document | AccountHeld, kind: str, wanted: Mapping[str, str]) -> bool:
    return all(value == (kind if name == "kind" else getattr(event, name)) for name, value in wanted.items())


def compare(received: Sequence[ReceivedLine], document: Document) -> list[Compared]:
    """Every line on either side, then the totals.

    A received line that names only a subject, or only a component, stands for all of ours that have it.
    """
    lines, totals = defaultdict(list), {}
    for line in received:
        if name := _TOTALS.get(key_of(line.subject + line.component)):
            totals[name] = line.amount
        else:
            lines[key_of(line.subject), key_of(line.component)].append(line)
    unmatched = _Unmatched(document.lines)
    # Those that name most go first, so that a vaguer line does not take theirs.
    ours = {key: unmatched.take(*key) for key in sorted(lines, key=lambda key: not all(key))}
    if len(lines) == len(document.lines) == 1 and unmatched.lines:
        ours = {next(iter(lines)): unmatched.take("", "")}
    rows = [_compared(lines[key], ours[key]) for key in lines]
    rows += [
        Compared(it.subject, it.component, ZERO, it.amount, -it.amount, "not received")
        for it in unmatched.lines.values()
    ]
    return [*rows, *_totals(totals, total(row.received for row in rows), document)]


class _Unmatched:
    def __init__(self, lines: Sequence[Line]) -> None:
        self.lines = dict(enumerate(lines))
        self._named = defaultdict(list)
        for at, line in self.lines.items():
            subject, names = key_of(line.subject), {key_of(line.component), key_of(line.description), ""}
            for key in {("", subject), *((it, name) for it in (subject, "") for name in names)}:
                self._named[key].append(at)

    def take(self, subject: str, component: str) -> list[Line]:
        found = self._named[subject, component]
        if not found and len(self._named[subject, ""]) == 1:
            found = self._named[subject, ""]  # its only line, however the sender words it
        return [self.lines.pop(at) for at in found if at in self.lines]


def _compared(received: Sequence[ReceivedLine], ours: Sequence[Line]) -> Compared:
    notes = [] if ours else ["not in our calculation"]
    theirs, own = total(it.amount for it in received), total(it.amount for it in ours)
    if theirs != own and len(received) == len(ours) == 1:
        for name in ("quantity", "rate"):
            if (stated := getattr(received[0], name)) is not None and stated != getattr(ours[0], name):
                notes.append(f"{name} {plain(stated)}, ours {plain(getattr(ours[0], name))}")
    elif theirs != own and len(received) > 1:
        notes.append(f"received on {len(received)} lines")
    return Compared(received[0].subject, received[0].component, theirs, own, theirs - own, "; ".join(notes))


def _totals(stated: dict[str, Decimal], of_lines: Decimal, document: Document) -> Iterator[Compared]:
    if "total" in stated:  # with VAT, unless it is just the sum of the lines
        amount = stated.pop("total")
        stated.setdefault("net" if amount == of_lines else "gross", amount)
    for name, amount in ({"net": of_lines} | stated).items():
        note = f"its own lines add up to {of_lines}" if name == "net" and amount != of_lines else ""
        yield Compared("", name, amount, getattr(document, name), amount - getattr(document, name), note)
