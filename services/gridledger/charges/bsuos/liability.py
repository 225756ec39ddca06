"""Who pays BSUoS, and for which BM Units. Only final demand pays."""

import datetime as dt
from collections import defaultdict

from gridledger.core.facts import Facts, Tenure
from gridledger_events.settlement import BmUnitRegistered

_FINAL_DEMAND = ("supplier", "embedded_demand", "non_embedded_customer")


def liable_tenures(facts: Facts) -> dict[str, list[Tenure[BmUnitRegistered]]]:
    """By lead party, whether or not that is a supplier."""
    tenures = defaultdict(list)
    for unit in facts.subjects(BmUnitRegistered):
        for tenure in facts.tenures(BmUnitRegistered, unit):
            if tenure.registration.category in _FINAL_DEMAND:
                tenures[tenure.registration.lead_party].append(tenure)
    return dict(tenures)


def liable_parties(facts: Facts, day: dt.date) -> set[str]:
    return {party for party in facts.derived(liable_tenures) if liable_units(facts, party, day)}


def liable_units(facts: Facts, party: str, day: dt.date) -> list[str]:
    """Empty unless the party is registered as a supplier."""
    registered = facts.party(party)
    if registered is None or "supplier" not in registered.roles:
        return []
    tenures = facts.derived(liable_tenures).get(party, ())
    return [tenure.registration.bm_unit for tenure in tenures if tenure.first <= day <= tenure.last]
