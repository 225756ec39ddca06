"""The biller role: closes each UK day as it begins, and catches up after downtime."""

import asyncio
import datetime as dt

import structlog

from gridledger.billing.run import bill
from gridledger.charges import SCHEMES
from gridledger.core.facts import FactIndex
from gridledger.core.periods import DAY, uk_day
from gridledger.core.terms import Opening, Terms
from gridledger.intake.gaps import topic_gaps
from gridledger.reports.status import bearing_on
from gridledger.store import queries
from gridledger.store.acknowledgements import unacknowledged
from gridledger.store.database import open_ledger
from gridledger.store.lookups import assume_usual_holidays
from gridledger.store.openings import open_schemes
from gridledger.stream.draining import wait_until_drained
from gridledger.stream.service import Service
from gridledger_events.operations import BillingDayClosed
from gridledger_infra.database import Connection

POLL_SECONDS = 2
log = structlog.get_logger(__name__)


def needs_back_billing(opening: Opening[Terms], closed: BillingDayClosed | None, today: dt.date) -> bool:
    """Whether billing would issue documents for a past that no operator has started on."""
    if closed and closed.opened_from <= opening.first:
        return False
    index = FactIndex()
    assume_usual_holidays(index, opening.first, opening.first + 366 * DAY)
    return next(SCHEMES[opening.scheme].invoices(opening, index.latest.business_days)).scheduled < today


async def run_biller(service: Service) -> None:
    told: set[str] = set()
    async with open_ledger(service.database_url) as connection:
        while True:
            today, due = uk_day(service.clock()), False
            for opening in await open_schemes(connection):
                closed = await queries.last_closed(connection, opening.scheme, opening.issuer)
                due |= _is_due(opening, closed, today)
                if needs_back_billing(opening, closed, today) and str(opening) not in told:
                    told.add(str(opening))
                    log.warning(
                        "not billed until `gridledger bill` starts it", scheme=opening.scheme, issuer=opening.issuer
                    )
            if due:
                await _close_unless_stopped(service, connection, today)
            else:
                service.working("biller")
            await asyncio.sleep(POLL_SECONDS)


def _is_due(opening: Opening[Terms], closed: BillingDayClosed | None, today: dt.date) -> bool:
    return not needs_back_billing(opening, closed, today) and (closed.day < today if closed else opening.first <= today)


async def _close_unless_stopped(service: Service, connection: Connection, today: dt.date) -> None:
    # A restart would otherwise invoice on data that is still waiting in the topics.
    if service.settings.kafka:
        await wait_until_drained(service, connection)
    if gaps := await unacknowledged(connection, await topic_gaps(connection)):
        service.failing("biller", f"{gaps[0].detail} See `gridledger status`.")
        return
    service.working("biller")
    # A long day is healthy for as long as its queries are answered.
    with connection.query_logger(lambda _query: service.status.still_alive("biller")):
        await _close(service, connection, today)


async def _close(service: Service, connection: Connection, today: dt.date) -> None:
    """After an outage, what the missed days owed is dated today, so that nobody bears interest on it unseen."""
    run = await bill(
        connection,
        through=today,
        now=service.clock(),
        dated_today=True,
        wanted=lambda opening, closed: _is_due(opening, closed, today),
    )
    for document in run.documents:
        service.status.metrics.documents.labels(document.scheme, document.KIND).inc()
    for concern in await bearing_on(connection, run, through=today, now=service.clock()):
        log.warning(concern.detail, kind=concern.kind, remedy=concern.remedy)
    log.info("billing day closed", day=today, documents=len(run.documents), accruals=run.accruals, holds=len(run.holds))
