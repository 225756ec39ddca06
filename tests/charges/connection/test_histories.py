"""However an asset's history reaches the ledger, each year's documents end up at that year's charge."""

import datetime as dt
import random
from collections import Counter

import pytest

from tests.support.books import fact
from tests.support.owners import asset, charge_of, owned, set_up, terms

START = dt.date(2024, 4, 1)


def history(name, chance):
    """Each event is published up to 60 days before or after its date, and some are withdrawn later."""

    def after(day, most):
        return day + dt.timedelta(days=chance.randrange(most))

    def told(kind, day, **data):
        at = after(day - dt.timedelta(days=60), 120)
        yield owned(kind, at=str(at), asset=name, **data)
        if chance.random() < 0.25:
            yield owned(kind, at=str(after(at, 90)), asset=name, withdrawn=True, **data)

    first, gav = after(START, 365), chance.randrange(10**6, 10**7)
    contribution = chance.choice([None, gav // 3, gav])
    fields = {"charging_from": str(first), "gav": gav, "capital_contribution": contribution}
    yield asset(at=str(after(first - dt.timedelta(days=60), 120)), asset=name, **fields)
    if chance.random() < 0.7:
        day = after(first, 500)
        yield from told("asset.outturned", day, agreed_on=str(day), gav=gav * chance.randrange(25, 150) // 100)
    if chance.random() < 0.6:
        day = after(first, 360)
        yield from told("asset.terminated", day, terminated_on=str(day), write_off=chance.random() < 0.3)
    elif contribution is None:
        dates = {"year": "2025/26", "notified_on": "2024-04-01", "paid_on": "2025-02-01"}
        yield from told("capital-contribution.notified", dt.date(2025, 3, 1), amount=gav // 5, **dates)


@pytest.mark.parametrize("seed", range(2))
def test_nothing_is_lost_or_billed_twice(books, gridledger, seed):
    chance = random.Random(seed)
    events = [*terms(2024, 2025, indexation="1.03"), fact("base-rate.changed", effective_from="2020-01-01", percent=5)]
    events += [event for number in range(12) for event in history(f"Asset {number}", chance)]
    books.tell(*set_up(until="2026-03-31"), *events)

    documents = books.bill("2027-02-01")

    assert books.holds() == []
    assert f"{len(documents)} the same byte for byte" in gridledger("replay").output
    for year, label in ((2024, "2024/25"), (2025, "2025/26")):
        billed = Counter()
        for line in (line for it in documents if it.basis.charge_period == label for line in it.lines):
            billed[line.subject, line.component] += line.amount
        charged = {(it.subject, it.component): it.amount for it in charge_of(events, year).lines if it.amount}
        assert {key: amount for key, amount in billed.items() if amount} == charged
