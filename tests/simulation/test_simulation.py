"""Random years with duplicated, reordered and delayed facts, and crashes. The seed is in the test's name.

./run pytest tests/simulation --seeds 0:300
"""

import pytest

from gridledger.charges import SCHEMES
from gridledger.charges.duos import measures
from gridledger.ledger import payments
from gridledger_events.settlement import BmUnitMetered
from tests.simulation.play import simulate
from tests.simulation.world import World


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        first, _, end = metafunc.config.getoption("--seeds").partition(":")
        metafunc.parametrize("seed", range(int(first), int(end or int(first) + 1)), ids="seed {}".format)


def test_every_promise_holds(database_url, seed):
    print(f"To run it again: ./run pytest tests/simulation --seeds {seed}")
    assert simulate(World(seed, list(SCHEMES)), database_url).crashes


@pytest.mark.parametrize(
    ("scheme", "broken", "caught_by"),
    [
        ("aahedc", (BmUnitMetered, "quality", 0), "aahedc adds up"),
        ("duos-site", (measures, "THRESHOLD", 3287), "duos-site adds up"),
        ("tnuos-generation", (payments, "reverses", lambda *_: False), "billed less paid"),
    ],
    ids=["the latest reading beats the best run", "the reactive threshold is not rounded", "a reversal is ignored"],
)
def test_it_catches_a_broken_rule(database_url, monkeypatch, scheme, broken, caught_by):
    monkeypatch.setattr(*broken)
    with pytest.raises(AssertionError, match=caught_by):
        simulate(World(0, [scheme]), database_url)
