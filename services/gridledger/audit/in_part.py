"""Working out a document of which a part rests on another payer's facts, and so has to be taken as given.

Suppliers that share a connection point share its capacity and its peak. That must not cost a supplier the proof of
all its other sites.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from gridledger.audit.differences import paired
from gridledger.audit.history import Occasion
from gridledger.billing.rating import Priced
from gridledger.core.errors import MissingFactsError
from gridledger.ledger.documents import Draft
from gridledger_events.documents import Document, Workings


class Given(NamedTuple):
    """A whole document, whose workings stand as they are, and so do its lines for some subjects."""

    document: Document
    subjects: Collection[str]

    @property
    def is_everything(self) -> bool:
        return all(line.subject in self.subjects for line in self.document.lines)


async def subjects_that_differ(occasion: Occasion, document: Document) -> list[str]:
    """Raises MissingFactsError if no line can be worked out."""
    pairs = paired(document.lines, (await _rated(occasion)).lines)
    return sorted({subject for subject, _, stated, rated in pairs if stated != rated})


async def drafted(occasion: Occasion, given: Given | None) -> Draft | MissingFactsError | None:
    """As `Occasion.drafted`. The other lines, the totals and the dates are worked out."""
    if given is None:
        return await occasion.drafted()
    basis = given.document.basis
    try:
        priced = await _rated(occasion)
        pairs = paired(given.document.lines, priced.lines)
        lines = [stated if subject in given.subjects else rated for subject, _, stated, rated in pairs]
        workings = {name: getattr(basis, name) for name in ("runs", *Workings.model_fields)}
        mixed = priced._replace(
            case=replace(priced.case, left_out=()),  # the notes that are given already name any
            charge=replace(priced.charge, **workings),
            lines=list(filter(None, lines)),
        )
        return occasion.pricing.draft(occasion.account, occasion.duty, mixed)
    except MissingFactsError as missing:
        return missing


async def _rated(occasion: Occasion) -> Priced:
    """Without any subject that cannot be rated."""
    pricing, account, duty = occasion
    return await pricing.rate(pricing.case(account, duty.charge_period, duty), None)
