"""What an account is owed, decided with no database."""

import pytest

from gridledger.billing import decide
from gridledger.billing.decide import BillingDay
from gridledger.charges import SCHEMES
from gridledger.core.errors import MissingFactsError
from gridledger.core.periods import DAY, month_of, year_named
from gridledger.core.terms import Opening
from gridledger.ledger.account import Account
from gridledger.ledger.calendar import Calendar
from gridledger_events.documents import Basis, InvoiceIssued
from gridledger_events.operations import AccountHeld, NothingToBill
from tests.support.books import day, fact
from tests.support.facts import known

YEAR, JUNE = year_named("2023/24"), month_of(day("2023-06-01"))
HOLIDAYS = known(*(fact("bank-holidays.published", calendar_year=year, holidays=[]) for year in range(2022, 2027)))
NO_TARIFF = MissingFactsError("no tariff")


def on(date, scheme, last="2024-03-31"):
    opening = Opening(scheme, "NESO", YEAR.first, day(last), SCHEMES[scheme].terms_model())
    return BillingDay(Calendar(HOLIDAYS, SCHEMES[scheme], opening, day(date)), day(date), day(date) - DAY)


def owed(today, account, moved=(), unbilled=()):
    duties = decide.duties_owed(today, account, moved, unbilled)
    return [duty for duty in duties if decide.is_still_owed(today, account, duty)]


def names(duties):
    return [("correction of" if duty.is_correction else f"{duty.kind} for", duty.period.label) for duty in duties]


@pytest.fixture
def account():
    return Account("NESO", "PAYER")


def pass_day(date, scheme, account, drafted=None):
    """Record the outcome of each duty that the calendar has on a day."""
    today = on(date, scheme)
    outcomes = [decide.outcome_of(today, account, duty, drafted) for duty in owed(today, account)]
    for outcome in outcomes:
        account.apply(outcome)
    return outcomes


def test_a_day_outside_the_calendar_owes_nothing(account):
    assert owed(on("2023-06-02", "tnuos-generation"), account, moved=[YEAR]) == []


def test_while_instalments_run_a_change_waits_for_the_next_one(account):
    assert names(owed(on("2023-06-01", "tnuos-generation"), account, moved=[YEAR])) == [("invoice for", "2023-06")]


def test_after_the_last_document_a_marked_period_is_corrected_on_an_invoice_day_and_no_other(account):
    pass_day("2024-04-30", "tnuos-generation", account)

    assert owed(on("2024-05-07", "tnuos-generation"), account, moved=[YEAR]) == []
    assert owed(on("2024-06-03", "tnuos-generation"), account) == []
    assert names(owed(on("2024-06-03", "tnuos-generation"), account, unbilled=[YEAR])) == [("correction of", "2023/24")]


def test_a_scheme_that_allows_no_reconciliation_is_never_owed_one(account):
    (nothing,) = pass_day("2023-08-15", "aahedc", account)
    quarter = on("2023-08-15", "aahedc").calendar.period(nothing.period)

    assert isinstance(nothing, NothingToBill)
    assert names(owed(on("2023-11-15", "aahedc"), account, moved=[quarter])) == [("invoice for", "2023/24-Q2")]


def test_a_payer_that_is_found_late_is_owed_the_invoice_at_once(account):
    assert names(owed(on("2023-07-20", "duos-site"), account, moved=[JUNE])) == [("invoice for", "2023-06")]


def test_a_hold_is_recorded_once_and_retried_when_its_period_moves(account):
    (hold,) = pass_day("2023-07-10", "duos-site", account, NO_TARIFF)
    later = on("2023-07-20", "duos-site")

    assert isinstance(hold, AccountHeld)
    assert owed(later, account) == []
    (duty,) = owed(later, account, moved=[JUNE])
    assert decide.outcome_of(later, account, duty, NO_TARIFF) is None
    assert decide.outcome_of(later, account, duty, MissingFactsError("no party")).reasons == ["no party"]


def test_a_period_that_is_held_gets_no_correction_as_well(account):
    pass_day("2023-07-10", "duos-site", account, NO_TARIFF)

    duties = owed(on("2023-08-10", "duos-site"), account, moved=[JUNE])

    assert names(duties) == [("invoice for", "2023-06"), ("invoice for", "2023-07")]


def test_an_instalment_waits_for_an_earlier_one_that_is_held(account):
    pass_day("2023-06-01", "tnuos-generation", account, NO_TARIFF)

    (july,) = pass_day("2023-07-03", "tnuos-generation", account)

    assert july.reasons == ["it waits for the invoice for 2023-06, which is held"]


def test_a_hold_that_the_opening_no_longer_covers_is_dropped(account):
    pass_day("2023-07-10", "duos-site", account, NO_TARIFF)

    dropped = decide.dropped_duties(on("2023-07-20", "duos-site", last="2023-05-31"), account)

    assert [event.period for event in dropped] == ["2023-06"]


def test_an_invoice_that_is_cancelled_and_issued_again_reopens_the_final_reconciliation_alone(account):
    pass_day("2024-07-01", "tnuos-demand", account)
    pass_day("2025-07-31", "tnuos-demand", account)
    basis = Basis.model_construct(stage="", charge_period="2023/24")
    march = InvoiceIssued.model_construct(
        scheme="tnuos-demand", period="2024-03", issue_date=day("2025-08-01"), basis=basis
    )

    account.apply(march.model_copy(update={"cancels": "NESO-000012"}))
    account.apply(march)

    assert [str(key) for key in account.waiting("tnuos-demand")] == ["final reconciliation for 2023/24"]
