"""Facts held in memory, for testing a rule without the database."""

from gridledger.core.facts import FOR_EVER, FactIndex, Known
from gridledger.core.periods import start_of
from gridledger.intake.validation import validated
from tests.support.books import encoded


def known(*events):
    """Validated as the intake would, in the order given."""
    index = FactIndex(Known.from_event(validated(encoded(event)), at) for at, event in enumerate(events, 1))
    return index.before(start_of(FOR_EVER))
