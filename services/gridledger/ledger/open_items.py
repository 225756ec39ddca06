"""Finding an account's late debts day after day, without settling all of its past each time.

Suppose that all the money that came by some day had, by that day, paid some debts in full and nothing else. Those
debts and that money then have no effect on the rest, and are cleared away. The rest are the open items. If anything
later reaches back to what was cleared, all is opened again. Nothing here is stored, and a replay starts afresh.
"""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from gridledger.core.facts import ALWAYS, FactIndex, Facts, Known
from gridledger.core.money import total
from gridledger.core.periods import DAY
from gridledger.core.withdrawals import Withdrawn, original_id
from gridledger.ledger.account import Account, uncancelled
from gridledger.ledger.payments import Debt, Reference, references_of, settle, standing_payments, standing_refunds
from gridledger_events.accounts import AccountFact, Payment, PaymentReversed
from gridledger_events.documents import Document

KEPT_OPEN = 14 * DAY
"""Long enough for most payments to have been reported. It bears on speed alone."""


@dataclass
class _Cleared:
    day: dt.date = dt.date.min
    cutoff: dt.datetime = ALWAYS
    withdrawn: Withdrawn | None = None
    """With `cutoff`, the facts on which it was cleared."""
    names: set[Reference] = field(default_factory=set)
    """All that its documents and money are called by, and all that its payments name."""
    late: list[Debt] = field(default_factory=list)


class OpenItems:
    """Of one account, whose documents and facts only ever grow."""

    def __init__(self, account: Account) -> None:
        self._account = account
        self._was_asked = False
        self._open_all()

    def _open_all(self) -> None:
        self._cleared = _Cleared()
        self._documents, self._stated = list(self._account.documents), list(self._account.stated)
        self._documents_seen, self._stated_seen = len(self._documents), len(self._stated)

    def late_debts(self, *, cutoff: dt.datetime, day: dt.date) -> list[Debt]:
        """The documents that were unpaid after their due date, on the facts of a moment. They come in order."""
        account = self._account
        new_documents = account.documents[self._documents_seen :]
        self._documents += new_documents
        self._stated += account.stated[self._stated_seen :]
        self._documents_seen, self._stated_seen = len(account.documents), len(account.stated)
        facts = FactIndex(self._stated, account.withdrawals).before(cutoff)
        if self._cleared.names and self._reaches_back(new_documents, facts, day):
            self._open_all()
            facts = account.facts(cutoff)

        issued = [document for document in uncancelled(self._documents) if document.issue_date <= day]
        debts = settle(issued, facts, through=day).debts
        late = sorted([*self._cleared.late, *_late(debts, day)], key=_place_in_series)
        if self._was_asked:  # A run of one day would gain nothing.
            self._clear(issued, debts, facts, through=day - KEPT_OPEN)
        self._was_asked = True
        return late

    def _reaches_back(self, new_documents: Sequence[Document], facts: Facts, day: dt.date) -> bool:
        cleared, money = self._cleared, _money(facts)
        if facts.withdrawn is not cleared.withdrawn or facts.cutoff < cleared.cutoff:
            return True
        dates = [day, *(document.issue_date for document in new_documents), *map(_date_of, money)]
        names = {
            *_names(uncancelled(self._documents), money),
            *(("number", document.cancels) for document in new_documents),
            *(("id", original_id(reversal.fact.payment_id)) for reversal in facts.every(PaymentReversed)),
        }
        return min(dates) <= cleared.day or not names.isdisjoint(cleared.names)

    def _clear(self, issued: Sequence[Document], debts: Sequence[Debt], facts: Facts, *, through: dt.date) -> None:
        paid = [debt for debt in debts if not debt.unpaid and debt.payments[-1][0] <= through]
        credit_notes = [document for document in issued if document.gross < 0 and document.issue_date <= through]
        payments = [known for known in standing_payments(facts) if known.fact.received_on <= through]
        refunds = [known for known in standing_refunds(facts) if known.fact.paid_on <= through]
        money_in = total(known.fact.amount for known in payments) - total(note.gross for note in credit_notes)
        refunds_are_covered = len(refunds) == sum(debt.document is None for debt in paid)
        if not paid or money_in != total(debt.amount for debt in paid) or not refunds_are_covered:
            return
        documents = [*credit_notes, *(debt.document for debt in paid if debt.document)]
        money: list[Known[AccountFact]] = [*payments, *refunds]
        numbers, positions = {document.number for document in documents}, {known.position for known in money}
        names = set(_names(documents, money))
        later_money = [known for known in _money(facts) if known.position not in positions]
        if not names.isdisjoint(_names([], later_money)):  # It would all be opened again tomorrow.
            return
        self._documents = [document for document in self._documents if document.number not in numbers]
        self._stated = [known for known in self._stated if known.position not in positions]
        cleared = self._cleared
        cleared.day, cleared.cutoff, cleared.withdrawn = through, facts.cutoff, facts.withdrawn
        cleared.names |= names
        cleared.late += _late(paid, through)


def _late(debts: Iterable[Debt], day: dt.date) -> Iterator[Debt]:
    return (debt for debt in debts if debt.document and (day if debt.unpaid else debt.payments[-1][0]) > debt.due)


def _place_in_series(debt: Debt) -> int:
    return int(debt.document.number.rpartition("-")[2]) if debt.document else 0


def _money(facts: Facts) -> list[Known[AccountFact]]:
    return [*standing_payments(facts), *standing_refunds(facts)]


def _date_of(money: Known[AccountFact]) -> dt.date:
    return money.fact.earliest_day()


def _names(documents: Iterable[Document], money: Iterable[Known[AccountFact]]) -> Iterator[Reference]:
    """A payment that names only a scheme is left out, as it neither waits for a document nor looks for a paid one."""
    for document in documents:
        yield ("number", document.number)
        yield (document.KIND, document.scheme, document.period)
    for known in money:
        yield ("id", original_id(known.id))
        if isinstance(known.fact, Payment):
            yield from (reference for reference in references_of(known.fact) if reference[0] != "scheme")
