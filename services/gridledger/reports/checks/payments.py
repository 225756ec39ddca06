"""Checks on money: cash that waits for a person, and payments that make no sense."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from gridledger.core.concerns import Concern, command
from gridledger.core.facts import END_OF_TIME, Facts, Known
from gridledger.core.money import pounds
from gridledger.core.periods import DAY
from gridledger.intake.doubts import withdrawing
from gridledger.ledger.account import Account
from gridledger.ledger.cash import Cash
from gridledger.ledger.payments import reversals_by_position, settle, standing_payments, standing_refunds
from gridledger.reports.cash import Waiting, with_suggestions
from gridledger.reports.review import Review
from gridledger.store.cash import all_cash, billed_through, stray_accounts
from gridledger_events.accounts import AccountFact, PaymentReceived, PaymentReversed
from gridledger_events.bank import BankCreditAllocated

_REFERENCE_SHOWN = 140


async def stray_money(review: Review) -> Iterable[Concern]:
    connection = review.connection
    accounts, cash = await review.accounts(), await all_cash(connection)
    left = [item for item in cash if item.unallocated > 0]
    if review.issued is not None:  # Later cash has no bearing on the run.
        left = [item for item in left if item.received_on <= review.day]
    concerns = [_unallocated(waiting) for waiting in await with_suggestions(connection, left, accounts, day=review.day)]

    by_name = {(item.known.source, item.id): item for item in cash}
    owners = {document.number: account for account in accounts for document in account.documents}
    closed = {issuer: await billed_through(connection, issuer) for issuer in {account.issuer for account in accounts}}
    for account in accounts:
        if account.stated:
            money = account.facts(review.facts.cutoff)
            concerns += _wrong_documents(account, money, owners, closed[account.issuer])
            concerns += _allocations_without_cash(money, by_name)
            concerns += _reported_twice(money)
            concerns += _reversals_of_nothing(money)
            if closed[account.issuer]:
                concerns += _refunds_beyond_credit(account, money, review.day)
    for stray in await stray_accounts(connection):
        concerns += _reversals_of_nothing(stray.facts(END_OF_TIME))
        concerns += _refunds_on_no_account(stray.facts(END_OF_TIME))
    return concerns


def _unallocated(waiting: Waiting) -> Concern:
    cash, suggestions = waiting.cash, waiting.suggestions
    whence = f" from {cash.payer_name}" if cash.payer_name else ""
    quoting = f', with the reference "{cash.reference[:_REFERENCE_SHOWN]}",' if cash.reference else ""
    detail = (
        f"A payment of {pounds(cash.amount)} to {cash.issuer}{whence} on {cash.received_on}{quoting} "
        f"waits to be allocated, as {waiting.reason}."
    )
    guesses = [
        f"{guess.payer}'s {guess.document} ({guess.why})" if guess.document else f"{guess.payer} ({guess.why})"
        for guess in suggestions
    ]
    if guesses:
        detail += f" It may be for {', or '.join(guesses)}."
    to = suggestions[0].to if len({guess.payer for guess in suggestions}) == 1 else "PAYER"
    remedy = command("allocate", cash.position, "--to", to)
    if not waiting.can_be_allocated:
        remedy = withdrawing("--position", cash.position)
    return Concern("unallocated-cash", f"position {cash.position}", detail, remedy, cash.unallocated)


def _wrong_documents(
    account: Account, money: Facts, owners: Mapping[str, Account], closed: dt.date | None
) -> Iterator[Concern]:
    """While the issuer has billed nothing, any number may be still to come."""
    for known in standing_payments(money) if closed else ():
        payment = known.fact
        if isinstance(payment, PaymentReceived) and payment.document:
            owner = owners.get(payment.document)
            if owner is not account:
                fault = f"is {owner.payer}'s document" if owner else "is no document's number"
                detail = (
                    f"A payment of {pounds(payment.amount)} from {account.payer} to {account.issuer} on "
                    f"{payment.received_on} names {payment.document}, which {fault}. It pays the oldest due instead."
                )
                yield _concern("stray-payment", known, detail)


def _allocations_without_cash(money: Facts, cash: Mapping[tuple[str, str], Cash]) -> Iterator[Concern]:
    for known in money.every(BankCreditAllocated):
        allocation = known.fact
        source = cash.get((allocation.credit_source, allocation.credit_id))
        if source is None or source.issuer != allocation.issuer:
            fault = "is unknown, has been reversed, or now counts on an account of its own"
        elif source.unallocated < 0:
            fault = f"is only {pounds(source.amount)}, and {pounds(-source.unallocated)} more than that is allocated"
        else:
            continue
        detail = (
            f"{pounds(allocation.amount)} of {allocation.received_on} is allocated to {allocation.payer}, "
            f"but the payment that it was taken from {fault}."
        )
        yield _concern("stray-allocation", known, detail)


def _reported_twice(money: Facts) -> Iterator[Concern]:
    """A bank statement and a feed of payments may both tell of the same money."""
    payments, reported = standing_payments(money), defaultdict(list)
    for known in payments:
        if isinstance(known.fact, PaymentReceived):
            reported[known.fact.received_on, known.fact.amount].append(known)
    for known in payments:
        allocation = known.fact
        if isinstance(allocation, BankCreditAllocated) and reported[allocation.received_on, allocation.amount]:
            detail = (
                f"{allocation.payer} is credited with {pounds(allocation.amount)} on {allocation.received_on} twice: "
                f"by a payment, and by the allocation at position {known.position}. If they are the same money, "
                "withdraw the payment."
            )
            yield _concern("paid-twice", reported[allocation.received_on, allocation.amount].pop(), detail)


def _reversals_of_nothing(money: Facts) -> Iterator[Concern]:
    used = {known.position for reversals in money.derived(reversals_by_position).values() for known in reversals}
    for known in money.every(PaymentReversed):
        if known.position not in used:
            reversal = known.fact
            detail = (
                f"A reversal names {reversal.payment_id}, "
                f"but no payment or refund between {reversal.payer} and {reversal.issuer} has that id."
            )
            yield _concern("stray-reversal", known, detail)


def _refunds_beyond_credit(account: Account, money: Facts, day: dt.date) -> Iterator[Concern]:
    if not (refunds := [known for known in standing_refunds(money) if known.fact.paid_on <= day]):
        return
    debts = [debt for debt in settle(account.standing_documents(), money, through=day).debts if debt.document is None]
    for known, debt in zip(refunds, debts, strict=True):
        if uncovered := debt.unpaid_before(debt.due + DAY):
            detail = (
                f"A refund of {pounds(debt.amount)} to {account.payer} on {debt.due} is {pounds(uncovered)} more than "
                f"its credit with {account.issuer}, and adds to what it owes."
            )
            yield _concern("excess-refund", known, detail)


def _refunds_on_no_account(money: Facts) -> Iterator[Concern]:
    for known in standing_refunds(money):
        refund = known.fact
        detail = (
            f"A refund of {pounds(refund.amount)} from {refund.issuer} to {refund.payer} on {refund.paid_on} "
            "is on no account, as one of the two is not registered."
        )
        yield _concern("stray-refund", known, detail)


def _concern(kind: str, known: Known[AccountFact], detail: str) -> Concern:
    subject = f"{known.fact.payer} position {known.position}"
    remedy = withdrawing("--position", known.position)
    return Concern(kind, subject, detail, remedy, getattr(known.fact, "amount", None))
