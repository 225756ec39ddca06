"""Telling what is new from what the log has: a repeat, a conflict, or a withdrawn fact that is loaded again."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from gridledger.core.readings import pack
from gridledger.core.withdrawals import FILE_SOURCE, Withdrawn, copy_id
from gridledger.feeds.items import Message, Notice, Rejected
from gridledger.intake.checking import Accepted, check
from gridledger.intake.doubts import withdrawing
from gridledger.store.loads import Version, latest_versions
from gridledger.store.lookups import withdrawn_now
from gridledger.store.projections import Prepared
from gridledger_events.bank import BankCreditReceived, BankCreditReturned
from gridledger_events.catalogue import decode
from gridledger_events.readings import DayReading
from gridledger_events.settlement import BmUnitMetered
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import NewEvent

_LOADED = re.compile(rb',"origin":"[^"\\]+","loaded":"[^"]+","data":')
"""The end of the envelope that a file's fact is given."""


@dataclass
class Sifted:
    fresh: list[Prepared] = field(default_factory=list)
    repeated: int = 0
    met_again: list[tuple[int, str]] = field(default_factory=list)
    """The position and type of each standing fact that was repeated."""
    conflicts: list[Rejected] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


async def sift(connection: Connection, offered: Sequence[Accepted], *, reloading: bool) -> Sifted:
    """The caller holds the log's lock."""
    stored = await latest_versions(connection, [accepted.prepared.event[:2] for accepted in offered])
    withdrawn = await withdrawn_now(connection) if stored else Withdrawn(())
    sifted, in_this_batch = Sifted(), dict[tuple[str, str], bytes]()
    for accepted in offered:
        event = accepted.prepared.event
        key = event[:2]
        if key in in_this_batch:
            _count_repeat(sifted, accepted, in_this_batch[key])
        elif (version := stored.get(key)) is None:
            in_this_batch[key] = event.body
            sifted.fresh.append(accepted.prepared)
        elif version.position not in withdrawn:
            if _count_repeat(sifted, accepted, version.body):
                sifted.met_again.append((version.position, event.type))
        elif reloading and _may_come_back(event, version, withdrawn):
            in_this_batch[key] = event.body
            _add_copy(sifted, accepted, version)
        elif _count_repeat(sifted, accepted, version.body) and not sifted.notices:
            undoing = withdrawing("--position", withdrawn.by(version.position)[0].position)
            sifted.notices.append(Notice(f"{accepted.origin} was withdrawn, and stays so. To bring it back: {undoing}"))
    return sifted


def _may_come_back(event: NewEvent, version: Version, withdrawn: Withdrawn) -> bool:
    """Not if its producer withdrew it: the file that is loaded again may well hold that withdrawal too."""
    return event.source == FILE_SOURCE or all(withdrawal.by_operator for withdrawal in withdrawn.by(version.position))


def _add_copy(sifted: Sifted, accepted: Accepted, version: Version) -> None:
    event = accepted.prepared.event
    copy = decode(event.type, event.body).model_copy(update={"id": copy_id(event.id, version.copies + 1)})
    checked = check([Message(copy.to_bytes(), accepted.origin)])
    sifted.fresh += (again.prepared for again in checked.accepted)
    sifted.conflicts += checked.rejected


def _count_repeat(sifted: Sifted, accepted: Accepted, earlier: bytes) -> bool:
    """False if it is a conflict instead."""
    event = accepted.prepared.event
    if earlier == event.body or _says_the_same(earlier, event):
        sifted.repeated += 1
        return True
    reason = f"conflict: source {event.source!r} has already used id {event.id!r} for other content"
    sifted.conflicts.append(Rejected(event.body, accepted.origin, reason, sent=accepted.sent))
    return False


def _differs_only_in_when_loaded(earlier: bytes, later: bytes) -> bool:
    """The usual repeat, a file that is loaded again, needs no decoding."""
    first, second = _LOADED.split(earlier, 1), _LOADED.split(later, 1)
    return len(first) == 2 and first == second


def _says_the_same(earlier_body: bytes, event: NewEvent) -> bool:
    """A repeat may be spelt differently. One that was read from a file may also differ in its time."""
    if event.source == FILE_SOURCE and _differs_only_in_when_loaded(earlier_body, event.body):
        return True
    try:
        earlier, later = decode(event.type, earlier_body), decode(event.type, event.body)
    except ValueError:
        return False
    if earlier.type != later.type or not (earlier.time == later.time or (earlier.origin and later.origin)):
        return False
    if isinstance(earlier.data, BankCreditReceived | BankCreditReturned) and earlier.source == FILE_SOURCE:
        return True  # Its id comes from all that identifies it. Another statement may word the rest otherwise.
    if isinstance(earlier.data, BmUnitMetered) and earlier.data.bsuos_kwh is None and earlier.origin and later.origin:
        # The first release read S0142 without this channel, and gave the reading the same id.
        later = later.model_copy(update={"data": later.data.model_copy(update={"bsuos_kwh": None})})
    if isinstance(earlier.data, DayReading) and isinstance(later.data, DayReading):
        channels = set(later.data.CHANNELS)
        before, after = pack([earlier.data, later.data])
        return before == after and earlier.data.model_dump(exclude=channels) == later.data.model_dump(exclude=channels)
    return earlier.data == later.data
