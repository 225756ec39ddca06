"""Finding documents by how far they are paid."""

import datetime as dt
from collections.abc import AsyncIterator
from decimal import Decimal
from typing import Any, Literal

from gridledger.core.periods import DAY, start_of
from gridledger.ledger.liabilities import Standing, standing
from gridledger.store import listings
from gridledger_events.documents import Document
from gridledger_infra.database import Connection

PaidStatus = Literal["paid", "unpaid", "overdue"]
_STANDINGS: dict[PaidStatus, tuple[str, ...]] = {
    "paid": ("paid",),
    "unpaid": ("due", "overdue"),
    "overdue": ("overdue",),
}


async def with_status(
    connection: Connection, status: PaidStatus, *, day: dt.date, **filters: Any
) -> AsyncIterator[tuple[int, Document, Decimal]]:
    """The position, the summary and the unpaid amount of each, at the end of a day. `filters` go to the listing.

    What is paid depends on the whole account, so each account is settled when its first document comes up.
    """
    standings: dict[str, Standing] = {}
    async for position, document in listings.document_summaries(connection, before=start_of(day + DAY), **filters):
        if document.number not in standings:
            async for account in listings.accounts_on(connection, day, [(document.issuer, document.payer)]):
                standings |= standing(account, day=day)
        if (found := standings[document.number]).word in _STANDINGS[status]:
            yield position, document, found.unpaid
