"""The marks that outlast a billing day. They only save work: without them, billing marks everything once."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from gridledger.core.concerns import Concern
from gridledger.ledger.marks import Leftover
from gridledger_infra.database import Connection

TABLES = ("marks_kept", "marks")
"""In the order in which to copy them, so that a copy never vouches for marks that it lacks."""

_CONCERNS = TypeAdapter(dict[str, list[Concern]], config={"defer_build": True})


class Marked(NamedTuple):
    payer: str
    period: str


async def leftovers(connection: Connection, scheme: str, issuer: str, payer: str) -> dict[str, Leftover]:
    """By period."""
    rows = await connection.fetch(
        "SELECT period, subjects, concerns FROM marks WHERE (scheme, issuer, payer) = ($1, $2, $3)",
        scheme,
        issuer,
        payer,
    )
    return {row["period"]: _leftover(row) for row in rows}


async def with_concerns(connection: Connection, scheme: str, issuer: str) -> dict[Marked, Leftover]:
    rows = await connection.fetch(
        """SELECT payer, period, subjects, concerns FROM marks
           WHERE (scheme, issuer) = ($1, $2) AND concerns IS NOT NULL ORDER BY payer, period""",
        scheme,
        issuer,
    )
    return {Marked(row["payer"], row["period"]): _leftover(row) for row in rows}


async def keep(connection: Connection, scheme: str, issuer: str, payer: str, by_period: Mapping[str, Leftover]) -> None:
    rows = [
        (
            scheme,
            issuer,
            payer,
            period,
            None if leftover.subjects is None else sorted(leftover.subjects),
            _CONCERNS.dump_json(dict(leftover.concerns)).decode() if leftover.concerns else None,
        )
        for period, leftover in by_period.items()
        if leftover != Leftover()
    ]
    if rows:
        await connection.executemany(
            """INSERT INTO marks VALUES ($1, $2, $3, $4, $5, $6)
               ON CONFLICT (scheme, issuer, payer, period) DO UPDATE SET subjects = $5, concerns = $6""",
            rows,
        )
    if cleared := [period for period, leftover in by_period.items() if leftover == Leftover()]:
        await connection.execute(
            "DELETE FROM marks WHERE (scheme, issuer, payer) = ($1, $2, $3) AND period = ANY ($4)",
            scheme,
            issuer,
            payer,
            cleared,
        )


async def kept_for(connection: Connection, scheme: str, issuer: str) -> tuple[dt.date, int] | None:
    """The closed day and the rule version for which the marks are complete."""
    row = await connection.fetchrow(
        "SELECT day, rule_version FROM marks_kept WHERE (scheme, issuer) = ($1, $2)", scheme, issuer
    )
    return (row["day"], row["rule_version"]) if row else None


async def vouch_for(connection: Connection, scheme: str, issuer: str, day: dt.date, rule_version: int) -> None:
    await connection.execute(
        """INSERT INTO marks_kept VALUES ($1, $2, $3, $4)
           ON CONFLICT (scheme, issuer) DO UPDATE SET day = $3, rule_version = $4""",
        scheme,
        issuer,
        day,
        rule_version,
    )


def _leftover(row: Any) -> Leftover:
    subjects = None if row["subjects"] is None else frozenset(row["subjects"])
    return Leftover(subjects, _CONCERNS.validate_json(row["concerns"]) if row["concerns"] else {})
