"""Deriving tariffs from an inputs file and from what the ledger holds."""

import datetime as dt
from fractions import Fraction
from pathlib import Path

from gridledger.charges.aahedc import setting as aahedc
from gridledger.charges.aahedc.scheme import Aahedc
from gridledger.charges.derivation import Derivation
from gridledger.charges.tnuos.setting import derive as tnuos
from gridledger.charges.tnuos.setting.inputs import TnuosInputs
from gridledger.core.errors import MissingFactsError, listing
from gridledger.core.money import pennies, product
from gridledger.core.periods import DAY, Period, days, months_after, start_of, uk_day, year_named, year_of
from gridledger.core.terms import Opening, Terms
from gridledger.feeds.tariff_inputs import read_inputs
from gridledger.ledger.account import Account
from gridledger.ledger.interest import base_rate_for
from gridledger.ledger.payments import settle
from gridledger.store import queries
from gridledger.store.billing import BillingStore
from gridledger.store.listings import current_holds
from gridledger.store.lookups import facts_held, facts_with_shipped
from gridledger.store.openings import open_schemes
from gridledger_events.accounts import BankHolidaysPublished, BaseRateChanged
from gridledger_events.fields import TariffStatus
from gridledger_infra.database import Connection

Inputs = TnuosInputs | aahedc.AahedcInputs
_MODELS: dict[str, type[Inputs]] = {"tnuos": TnuosInputs, "aahedc": aahedc.AahedcInputs}


def inputs_in(path: Path) -> Inputs:
    return read_inputs(path, _MODELS)


async def derive(connection: Connection, inputs: Inputs, status: TariffStatus, *, now: dt.datetime) -> Derivation:
    """Writes nothing. Raises MissingFactsError."""
    if isinstance(inputs, TnuosInputs):
        return tnuos.derive_tnuos(inputs, await facts_with_shipped(connection, tnuos.FACT_TYPES, now=now), status)
    last_year = year_of(year_named(inputs.year).first - DAY)
    recovery = await _recovery(connection, last_year, uk_day(now)) if inputs.correction is None else None
    facts = await facts_with_shipped(connection, aahedc.FACT_TYPES, now=now)
    return aahedc.derive_aahedc(inputs, facts, recovery, status)


async def _recovery(connection: Connection, year: Period, today: dt.date) -> aahedc.Recovery:
    opening = await _opening_that_billed(connection, year)
    income = Fraction(0)
    store = BillingStore(connection, opening.scheme, opening.issuer, queries.LAST_POSITION)
    for payer in await store.payers_on_record():
        income += _income(await queries.account_of(connection, opening.issuer, payer), year, today)
    facts = await facts_held(connection, [BaseRateChanged, BankHolidaysPublished])
    rates = [base_rate_for(facts, day).fact.percent for day in days(year.first, year.last)]
    return aahedc.Recovery(pennies(income), Fraction(sum(rates)) / len(rates))


async def _opening_that_billed(connection: Connection, year: Period) -> Opening[Terms]:
    """Part of a year's income would pass for an under-recovery."""
    otherwise = "so its income is not known. Give `correction` in the inputs"
    openings = [opening for opening in await open_schemes(connection) if opening.scheme == Aahedc.name]
    covering = [opening for opening in openings if opening.days_of(year) == (year.first, year.last)]
    if len(covering) != 1:
        raise MissingFactsError(f"aahedc is not open for one issuer through the whole of {year}, {otherwise}")
    (opening,) = covering
    last_due = months_after(year.last, 2).replace(day=15) + opening.terms.payment_days * DAY
    closed = await queries.last_closed(connection, opening.scheme, opening.issuer)
    if closed is None or closed.day < last_due:
        raise MissingFactsError(f"aahedc is not billed through {last_due}, the last due date of {year}, {otherwise}")
    holds = (
        hold for hold in await current_holds(connection) if (hold.scheme, hold.kind) == (opening.scheme, "invoice")
    )
    if held := sorted({hold.payer for hold in holds if hold.period.startswith(year.label)}):
        raise MissingFactsError(f"{listing(held)} is held in {year}, {otherwise}")
    return opening


def _income(account: Account, year: Period, today: dt.date) -> Fraction:
    """What is paid of the year's invoices, without its share of VAT. A credit note counts in full."""
    documents = account.standing_documents()
    settlement = settle(documents, account.facts(start_of(today + DAY)), through=today)
    unpaid = {debt.document.number: debt.unpaid for debt in settlement.debts if debt.document}
    own = (
        document
        for document in documents
        if (document.scheme, document.KIND) == (Aahedc.name, "invoice") and document.period.startswith(year.label)
    )
    paid = (
        product(invoice.net, invoice.gross - unpaid.get(invoice.number, 0)) / Fraction(invoice.gross)
        for invoice in own
        if invoice.gross
    )
    return sum(paid, Fraction(0))
