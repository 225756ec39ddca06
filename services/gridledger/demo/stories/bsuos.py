"""A week of daily invoices, on the other stories' suppliers. The RF run, 14 months on, corrects one day."""

import datetime as dt
from collections.abc import Iterator

from gridledger.core.periods import DAY
from gridledger.demo.story import YEAR, Story, told
from gridledger.feeds.items import Found
from gridledger_events.settlement import BmUnitMetered


def _facts() -> Iterator[Found]:
    volumes = {"import_kwh": [76_000] * 48, "bsuos_kwh": [76_700] * 48}
    yield told(YEAR.first + 425 * DAY, BmUnitMetered, bm_unit="2__NKETL000", date=YEAR.first, run="RF", **volumes)


STORIES = (Story("bsuos", "NESO", _facts, days_late={}, until=YEAR.first + 6 * DAY, pauses=(dt.date(2023, 5, 4),)),)
