"""A check on credits that the bank has taken back, and that still count as money."""

from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher

from gridledger.core.concerns import Concern, acknowledging
from gridledger.core.facts import Known
from gridledger.core.money import pounds
from gridledger.core.withdrawals import Withdrawn, original_id
from gridledger.intake.allocating import Credit
from gridledger.intake.doubts import withdrawing
from gridledger.reports.review import Review
from gridledger.store.lookups import facts_held
from gridledger_events.bank import BankCreditReceived, BankCreditReturned

KIND = "returned-credit"
_COMPARED = 200
"""How many characters of two references."""


async def returned_credits(review: Review) -> Iterable[Concern]:
    """Each return is answered by one withdrawn credit of its amount."""
    if not (returns := (await facts_held(review.connection, [BankCreditReturned])).every(BankCreditReturned)):
        return []
    facts = await facts_held(review.connection, [BankCreditReceived])
    # A withdrawn credit comes back as a copy when a statement that has it is loaded, so the last copy decides.
    stated = (known for alike in facts.index.by_type[BankCreditReceived].values() for known in alike)
    in_order = sorted(stated, key=lambda known: known.position)
    unanswered = list({(known.source, original_id(known.id)): known for known in in_order}.values())
    concerns = []
    for returned in returns:
        candidates = _likeliest_first(unanswered, returned.fact)
        answers = [credit for credit in candidates if _answers(credit, returned, candidates[0], facts.withdrawn)]
        standing = [credit for credit in candidates if credit.position not in facts.withdrawn]
        if not answers:
            concerns.append(_concern(returned, standing))
        if candidates:
            unanswered.remove((answers or standing)[0])
    return concerns


def _answers(credit: Credit, returned: Known[BankCreditReturned], likeliest: Credit, withdrawn: Withdrawn) -> bool:
    """An unlikely credit that was withdrawn before the return came was withdrawn for some other reason."""
    withdrawals = withdrawn.by(credit.position)
    return any(credit is likeliest or withdrawal.position > returned.position for withdrawal in withdrawals)


def _likeliest_first(received: Iterable[Credit], returned: BankCreditReturned) -> list[Credit]:
    def likeness(credit: Credit) -> tuple[float, int]:
        its_own, the_returns = ((fact.reference or "")[:_COMPARED].upper() for fact in (credit.fact, returned))
        return SequenceMatcher(None, its_own, the_returns).ratio(), credit.position

    equal = (
        known for known in received if (known.fact.issuer, known.fact.amount) == (returned.issuer, returned.amount)
    )
    earlier = (known for known in equal if known.fact.received_on <= returned.returned_on)
    return sorted(earlier, key=likeness, reverse=True)


def _concern(known: Known[BankCreditReturned], candidates: Sequence[Credit]) -> Concern:
    returned, subject = known.fact, f"position {known.position}"
    quoting = f', with the reference "{returned.reference[:_COMPARED]}"' if returned.reference else ""
    detail = f"On {returned.returned_on} the bank took back {pounds(returned.amount)} from {returned.issuer}{quoting}."
    if not candidates:
        detail += " No bank credit has that amount. If it was a payment that was reported another way, reverse that."
        return Concern(KIND, subject, detail, acknowledging(KIND, subject), returned.amount)
    likeliest = candidates[0]
    detail += (
        f" The credit counts until it is withdrawn. Of {len(candidates):,} with that amount, the likeliest is that of "
        f"{likeliest.fact.received_on}, at position {likeliest.position}."
    )
    return Concern(KIND, subject, detail, withdrawing("--position", likeliest.position), returned.amount)
