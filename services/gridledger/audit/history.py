"""Putting the ledger back as it stood when a document was issued."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gridledger.billing.changes import SHARED_FACTS
from gridledger.billing.pricing import Pricing
from gridledger.charges import SCHEMES
from gridledger.core.errors import RefusedError
from gridledger.core.facts import FactIndex, Facts
from gridledger.core.periods import DAY, start_of
from gridledger.core.scheme import Duty
from gridledger.ledger.account import Account, duty_key
from gridledger.ledger.calendar import issue_days
from gridledger.store import queries
from gridledger.store.openings import opening_from
from gridledger_events.accounts import SchemeOpened
from gridledger_events.documents import Document
from gridledger_infra.database import Connection


class Occasion(NamedTuple):
    """What billing had in hand when it drew a document up."""

    pricing: Pricing
    account: Account
    duty: Duty


@dataclass
class History:
    """Ask it about documents in the order of the log."""

    connection: Connection
    index: FactIndex
    _accounts: dict[tuple[str, str], Account] = field(default_factory=dict)
    _facts: tuple[int, FactIndex, Facts] | None = None

    @classmethod
    async def of(cls, connection: Connection, schemes: Iterable[str], *, position: int) -> "History":
        kinds = {*SHARED_FACTS, *(kind for name in schemes if name in SCHEMES for kind in SCHEMES[name].fact_types)}
        return cls(connection, await queries.fact_index(connection, kinds, position=position))

    async def account_before(self, document: Document, position: int) -> Account:
        key = (document.issuer, document.payer)
        account = self._accounts.setdefault(key, Account(*key))
        return await queries.catch_up(self.connection, account, through=position - 1)

    async def occasion(self, document: Document, position: int) -> Occasion:
        """For the document at `position`. Raises RefusedError if billing could not have been asked for it."""
        basis, day, key = document.basis, document.issue_date, duty_key(document)
        first = position - document.details
        if basis.position >= first or basis.facts_before not in (start_of(day), start_of(day + DAY)):
            raise RefusedError("its basis names a position or a moment that billing would not have used")
        facts = self._known(basis.position, basis.facts_before)
        opened = [it.fact for it in facts.about(SchemeOpened, document.scheme) if it.fact.issuer == document.issuer]
        if not opened or document.scheme not in SCHEMES:
            raise RefusedError(f"{document.scheme} was not open for {document.issuer}")
        scheme, opening = SCHEMES[document.scheme], opening_from(opened[-1])
        duties = [it for it in issue_days(scheme, opening, facts.business_days, through=day) if it.key == key]
        account = await self.account_before(document, first)
        if not duties or account.progress(document.scheme, key).done:
            raise RefusedError(f"no {key} was owed on {day}")
        stated = [known for known in account.stated if known.position <= basis.position]
        pricing = Pricing(self.connection, scheme, opening, day, facts, basis.position, billed_through=first - 1)
        return Occasion(pricing, replace(account, stated=stated), duties[0])

    def _known(self, position: int, cutoff: dt.datetime) -> Facts:
        """The documents of one day share their facts, and so whatever has been derived from them."""
        if self._facts is None or self._facts[0] != position:
            index = FactIndex(known for known in self.index if known.position <= position)
            self._facts = position, index, index.before(cutoff)
        elif self._facts[2].cutoff != cutoff:
            self._facts = position, self._facts[1], self._facts[1].before(cutoff)
        return self._facts[2]
