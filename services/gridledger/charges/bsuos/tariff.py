"""The fixed tariff of a settlement day."""

import datetime as dt

from gridledger.charges.tariffs import FIRMNESS
from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts, Known
from gridledger_events.bsuos import BsuosTariffPublished
from gridledger_events.fields import TariffStatus

FIRST_DAY = dt.date(2023, 4, 1)
"""Before it, BSUoS had a price for each half hour, and generators paid too."""


def tariff_on(facts: Facts, day: dt.date, *, at_least: TariffStatus) -> Known[BsuosTariffPublished]:
    """The firmest tariff that covers the day. Of two as firm, the one that began later revises the other."""
    if day < FIRST_DAY:
        raise MissingFactsError(f"BSUoS had no fixed tariff on {day}, as the first began on {FIRST_DAY}")
    covering = [
        tariff
        for tariff in facts.every(BsuosTariffPublished)
        if tariff.fact.effective_from <= day <= tariff.fact.effective_to
    ]
    if not covering:
        raise MissingFactsError(f"no BSUoS tariff is published for {day}")
    best = max(covering, key=lambda tariff: (FIRMNESS.index(tariff.fact.status), tariff.fact.effective_from))
    if FIRMNESS.index(best.fact.status) < FIRMNESS.index(at_least):
        raise MissingFactsError(f"the BSUoS tariff for {day} is only a {best.fact.status}")
    return best
