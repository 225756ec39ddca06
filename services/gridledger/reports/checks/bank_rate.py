"""A check on interest that rests on an old table of rates."""

from collections.abc import Iterable

from gridledger.core.concerns import Concern, acknowledging
from gridledger.core.facts import ALWAYS
from gridledger.core.periods import DAY, uk_day
from gridledger.ledger.interest import base_rates
from gridledger.ledger.payments import settle
from gridledger.reports.review import Review
from gridledger.store.acknowledgements import last_acknowledged

BANK_RATE = "bank-rate"
CONFIRMED_FOR = 60 * DAY


async def stale_bank_rate(review: Review) -> Iterable[Concern]:
    """The last rate never expires, so someone must look for a newer one. Acknowledging this says that they have."""
    if not (rates := base_rates(review.facts)):
        return []
    heard = max(max(rate.published, rate.ranked_at) for rate in rates)
    confirmed = uk_day(max(heard, await last_acknowledged(review.connection, BANK_RATE) or ALWAYS))
    if review.day - confirmed <= CONFIRMED_FOR or not await _interest_is_running(review):
        return []
    last = rates[-1].fact
    detail = (
        f"Interest is running on a Bank Rate of {last.percent}% from {last.effective_from}, last confirmed on "
        f"{confirmed}. Load the Bank of England's table if the rate has changed, or else acknowledge this."
    )
    return [Concern(BANK_RATE, "table", detail, acknowledging(BANK_RATE, "table"), state=f"{confirmed}")]


async def _interest_is_running(review: Review) -> bool:
    openings = (biller.calendar.opening for biller in review.billers)
    charging = {(opening.scheme, opening.issuer) for opening in openings if opening.terms_on(review.day).late_interest}
    for account in await review.accounts() if charging else ():
        for debt in settle(account.standing_documents(), account.facts(review.facts.cutoff), through=review.day).debts:
            document = debt.document
            if (
                document
                and document.KIND != "interest"
                and debt.unpaid
                and debt.due < review.day
                and (document.scheme, document.issuer) in charging
            ):
                return True
    return False
