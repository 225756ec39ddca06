"""Made-up facts for the topics, and what the ledger has made of them."""

from gridledger_events.catalogue import FACTS
from tests.support.books import encoded, party
from tests.support.servers import eventually
from tests.support.serving import serving

SETTLEMENT, TEC, PAYMENTS = "gridledger.settlement", "gridledger.tec", "gridledger.payments"


def messages(prefix, count):
    """Any fact is accepted on any input topic."""
    return [encoded(party(f"{prefix}{number}")) for number in range(count)]


def stored_facts(books):
    return sorted(event.body for event in books.stored(*FACTS))


def wait_until_stored(books, facts):
    eventually(lambda: set(facts) <= set(stored_facts(books)), what="the facts to be stored")


def intake(gridledger, **options):
    return serving(gridledger, "--role", "intake", "--role", "web", **options)
