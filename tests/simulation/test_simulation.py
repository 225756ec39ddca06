"""A few random worlds, and proof that each check can fail. docs/developing/testing.md says how to play more."""

import asyncio

import pytest

from gridledger.billing import accruing, decide
from gridledger.billing.day import Biller
from gridledger.charges import SCHEMES
from gridledger.charges.duos import measures
from gridledger.core.withdrawals import Positions, Withdrawals
from gridledger.ledger import payments
from gridledger.ledger.marks import Marks
from gridledger.store.billing import BillingStore
from gridledger_events.settlement import BmUnitMetered
from tests.simulation import promises
from tests.simulation.stories import STORIES
from tests.simulation.world import World

_ONE_ON_POSTGRES_IN = 13


def pytest_generate_tests(metafunc):
    first, _, end = metafunc.config.getoption("--seeds").partition(":")
    seeds = range(int(first), int(end or int(first) + 1))
    for name, chosen in {"seed": seeds, "rare_seed": seeds[::_ONE_ON_POSTGRES_IN]}.items():
        if name in metafunc.fixturenames:
            metafunc.parametrize(name, chosen, ids="seed {}".format)


def test_every_promise_holds_in_memory(seed):
    asyncio.run(promises.in_memory(World(seed)))


def test_every_promise_holds_on_postgres(database_url, rare_seed):
    asyncio.run(promises.on_postgres(World(rare_seed), database_url))


def test_every_scheme_has_a_story():
    assert STORIES.keys() == SCHEMES.keys()


async def _no_changes(*_arguments, **_options):
    return []


async def _find_at_closings(biller, today, pricing, *, closing, find=Biller.find):
    """Every penny is still billed, but some of it late."""
    return await find(biller, today, pricing, closing=closing) if closing or biller.marking_everything else Marks()


_ADDS_UP, _ALIKE = "add up to the charge", "marks everything issues the same"
_BREAKAGES = {
    "the latest reading beats the best run": ("aahedc", BmUnitMetered, "quality", 1, _ADDS_UP),
    "the reactive threshold is not rounded": ("duos-site", measures, "THRESHOLD", 3287, _ADDS_UP),
    "a withdrawal marks nothing": ("connection-other", Withdrawals, "reach_of", lambda *_: Positions(), _ADDS_UP),
    "a withdrawal cannot be withdrawn": ("general-system", Withdrawals, "_named_by", lambda *_: (), _ADDS_UP),
    "a difference is not listed": ("general-system", accruing, "NEVER_BILLED", "something-else", _ADDS_UP),
    "no correction is issued": ("tnuos-generation", decide, "_is_correctable", lambda *_: False, "billed in the end"),
    "a new fact marks nothing until a closing day": ("tnuos-generation", Biller, "find", _find_at_closings, _ALIKE),
}


@pytest.mark.parametrize(("scheme", "owner", "name", "broken", "caught_by"), _BREAKAGES.values(), ids=_BREAKAGES)
def test_it_catches_a_broken_engine(monkeypatch, scheme, owner, name, broken, caught_by):
    monkeypatch.setattr(owner, name, broken)
    with pytest.raises(AssertionError, match=caught_by):
        _play_in_memory(scheme)


@pytest.mark.parametrize(
    ("owner", "name", "broken", "caught_by"),
    [
        (payments, "reverses", lambda *_: False, "billed less paid"),
        (BillingStore, "monthly_changes", _no_changes, f"{_ADDS_UP}|the stand-in issues the same"),
    ],
    ids=["a recalled payment counts", "the real store finds no late report"],
)
def test_it_catches_a_broken_ledger(new_database, monkeypatch, owner, name, broken, caught_by):
    monkeypatch.setattr(owner, name, broken)
    with pytest.raises(AssertionError, match=caught_by):
        _play_on_postgres("duos-aggregated", new_database)


def _play_in_memory(scheme):
    for seed in range(100):
        asyncio.run(promises.in_memory(World(seed, [scheme])))


def _play_on_postgres(scheme, new_database):
    for seed in range(0, 20, 2):
        asyncio.run(promises.on_postgres(World(seed, [scheme]), new_database()))
