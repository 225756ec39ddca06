"""What every published tariff has in common."""

from gridledger_events.envelope import YearFact
from gridledger_events.fields import Label, TariffStatus


class Tariff(YearFact):
    """One row of a tariff table. `ABOUT` starts with the year and the status, then names the row."""

    status: TariffStatus
    publisher: Label | None = None
