"""What each payer owes."""

import datetime as dt

from gridledger.ledger.liabilities import Liability, liability
from gridledger.store.listings import accounts_on
from gridledger_infra.database import Connection


async def liabilities(connection: Connection, *, day: dt.date) -> list[Liability]:
    return [liability(account, day=day) async for account in accounts_on(connection, day)]
