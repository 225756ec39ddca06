"""What the checks behind `status` share, so that each thing is loaded once."""

import datetime as dt
from dataclasses import dataclass

from gridledger.billing.day import Biller
from gridledger.billing.find import fact_types_of
from gridledger.billing.run import Run, billers_on
from gridledger.charges import SCHEMES
from gridledger.core.facts import FactIndex, Facts
from gridledger.core.periods import DAY, start_of, uk_day
from gridledger.ledger.account import Account
from gridledger.reports.outlook import horizon
from gridledger.store import queries
from gridledger.store.lookups import assume_usual_holidays
from gridledger.store.openings import open_schemes
from gridledger_events.documents import Document
from gridledger_infra import eventlog
from gridledger_infra.database import Connection


@dataclass
class Review:
    connection: Connection
    now: dt.datetime
    day: dt.date
    """Today, or the day that a run billed through."""
    facts: Facts
    billers: list[Biller]
    """One for each opening. No check may have them write."""
    live: bool = False
    """Whether a check may rate charges."""
    issued: list[Document] | None = None
    """Set when only what bears on these documents is wanted."""
    _accounts: list[Account] | None = None

    async def accounts(self) -> list[Account]:
        """Every account, also those of issuers with no open scheme."""
        if self._accounts is None:
            loaded = {
                (account.issuer, payer): account
                for biller in self.billers
                for payer, account in biller.accounts.items()
            }
            self._accounts = [
                await queries.catch_up(self.connection, loaded.get(key) or Account(*key, self.facts.index.withdrawals))
                for key in await queries.accounts(self.connection)
            ]
        return self._accounts


async def review_of(connection: Connection, *, now: dt.datetime, live: bool) -> Review:
    position, today = (await eventlog.head(connection)).position, uk_day(now)
    openings = await open_schemes(connection, position=position)
    kinds = fact_types_of(SCHEMES[opening.scheme] for opening in openings)
    index = await queries.fact_index(connection, kinds, position=position)
    assume_usual_holidays(index, min((opening.first for opening in openings), default=today), horizon(today))
    billers = await billers_on(connection, openings, index, position=position, through=horizon(today))
    return Review(connection, now, today, index.latest, billers, live)


def review_of_run(connection: Connection, run: Run, *, through: dt.date, now: dt.datetime) -> Review:
    index = run.billers[0].index if run.billers else FactIndex()
    return Review(connection, now, through, index.before(start_of(through + DAY)), run.billers, issued=run.documents)
