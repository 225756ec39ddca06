"""A Transmission Owner's facts, and its charges without a database.

The rates are SSEN Transmission's for 2024/25, used for every year. The assets and jobs are made up.
"""

import datetime as dt
from decimal import Decimal

import pytest

from gridledger.charges import SCHEMES
from gridledger.core.errors import MissingFactsError, RefusedError
from gridledger.core.facts import FOR_EVER, FactIndex, Known
from gridledger.core.periods import month_of, start_of, year_label, year_of
from gridledger.core.scheme import Case
from gridledger.core.terms import Opening
from gridledger.intake.validation import validated
from tests.support.books import day, encoded, fact, opened, party

RATES = {"return_percent": "3.62", "maintenance_percent": "0.35", "running_cost_percent": "1.06"}


def owned(name, /, **data):
    return fact(name, **{"owner": "SHET"} | data)


def terms(first=2024, last=None, indexation="1", **more):
    years = map(year_label, range(first, (last or first) + 1))
    return [owned("connection-terms.published", year=it, indexation=indexation, **RATES | more) for it in years]


def asset(**more):
    usual = {"asset": "Bay", "payer": "NESO", "charging_from": "2024-04-01", "gav": "3000000", "life_years": 40}
    return owned("asset.commissioned", **usual | more)


def of_bay(name, /, **data):
    return owned(name, asset="Bay", **data)


def set_up(scheme="connection", first="2024-04-01", until=None, **scheme_terms):
    opening = opened(scheme, first, until, issuer="SHET", late_interest=False, **scheme_terms)
    return [party("SHET", "transmission_owner"), party("NESO", "system_operator"), opening]


def charge_of(events, period, scheme="connection", **scheme_terms):
    """The whole charge of a year, given by its first calendar year, or of a month."""
    period = year_of(dt.date(period, 4, 1)) if isinstance(period, int) else month_of(day(f"{period}-01"))
    known = (Known.from_event(validated(encoded(event)), at) for at, event in enumerate(events, 1))
    facts, rules = FactIndex(known).before(start_of(FOR_EVER)), SCHEMES[scheme]
    opening = Opening(scheme, "SHET", dt.date(2024, 4, 1), FOR_EVER, rules.terms_model(**scheme_terms))
    return rules.charge(Case(opening, "NESO", period, period.last, facts, explaining=True), {})


def amounts(events, period, scheme="connection", **scheme_terms):
    """By component. Every line must be explained."""
    charge = charge_of(events, period, scheme, **scheme_terms)
    assert {(it.subject, it.component) for it in charge.lines} <= {step[:2] for step in charge.steps}
    return by_component(charge.lines)


def by_component(lines):
    assert len({line.component for line in lines}) == len(lines)
    return {line.component: f"{line.amount:.2f}" for line in lines if line.amount != Decimal(0)}


def held_because(events, period, scheme="connection"):
    with pytest.raises(MissingFactsError) as held:
        charge_of(events, period, scheme)
    return str(held.value)


def rejected_because(event):
    with pytest.raises(RefusedError) as refused:
        validated(encoded(event))
    return str(refused.value)
