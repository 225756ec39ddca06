"""Whose a fact is, so that one payer is never given another's."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from enum import Enum, auto
from typing import Any, TypeVar

from gridledger.core.facts import Facts, Tenure
from gridledger.core.periods import Period
from gridledger.ledger.account import Account
from gridledger_events.duos import MpanRegistered
from gridledger_events.envelope import Fact, Registration
from gridledger_events.settlement import BmUnitRegistered
from gridledger_events.stations import StationRegistered

R = TypeVar("R", bound=Registration)

PARTY_FIELDS = ("party", "lead_party", "supplier", "payer")
"""Those in which a fact names who pays."""
THING_FIELDS = ("mpan", "bm_unit", "station", "connection_point", "asset", "reference", "document")
"""Those in which a fact names what is paid for. The first that it has is the one that it is about."""


class Owner(Enum):
    PAYER = auto()
    OTHER_HOLDER = auto()
    """Whoever had one of the payer's stations, units, MPANs or assets before or after it."""
    STRANGER = auto()
    PUBLIC = auto()


class Holdings:
    """What one payer held in one period."""

    def __init__(self, facts: Facts, account: Account, period: Period) -> None:
        self._facts, self._payer, self._period = facts, account.payer, period
        self._things = {("document", document.number) for document in account.documents}
        self._meters: dict[str, list[Tenure[Registration]]] = defaultdict(list)

        stations = {
            held.registration.station
            for held in self._tenures(StationRegistered)
            if held.registration.party == self._payer
        }
        for unit in self._tenures(BmUnitRegistered):
            if unit.registration.lead_party == self._payer or unit.registration.station in stations:
                self._hold(unit, unit.registration.bm_unit)
        for mpan in self._tenures(MpanRegistered):
            if mpan.registration.supplier == self._payer:
                self._hold(mpan, mpan.registration.gross_meter or mpan.registration.mpan)
        self._things.update(("station", station) for station in stations)
        for known in facts.index:
            if not isinstance(known.fact, Registration) and party_of(known.fact) == self._payer:
                self._things.update(_things_of(known.fact))

    def owner_of(self, fact: Fact) -> Owner:
        party, thing = party_of(fact), next(_things_of(fact), None)
        if party == self._payer and not isinstance(fact, Registration):
            return Owner.PAYER
        if thing in self._things:
            return Owner.PAYER if party in (None, self._payer) else Owner.OTHER_HOLDER
        return Owner.STRANGER if thing or party else Owner.PUBLIC

    def has_meter(self, meter: str, day: dt.date) -> bool:
        return any(tenure.first <= day <= tenure.last for tenure in self._meters.get(meter, ()))

    def _tenures(self, kind: type[R]) -> Iterator[Tenure[R]]:
        for subject in self._facts.subjects(kind):
            tenures = self._facts.tenures(kind, subject)
            yield from (tenure for tenure in tenures if self._period.overlaps(tenure.first, tenure.last))

    def _hold(self, tenure: Tenure[Any], meter: str) -> None:
        self._things.update(_things_of(tenure.registration))
        self._meters[meter].append(tenure)


def party_of(fact: Fact) -> str | None:
    return next(filter(None, (getattr(fact, name, None) for name in PARTY_FIELDS)), None)


def _things_of(fact: Fact) -> Iterator[tuple[str, str]]:
    return ((name, value) for name in THING_FIELDS if (value := getattr(fact, name, None)))
