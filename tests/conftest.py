"""Real PostgreSQL and a real broker for every test. See tests/support/servers.py for where they come from."""

import itertools
import os

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.simulation", "tests.support")

from tests.support import servers, story
from tests.support.books import Books
from tests.support.commands import Commands
from tests.support.proxy import kafka_proxy
from tests.support.serving import create_input_topics

_names = itertools.count()

# The usual run repeats itself, so that a failure in CI is never luck. The deep one searches afresh.
settings.register_profile(
    "usual", deadline=None, derandomize=True, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.register_profile("deep", settings.get_profile("usual"), derandomize=False, max_examples=2000)
settings.load_profile("usual")


def pytest_addoption(parser):
    parser.addoption("--seeds", default="0:40", help="The simulation's seeds: one, or a range such as 0:300.")


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch, tmp_path):
    """No test may reach the developer's own ledger or broker."""
    for name in list(os.environ):
        if name.startswith("GRIDLEDGER_"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("GRIDLEDGER_DATA", str(tmp_path / "data"))


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    with servers.postgres(tmp_path_factory.mktemp("postgres")) as server:
        yield server


@pytest.fixture
def new_database(postgres):
    """Makes empty ledgers, and gives their URLs."""
    made = []

    def make():
        made.append(f"test_{next(_names)}")
        return postgres.create(made[-1])

    yield make
    for name in made:
        postgres.drop(name)


@pytest.fixture
def database_url(new_database):
    return new_database()


@pytest.fixture
def books(database_url):
    with Books(database_url) as books:
        yield books


@pytest.fixture
def gridledger(database_url, tmp_path):
    """The command line, on the same ledger as `books`."""
    return Commands({"GRIDLEDGER_DATABASE_URL": database_url}, tmp_path)


@pytest.fixture
def broker(tmp_path):
    with servers.kafka(tmp_path / "broker") as broker:
        yield broker


@pytest.fixture
def proxy(broker, gridledger):
    """Stands between `gridledger` and `broker`, which has the input topics."""
    create_input_topics(broker)
    with kafka_proxy(broker) as proxy:
        gridledger.environment |= proxy.environment
        yield proxy


@pytest.fixture
def billed(books):
    """The ledger of `books` and `gridledger`, holding tests/support/story.py."""
    story.tell_and_bill(books)
    return books
