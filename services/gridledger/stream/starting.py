"""Where the intake starts to read a partition."""

from gridledger.store import offsets
from gridledger.store.offsets import Place
from gridledger_infra import eventlog
from gridledger_infra.bookmarks import Bookmark
from gridledger_infra.consuming import Committed, Reader
from gridledger_infra.database import Connection
from gridledger_infra.inspecting import Inspector

_NOTE = "gridledger head "
"""Each commit to the group carries the log's head, so that it can be told whether a ledger holds what was read."""


async def commit_note(connection: Connection) -> str:
    return f"{_NOTE}{await eventlog.head(connection)}"


async def bookmark_for(connection: Connection, place: Place, reader: Reader, inspector: Inspector) -> Bookmark:
    """The ledger's own, which is made if it has none."""
    if place not in (known := await offsets.bookmarks(connection)):
        committed = await reader.committed(place.partition)
        if committed and await _describes_this_ledger(connection, committed):
            first = Bookmark(committed.offset)
        else:
            extents = await inspector.extents([place.partition])
            first = _first_bookmark(place, known, oldest=extents[place.partition].start)
        await offsets.begin(connection, place, first)
        known = await offsets.bookmarks(connection)
    return known[place]


async def _describes_this_ledger(connection: Connection, committed: Committed) -> bool:
    """Not if the ledger was restored from before the commit. One with no note is from before there were bookmarks."""
    if not committed.note.startswith(_NOTE):
        return True
    head = committed.note.removeprefix(_NOTE)
    position = head.partition(":")[0]
    return position.isdecimal() and str(await eventlog.head_at(connection, int(position))) == head


def _first_bookmark(place: Place, known: dict[Place, Bookmark], *, oldest: int) -> Bookmark:
    """From the oldest message. If the ledger cannot show that it read those before, reading will find a gap."""
    elsewhere = {other: bookmark for other, bookmark in known.items() if other.partition == place.partition}
    by_other_groups = [bookmark.next_offset for other, bookmark in elsewhere.items() if other.cluster == place.cluster]
    if by_other_groups:
        return Bookmark(min(oldest, max(by_other_groups)))
    for other, bookmark in elsewhere.items():
        # The group has moved to another cluster. Unless that is an exact copy, the partition counts as replaced.
        if other.group == place.group and bookmark.last_digest:
            return bookmark
    return Bookmark(0)
