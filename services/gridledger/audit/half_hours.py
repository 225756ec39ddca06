"""The payer's own readings behind a document, as they were known when it was issued."""

import datetime as dt
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from gridledger.audit.history import History
from gridledger.audit.ownership import Holdings
from gridledger.charges.duos.meter_bands import bands_of_meter
from gridledger.core.readings import Reading
from gridledger.store.listings import position_of
from gridledger_events.documents import Document
from gridledger_events.duos import MpanMetered
from gridledger_infra.database import Connection


class BandedDay(NamedTuple):
    reading: Reading
    bands: list[str]
    """Those of its settlement periods. Only DUoS has any."""


async def half_hours(
    connection: Connection, document: Document, subjects: Collection[str]
) -> dict[str, dict[dt.date, BandedDay]]:
    """By meter and day. A scheme that has lines for many sites gives only the meters of these `subjects`."""
    if document.cancels or document.KIND == "interest":
        return {}
    history = await History.of(connection, [document.scheme], position=document.basis.position)
    pricing, account, duty = await history.occasion(document, await position_of(connection, document))
    case = replace(pricing.case(account, duty.charge_period, duty), subjects=set(subjects))
    readings = await pricing.store.readings(pricing.calendar.scheme.readings_needed(case), pricing.facts)
    holdings = Holdings(pricing.facts, account, case.period)
    found: dict[str, dict[dt.date, BandedDay]] = {}
    for (meter, day), reading in sorted(readings.items()):
        if day in case.period and holdings.has_meter(meter, day):
            bands = bands_of_meter(case, meter, day) if reading.kind is MpanMetered else []
            found.setdefault(meter, {})[day] = BandedDay(reading, bands)
    return found
