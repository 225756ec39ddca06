"""Who is liable, and for what energy (3.1 to 3.4)."""

import datetime as dt
from collections import defaultdict

from gridledger.core.facts import Facts, Tenure
from gridledger.core.readings import Reading
from gridledger_events.settlement import BmUnitRegistered, Category

GROSS_FROM = dt.date(2023, 4, 1)

Units = dict[str, list[Tenure[BmUnitRegistered]]]


def is_liable(category: Category, day: dt.date) -> bool:
    if day < GROSS_FROM:
        return category in ("supplier", "embedded_demand", "non_embedded_customer")
    return category not in ("interconnector", "other")


def chargeable_wh(reading: Reading, day: dt.date) -> int:
    """Export is disregarded from April 2023 (3.2). The day that is charged decides, not the day read."""
    exported = reading.total_wh("export_kwh") if day < GROSS_FROM else 0
    return reading.total_wh("import_kwh") - exported


def is_supplier(facts: Facts, party: str) -> bool:
    """Only licensed suppliers pay (3.1)."""
    registered = facts.party(party)
    return registered is not None and "supplier" in registered.roles


def liable_units(facts: Facts, first: dt.date, last: dt.date) -> dict[str, Units]:
    """Each lead party's liable BM Units, with the days of one quarter on which it led them."""
    units: dict[str, Units] = defaultdict(dict)
    for unit in facts.subjects(BmUnitRegistered):
        for tenure in facts.tenures(BmUnitRegistered, unit):
            led = Tenure(max(tenure.first, first), min(tenure.last, last), tenure.registration)
            if led.first <= led.last and is_liable(led.registration.category, first):
                units[led.registration.lead_party].setdefault(unit, []).append(led)
    return dict(units)
