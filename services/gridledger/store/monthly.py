"""Reading the facts that are kept by month. They are too many to hold, so each payer's month is read as it is rated.

Their subject is the month and the payer, as in `2025-04 SUP-A`, and their entry names the issuer who bills them.
"""

from collections.abc import Iterable
from typing import Any

from gridledger.core.facts import Facts, Known
from gridledger.store.queries import BODY, known_in, multirange
from gridledger_events.envelope import Fact
from gridledger_infra.database import Connection

_STANDING = """type = ANY ($1) AND issuer = $2 AND known_from < $3 AND position <= $4
               AND NOT position <@ $5::int8multirange"""


def monthly_types(kinds: Iterable[type[Fact]]) -> list[str]:
    return [kind.TYPE for kind in kinds if kind.BY_MONTH]


async def payers(
    connection: Connection, kinds: Iterable[type[Fact]], issuer: str, month: str, facts: Facts, *, position: int
) -> set[str]:
    """Those who have any such fact in a month."""
    if not (types := monthly_types(kinds)):
        return set()
    rows = await connection.fetch(
        f"SELECT DISTINCT subject FROM entries WHERE {_STANDING} AND subject > $6 AND subject < $6 || '~'",
        *_standing(types, issuer, facts, position),
        month,
    )
    return {row["subject"].partition(" ")[2] for row in rows}


async def winners(
    connection: Connection, kinds: Iterable[type[Fact]], issuer: str, subject: str, facts: Facts, *, position: int
) -> list[Known[Fact]]:
    """For each thing, the better run, then the later time, then the later place in the log."""
    if not (types := monthly_types(kinds)):
        return []
    rows = await connection.fetch(
        f"""SELECT position, type, {BODY} FROM (
                SELECT DISTINCT ON (thing) position, type FROM entries WHERE {_STANDING} AND subject = $6
                ORDER BY thing, quality DESC, ranked_at DESC, position DESC) entry""",
        *_standing(types, issuer, facts, position),
        subject,
    )
    return list(map(known_in, rows))


def _standing(types: list[str], issuer: str, facts: Facts, position: int) -> tuple[Any, ...]:
    return types, issuer, facts.cutoff, position, multirange(facts.withdrawn)
