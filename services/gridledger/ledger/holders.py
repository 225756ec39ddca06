"""Whose billing counts, when a station or an asset changes hands or was billed to the wrong party.

After a sale, what was billed follows the subject: the buyer is charged the year less all that was billed for it.
After a correction, the party that never held the subject is credited in full, and its billing counts for nobody.
"""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from gridledger.core.scheme import Charge, Holder
from gridledger.ledger.billed import Billed, one_sum
from gridledger_events.documents import Line


def changed_hands(charge: Charge, payer: str) -> set[str]:
    """The subjects for which other payers' billing matters to this one."""
    return {
        subject
        for subject, holders in charge.holders.items()
        if len(payers := {holder.payer for holder in holders}) > 1 and payer in payers
    }


def as_held(charge: Charge, payer: str, billed: Sequence[Billed]) -> tuple[list[Billed], list[Line]]:
    """The billing that counts against a payer's charge, and what it owes for subjects that it has passed on.

    `billed` is the payer's own, and everyone's for the subjects that `changed_hands`.
    """
    by_subject = defaultdict(list)
    for item in billed:
        by_subject[item.subject].append(item)
    charged = {line.subject for line in charge.lines}
    counted, owed = [], []
    for subject, items in by_subject.items():
        holders = charge.holders.get(subject, ())
        rightful = {holder.payer for holder in holders}
        if payer not in rightful:
            counted += [item for item in items if item.payer == payer]
        elif subject in charged:
            counted += [item for item in items if item.payer in rightful]
            counted += [item for item in _billed_to_the_wrong_party(items, holders) if item.payer != payer]
        else:
            owed += [item for item in _billed_to_the_wrong_party(items, holders) if item.payer == payer]
    return counted, _lines(owed)


def _billed_to_the_wrong_party(billed: Sequence[Billed], holders: Sequence[Holder]) -> list[Billed]:
    """Instalments of a holder's months, restated as its own, where it has itself been billed nothing.

    That happens when the correction comes after the holder has sold, too late for instalments to catch up.
    """
    paying = {item.payer for item in billed}
    restated = []
    for item in billed:
        so_far = [holder for holder in holders if f"{holder.first:%Y-%m}" <= item.period]
        if item.kind == "invoice" and all(holder.payer != item.payer for holder in so_far):
            then = next((holder for holder in so_far if item.period <= f"{holder.last:%Y-%m}"), None)
            if then and then.payer not in paying:
                restated.append(item._replace(payer=then.payer))
    return restated


def _lines(owed: Sequence[Billed]) -> list[Line]:
    sums: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for item in owed:
        sums[item.subject, item.component] += item.amount
    description = "Instalments that were billed to another party in error"
    return [one_sum(*key, description, amount) for key, amount in sorted(sums.items())]
