"""Checks on money: payments that make no sense, and interest that rests on an old table of rates."""

import datetime as dt
from collections.abc import Iterable, Iterator

from gridledger.core.concerns import Concern, acknowledging
from gridledger.core.facts import ALWAYS, Facts, Known
from gridledger.core.money import pounds
from gridledger.core.periods import DAY, uk_day
from gridledger.intake.doubts import withdrawing
from gridledger.ledger.account import Account
from gridledger.ledger.interest import base_rates
from gridledger.ledger.payments import reverses, settle
from gridledger.reports.review import Review
from gridledger.store.acknowledgements import last_acknowledged
from gridledger_events.accounts import AccountFact, PaymentReceived, PaymentReversed, RefundPaid

BANK_RATE = "bank-rate"
CONFIRMED_FOR = 60 * DAY


async def stray_money(review: Review) -> Iterable[Concern]:
    accounts = await review.accounts()
    owners = {document.number: account for account in accounts for document in account.documents}
    billing = {biller.store.issuer for biller in review.billers if biller.closed}
    concerns: list[Concern] = []
    for account in accounts:
        if account.stated:
            money = account.facts(review.facts.cutoff)
            concerns += _stray_payments(account, money, review.facts, owners if account.issuer in billing else None)
            concerns += _reversals_of_nothing(money)
            concerns += _refunds_beyond_credit(account, money, review.day)
    return concerns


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


def _stray_payments(
    account: Account, money: Facts, facts: Facts, owners: dict[str, Account] | None
) -> Iterator[Concern]:
    """`owners` has each document's account. It is None while the issuer has yet to bill anything."""
    strangers = [party for party in (account.payer, account.issuer) if not facts.party(party)]
    reversals = [known.fact for known in money.every(PaymentReversed)]
    for known in money.every(PaymentReceived):
        payment, faults = known.fact, [f"{party} is not registered" for party in strangers]
        if payment.document and owners is not None and (owner := owners.get(payment.document)) is not account:
            faults.append(
                f"{payment.document} is {owner.payer}'s document"
                if owner
                else f"no document has the number {payment.document}"
            )
        if faults and not any(reverses(reversal, known) for reversal in reversals):
            detail = (
                f"A payment of {pounds(payment.amount)} on {payment.received_on} stands on the account of "
                f"{account.payer} with {account.issuer}, but {' and '.join(faults)}."
            )
            yield _concern("stray-payment", known, detail)


def _reversals_of_nothing(money: Facts) -> Iterator[Concern]:
    for known in money.every(PaymentReversed):
        reversal = known.fact
        if not any(reverses(reversal, payment) for payment in money.every(PaymentReceived)):
            detail = (
                f"A reversal names the payment {reversal.payment_id}, "
                f"but {reversal.payer} made none with that id to {reversal.issuer}."
            )
            yield _concern("stray-reversal", known, detail)


def _refunds_beyond_credit(account: Account, money: Facts, day: dt.date) -> Iterator[Concern]:
    if not (refunds := [known for known in money.every(RefundPaid) if known.fact.paid_on <= day]):
        return
    debts = [debt for debt in settle(account.standing_documents(), money, through=day).debts if debt.document is None]
    for known, debt in zip(refunds, debts, strict=True):
        if uncovered := debt.unpaid_before(debt.due + DAY):
            detail = (
                f"A refund of {pounds(debt.amount)} to {account.payer} on {debt.due} is {pounds(uncovered)} more than "
                f"its credit with {account.issuer}, and adds to what it owes."
            )
            yield _concern("excess-refund", known, detail)


def _concern(kind: str, known: Known[AccountFact], detail: str) -> Concern:
    subject = f"{known.fact.payer} position {known.position}"
    return Concern(
        kind, subject, detail, withdrawing("--position", known.position), getattr(known.fact, "amount", None)
    )
