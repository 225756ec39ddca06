"""The facts and decisions that bear on a document, for a reader. `needs` finds the fewest that prove it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from gridledger.audit.history import Occasion
from gridledger.audit.ownership import Holdings, Owner
from gridledger.billing.rating import Priced
from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import FactIndex, Known
from gridledger.core.periods import Period
from gridledger.core.readings import Readings
from gridledger.core.scheme import Change, Charge, Reach
from gridledger.core.withdrawals import Withdrawals
from gridledger.ledger.account import duty_key
from gridledger.ledger.marks import Subjects
from gridledger.store.listings import indexed_events
from gridledger.store.openings import openings_stated
from gridledger_events.accounts import BalanceBroughtForward, BaseRateChanged, PartyRegistered
from gridledger_events.catalogue import decode
from gridledger_events.disputes import DocumentDisputed
from gridledger_events.envelope import Event, Fact
from gridledger_events.operations import AccountHeld, AccountReleased, NothingToBill
from gridledger_events.tariffs import Tariff

_OUTCOMES = [AccountHeld.TYPE, AccountReleased.TYPE, NothingToBill.TYPE]


class Scope(NamedTuple):
    """What a reader asks about, and may see."""

    subjects: Subjects
    with_other_payers: bool


class Bearing(NamedTuple):
    facts: list[Known[Any]]
    readings: Readings

    @property
    def positions(self) -> set[int]:
        return {known.position for known in self.facts} | {reading.position for reading in self.readings.values()}


def bearing_on(occasion: Occasion, priced: Priced, scope: Scope) -> Bearing:
    """The opening and parties, the rates that the charge names, and the scheme's facts that touch the payer."""
    facts, opening = priced.case.facts, occasion.pricing.calendar.opening
    found: list[Known[Any]] = [*openings_stated(facts.index, opening.scheme, opening.issuer)]
    for party in dict.fromkeys((opening.issuer, occasion.account.payer)):
        found += facts.about(PartyRegistered, party)
    if occasion.duty.kind == "interest":
        return Bearing([*found, *_on_interest(occasion, priced)], {})
    holdings = Holdings(facts, occasion.account, priced.case.period)
    found += _on_a_charge(occasion, priced, holdings, scope)
    return Bearing(found, priced.readings if scope.with_other_payers else own_readings(priced, holdings))


def own_readings(priced: Priced, holdings: Holdings) -> Readings:
    """The payer's own in the period, and those that stood in for a missing one."""
    stand_ins = {(substitution.meter, substitution.taken_from) for substitution in priced.charge.substitutions}
    return {
        (meter, day): reading
        for (meter, day), reading in priced.readings.items()
        if (meter, day) in stand_ins or (priced.case.period.overlaps(day, day) and holdings.has_meter(meter, day))
    }


def _on_interest(occasion: Occasion, priced: Priced) -> Iterator[Known[Any]]:
    facts, rates = priced.case.facts, {rate.position for rate in priced.charge.tariffs}
    yield from (known for known in facts.every(BaseRateChanged) if known.position in rates)
    for document in occasion.account.documents:
        yield from facts.about(DocumentDisputed, document.number)
    standing = (known for known in occasion.account.stated if known.position not in facts.withdrawn)
    yield from (known for known in standing if known.known_from < facts.cutoff)


def _on_a_charge(occasion: Occasion, priced: Priced, holdings: Holdings, scope: Scope) -> Iterator[Known[Any]]:
    case, scheme = priced.case, occasion.pricing.calendar.scheme
    facts, rates = case.facts, {rate.position for rate in priced.charge.tariffs}
    own = (case.opening.issuer, case.payer, case.period.label)
    for balance in facts.about(BalanceBroughtForward, scheme.name):
        if (balance.fact.issuer, balance.fact.payer, balance.fact.year) == own:
            yield balance
    for kind in scheme.fact_types:
        for subject in facts.subjects(kind):
            stated = facts.about(kind, subject)
            yield from (known for known in stated if known.position in rates)
            if issubclass(kind, Tariff | BaseRateChanged):
                continue
            if _touches(priced, reach := scheme.reach(facts, Change(kind, subject))):
                owners = _owners_shown(scope, reach)
                timely = (
                    known for known in stated if known.position not in rates and could_apply(known.fact, case.period)
                )
                yield from (known for known in timely if holdings.owner_of(known.fact) in owners)


def _owners_shown(scope: Scope, reach: Reach) -> set[Owner]:
    """A stranger's fact bears on the charge only where the scheme says so, as at a shared connection point."""
    if not scope.with_other_payers:
        return {Owner.PAYER, Owner.PUBLIC}
    return set(Owner) - ({Owner.STRANGER} if reach.payers is None else set())


async def withdrawals(occasion: Occasion, scope: Scope) -> set[int]:
    """The positions of those that took back a fact which it would otherwise have used."""
    pricing, account, duty = occasion
    if not (withdrawn := pricing.facts.withdrawn):
        return set()
    with_all = replace(pricing, facts=FactIndex(pricing.facts.index).before(pricing.facts.cutoff))
    otherwise = Occasion(with_all, replace(account, withdrawals=Withdrawals()), duty)
    try:
        priced = await with_all.price(otherwise.account, duty, scope.subjects)
    except MissingFactsError:  # a fact that was taken back would have held it
        priced = Priced(with_all.case(otherwise.account, duty.charge_period, duty), Charge(), {}, [], [])
    taken_back = (position for position in bearing_on(otherwise, priced, scope).positions if position in withdrawn)
    return {withdrawal.position for position in taken_back for withdrawal in withdrawn.by(position)}


async def outcomes(occasion: Occasion) -> dict[int, Event[Any]]:
    """By position: each earlier hold, release and finding of nothing to bill, in the duty's charge period."""
    pricing, account, duty = occasion
    store, found = pricing.store, {}
    own: dict[str, Any] = {"scheme": store.scheme, "issuer": store.issuer, "payer": account.payer}
    async for position, type_, body in indexed_events(store.connection, _OUTCOMES, **own):
        if position > store.billed_through:
            break
        event: Event[Any] = decode(type_, body)
        earlier = pricing.calendar.duty(duty_key(event.data))
        if earlier and earlier.charge_period == duty.charge_period:
            found[position] = event
    return found


def could_apply(fact: Fact, period: Period) -> bool:
    """Not if it is plainly about a later time or another year."""
    starts = getattr(fact, "effective_from", None) or period.first
    return starts <= period.last and getattr(fact, "year", period.year.label) == period.year.label


def _touches(priced: Priced, reach: Reach) -> bool:
    case = priced.case
    touches_a_subject = reach.subjects is None or any(map(case.covers, reach.subjects))
    return touches_a_subject and (reach.payers is None or case.payer in reach.payers)
