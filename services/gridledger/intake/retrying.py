"""Giving rejected input a second attempt, once its cause is mended."""

import datetime as dt
from collections.abc import AsyncIterator, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from gridledger.core.errors import RefusedError
from gridledger.feeds.files import read_file
from gridledger.feeds.items import Item, Options, Rejected, printable
from gridledger.intake.binary import message_of
from gridledger.intake.checking import check
from gridledger.intake.rejects import kept_input
from gridledger.intake.storing import store
from gridledger.store import recording
from gridledger.store.rejects import outstanding_rejections, retried_positions
from gridledger_events.streaming import InputRetried
from gridledger_infra.database import Connection


class Retry(NamedTuple):
    origin: str
    refusal: str | None = None
    """Why it is still rejected."""


async def retry(
    connection: Connection, positions: Sequence[int] | None, *, now: dt.datetime, by: str | None = None
) -> AsyncIterator[Retry]:
    """Store the rejected inputs at these positions, or all that are outstanding, and record each that is settled."""
    if positions is None:
        positions = [position async for position, _ in outstanding_rejections(connection)]
    for position, origin in (await _unsettled(connection, positions)).items():
        refusal = await _store(connection, [_as_it_came(await kept_input(connection, position))], now)
        if not refusal:
            await recording.record(
                connection, [InputRetried(position=position, origin=origin, decided_by=by)], time=now
            )
        yield Retry(origin, refusal.reason if refusal else None)


async def replace(
    connection: Connection, positions: Sequence[int], mended: Path, *, now: dt.datetime, by: str | None = None
) -> int:
    """Store a file in place of some rejected inputs. Gives how many that settled."""
    unsettled = await _unsettled(connection, positions)
    if refusal := await _store(connection, read_file(mended, Options(now)), now):
        raise RefusedError(f"The mended file is rejected too. {refusal.origin}: {printable(refusal.reason, 1000)}.")
    name = printable(mended.name, 500)
    settled = [
        InputRetried(position=position, origin=origin, mended_by=name, decided_by=by)
        for position, origin in unsettled.items()
    ]
    await recording.record(connection, settled, time=now)
    return len(settled)


async def _unsettled(connection: Connection, positions: Sequence[int]) -> dict[int, str]:
    """The origin of each that no retry has stored. Raises RefusedError for a position that is not a rejection's."""
    origins = {position: (await kept_input(connection, position)).origin for position in positions}
    settled = await retried_positions(connection)
    return {position: origin for position, origin in origins.items() if position not in settled}


async def _store(connection: Connection, items: Iterable[Item], now: dt.datetime) -> Rejected | None:
    """Gives the first fault. Input that is not valid is not set aside a second time."""
    batch = check(items)
    if batch.rejected:
        return batch.rejected[0]
    if not batch.accepted:
        raise RefusedError("The mended file holds no fact.")
    receipt = await store(connection, batch, now=now)
    return next(iter(receipt.rejected), None)


def _as_it_came(kept: Rejected) -> Item:
    """Only a whole event stands alone. A row of a table means nothing without its headings."""
    is_whole = kept.size == len(kept.content)
    if kept.sent and is_whole and (kept.sent.headers or kept.content.lstrip().startswith(b"{")):
        return message_of(kept.sent, kept.origin)
    return kept._replace(reason="it is not a whole event, so give a mended file: --with FILE")
