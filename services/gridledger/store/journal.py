"""What the journal reads: the closings, and the accounts as they stood at each."""

import datetime as dt
from typing import NamedTuple

from gridledger.store.listings import indexed_events
from gridledger.store.queries import IS_AN_ACCOUNT, accounts
from gridledger_events.bank import BankCreditReceived
from gridledger_events.catalogue import envelope_of
from gridledger_events.operations import LiabilityAccrued, PeriodClosed
from gridledger_infra.database import Connection


class Closing(NamedTuple):
    position: int
    through: dt.date


async def closings(connection: Connection, issuer: str) -> list[Closing]:
    """In order."""
    envelope = envelope_of(PeriodClosed)
    return [
        Closing(position, envelope.model_validate_json(body).data.through)
        async for position, _, body in indexed_events(connection, [PeriodClosed.TYPE], issuer=issuer)
    ]


async def accruals(connection: Connection, issuer: str) -> list[tuple[int, LiabilityAccrued]]:
    """Each with its position."""
    envelope = envelope_of(LiabilityAccrued)
    return [
        (position, envelope.model_validate_json(body).data)
        async for position, _, body in indexed_events(connection, [LiabilityAccrued.TYPE], issuer=issuer, limit=5000)
    ]


async def payers_by_issuer(connection: Connection) -> dict[str, list[str]]:
    """Strays included, and issuers that have nothing but bank credits."""
    credited = await connection.fetch("SELECT DISTINCT issuer FROM entries WHERE type = $1", BankCreditReceived.TYPE)
    found: dict[str, list[str]] = {row["issuer"]: [] for row in credited}
    for issuer, payer in sorted([*await accounts(connection), *await accounts(connection, strays=True)]):
        found.setdefault(issuer, []).append(payer)
    return found


async def strays_at(connection: Connection, issuer: str, payers: list[str], *, position: int) -> set[str]:
    """Those of the payers that had no account when the log ended at a position."""
    rows = await connection.fetch(
        f"""WITH entries AS NOT MATERIALIZED (SELECT * FROM entries WHERE position <= $3)
            SELECT payer FROM (SELECT $1::text AS issuer, unnest($2::text[]) AS payer) found
            WHERE NOT {IS_AN_ACCOUNT}""",
        issuer,
        payers,
        position,
    )
    return {row["payer"] for row in rows}
