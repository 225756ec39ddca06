import pytest

from tests.support import story
from tests.support.books import Books, fact, opened
from tests.support.browser import chromium
from tests.support.commands import Commands
from tests.support.serving import serving


@pytest.fixture(scope="package")
def site(postgres, tmp_path_factory):
    """The web role on tests/support/story.py, with a hold and a reject besides."""
    url = postgres.create("site")
    with Books(url) as books:
        story.tell_and_bill(books)
        unit = fact(
            "bm-unit.registered", bm_unit="V", lead_party="A/B", category="supplier", effective_from="2023-07-01"
        )
        books.tell(story.registered("A/B", "Made-up Late", "supplier"), unit, opened("aahedc", "2023-04-01"))
        books.bill("2023-11-15")
        books.offer(b"<img src=x>")
    commands = Commands({"GRIDLEDGER_DATABASE_URL": url}, tmp_path_factory.mktemp("site"))
    with serving(commands, "--role", "web") as service:
        service.wait_until_ready()
        service.commands = commands
        yield service
    postgres.drop("site")


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched
