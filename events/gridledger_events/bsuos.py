"""Facts of Balancing Services Use of System (BSUoS) charges."""

import datetime as dt

from gridledger_events.envelope import Registration
from gridledger_events.fields import Day, Label, Quantity, TariffStatus


class BsuosTariffPublished(Registration):
    """The fixed BSUoS tariff for a run of settlement days, of which the first and the last are included."""

    TYPE = "gridledger.bsuos-tariff.published.v1"
    ABOUT = ("status", "effective_from")
    EXAMPLE = {"effective_from": "2099-04-01", "effective_to": "2099-09-30", "status": "draft", "gbp_per_mwh": "12.5"}

    effective_to: Day
    status: TariffStatus
    gbp_per_mwh: Quantity
    publisher: Label | None = None

    def earliest_day(self) -> dt.date:
        return self.effective_from - dt.timedelta(days=1)
