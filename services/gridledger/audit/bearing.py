"""The facts and decisions that bear on a document, for a reader. `needs` finds the fewest that prove it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from gridledger.audit.history import Occasion
from gridledger.audit.ownership import Holdings, Owner
from gridledger.billing.rating import Priced
from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import FactIndex, Known
from gridledger.core.periods import Period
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
_SHOWN = (Owner.PAYER, Owner.PUBLIC)
"""A payer may read an explanation too."""


def facts_bearing_on(occasion: Occasion, priced: Priced) -> Iterator[Known[Any]]:
    """The rates that the charge names, the opening and parties, and the scheme's facts that touch the payer."""
    pricing, account, duty = occasion
    facts, opening, period = priced.case.facts, pricing.calendar.opening, priced.case.period
    rates = {rate.position for rate in priced.charge.tariffs}
    yield from openings_stated(facts.index, opening.scheme, opening.issuer)
    for party in dict.fromkeys((opening.issuer, account.payer)):
        yield from facts.about(PartyRegistered, party)
    if duty.kind == "interest":
        yield from (known for known in facts.every(BaseRateChanged) if known.position in rates)
        for document in account.documents:
            yield from facts.about(DocumentDisputed, document.number)
        standing = (known for known in account.stated if known.position not in facts.withdrawn)
        yield from (known for known in standing if known.known_from < facts.cutoff)
        return
    own = (opening.issuer, account.payer, period.label)
    for balance in facts.about(BalanceBroughtForward, opening.scheme):
        if (balance.fact.issuer, balance.fact.payer, balance.fact.year) == own:
            yield balance
    holdings = Holdings(facts, account, period)
    for kind in pricing.calendar.scheme.fact_types:
        is_a_rate = issubclass(kind, Tariff | BaseRateChanged)
        for subject in facts.subjects(kind):
            touches = not is_a_rate and _touches(priced, pricing.calendar.scheme.reach(facts, Change(kind, subject)))
            for known in facts.about(kind, subject):
                is_relevant = touches and could_apply(known.fact, period)
                if known.position in rates or (is_relevant and holdings.owner_of(known.fact) in _SHOWN):
                    yield known


def positions_used(occasion: Occasion, priced: Priced) -> set[int]:
    facts = (known.position for known in facts_bearing_on(occasion, priced))
    return {*facts, *(reading.position for reading in priced.readings.values())}


async def withdrawals(occasion: Occasion, subjects: Subjects) -> set[int]:
    """The positions of those that took back a fact which it would otherwise have used."""
    pricing, account, duty = occasion
    if not (withdrawn := pricing.facts.withdrawn):
        return set()
    with_all = replace(pricing, facts=FactIndex(pricing.facts.index).before(pricing.facts.cutoff))
    otherwise = Occasion(with_all, replace(account, withdrawals=Withdrawals()), duty)
    try:
        priced = await with_all.price(otherwise.account, duty, subjects)
    except MissingFactsError:  # a fact that was taken back would have held it
        priced = Priced(with_all.case(otherwise.account, duty.charge_period, duty), Charge(), {}, [], [])
    taken_back = (position for position in positions_used(otherwise, priced) if position in withdrawn)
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
