"""The log as the relay reads it."""

from collections.abc import Sequence
from typing import NamedTuple

from gridledger.store.queries import BODY
from gridledger_infra.database import Connection


class Unsent(NamedTuple):
    position: int
    type: str
    key: str
    """`ISSUER/PAYER`, or as much of that as the event has."""
    body: bytes


async def unsent(connection: Connection, types: Sequence[str], *, after: int, through: int, limit: int) -> list[Unsent]:
    rows = await connection.fetch(
        f"""SELECT position, type, concat_ws('/', issuer, payer), {BODY} FROM entries entry
            WHERE position > $1 AND position <= $2 AND type = ANY ($3) ORDER BY position LIMIT $4""",
        after,
        through,
        types,
        limit,
    )
    return [Unsent(*row) for row in rows]
