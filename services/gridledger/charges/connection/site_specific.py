"""Site Specific Charges (part 2): monthly instalments for each asset, and the sums that fall due at once."""

import datetime as dt
from collections.abc import Collection, Iterator
from decimal import Decimal

from gridledger.charges.calendars import monthly_instalments
from gridledger.charges.connection.annual import AnnualCharge, annual_charge
from gridledger.charges.connection.contributions import CONTRIBUTION, contribution_items, shown, unpaid_contributions
from gridledger.charges.connection.outturn import CHARGES, OUTTURN_COMPONENTS, differences, interest_items
from gridledger.charges.connection.rates import RateBook
from gridledger.charges.connection.register import LATER_FACTS, Asset, holders_of, register_of, strays
from gridledger.charges.connection.statement import Item, OwnerScheme, add_item, cite, unopened_owners
from gridledger.charges.connection.termination import END_OF_LIFE_COMPONENTS, repayment_items, termination_items
from gridledger.charges.connection.terms import ConnectionTerms
from gridledger.charges.subjects import rate_each
from gridledger.core.business_days import BusinessDays
from gridledger.core.concerns import Concern
from gridledger.core.facts import Facts
from gridledger.core.money import ZERO, pennies, pounds, total
from gridledger.core.periods import DAY, Period, month_of
from gridledger.core.readings import Readings
from gridledger.core.scheme import BROUGHT_FORWARD, Case, Charge, Corrections, Duty, Holder, Step
from gridledger.core.terms import Opening
from gridledger_events.accounts import BaseRateChanged
from gridledger_events.assets import CONTRIBUTION_PAID_DAYS_AHEAD, AssetCommissioned
from gridledger_events.indices import PriceIndexPublished
from gridledger_events.owners import ConnectionTermsPublished

ANNUAL = "connection"
_LUMP_SUMS = (CONTRIBUTION, *END_OF_LIFE_COMPONENTS)


class SiteSpecific(OwnerScheme[ConnectionTerms]):
    name = "connection"
    title = "Site Specific Charges"
    rule_version = 2
    rule_changes = {
        2: "An unpaid contribution leaves the ordinary charge, a payer that is restated from the same date is a "
        "correction and not a sale, and a correction bears the VAT rate of its supply."
    }
    terms_model = ConnectionTerms
    fact_types = (ConnectionTermsPublished, PriceIndexPublished, BaseRateChanged, AssetCommissioned, *LATER_FACTS)
    corrects = Corrections.AT_ANY_TIME

    def invoices(self, opening: Opening[ConnectionTerms], business_days: BusinessDays) -> Iterator[Duty]:
        return monthly_instalments(opening, invoice_day=opening.terms.invoice_day)

    def payers(self, facts: Facts, opening: Opening[ConnectionTerms], period: Period) -> Collection[str]:
        return {holder.payer for holders in self.holders(facts, opening, period).values() for holder in holders}

    def holders(self, facts: Facts, opening: Opening[ConnectionTerms], period: Period) -> dict[str, list[Holder]]:
        return facts.derived(holders_of, opening.issuer, period.first, period.last)

    def charge(self, case: Case[ConnectionTerms], readings: Readings) -> Charge:
        opening, register = case.opening, case.facts.derived(register_of, case.opening.issuer)
        at_least = opening.terms.tariff_status if case.duty else "forecast"
        rates = RateBook(case.facts, opening.issuer, at_least, opening.terms.price_index)
        last = _last_day_charged(case)
        holders = case.facts.derived(holders_of, opening.issuer, case.period.first, last)
        own = [asset.through(last) for asset in register if holders[asset.name][-1].payer == case.payer]
        charge = Charge(
            holders=holders,
            at_once={(asset.name, component) for asset in own for component in _billed_at_once(asset)},
            deferred=_deferred(case),
        )
        rate_each(case, ((asset.name, asset) for asset in own), lambda asset: _add_asset(charge, case, asset, rates))
        charge.tariffs = list(rates.used.values())
        return charge

    def concerns(self, facts: Facts, opening: Opening[ConnectionTerms], day: dt.date) -> Iterator[Concern]:
        yield from unopened_owners(facts, self.name, AssetCommissioned)
        yield from strays(facts, opening.issuer)
        yield from unpaid_contributions(facts.derived(register_of, opening.issuer), day)


def _last_day_charged(case: Case[ConnectionTerms]) -> dt.date:
    """An instalment looks as far as the end of its month, and anything else to the end of the month it is made in."""
    month = (
        case.duty.period if case.duty and case.duty.kind == "invoice" else month_of(min(case.day, case.opening.last))
    )
    return min(month.last, case.period.last)


def _billed_at_once(asset: Asset) -> tuple[str, ...]:
    """What is left of the year's charge is part of the termination charge (15.3)."""
    return (ANNUAL, *_LUMP_SUMS) if asset.termination or asset.commissioned.withdrawn else _LUMP_SUMS


def _deferred(case: Case[ConnectionTerms]) -> tuple[str, ...]:
    """Only a reconciliation bills an outturn. It bills nothing else until the year's twelve months are invoiced."""
    if case.duty is None:
        return ()
    if case.duty.kind == "invoice":
        return OUTTURN_COMPONENTS
    year_is_over = case.period.last < case.duty.scheduled and case.period.last <= case.opening.last
    return () if year_is_over else (ANNUAL, BROUGHT_FORWARD, *_LUMP_SUMS)


def _add_asset(charge: Charge, case: Case[ConnectionTerms], asset: Asset, rates: RateBook) -> None:
    """Every asset has its own line first, even of zero, so that anything billed for it in error is credited."""
    if asset.commissioned.withdrawn:
        add_item(charge, asset.name, _nothing("Withdrawn from the register"))
        return
    in_service = asset.commissioned.charging_from <= _last_day_charged(case) or asset.termination
    annual = annual_charge(asset, case.period, rates) if in_service else None
    found = differences(asset, asset.outturn, case.period, case.opening, rates) if asset.outturn else []
    if annual:
        reconciled = total(difference.item.amount for difference in found if difference.item.component == CHARGES)
        _add_annual(charge, case, asset, annual, reconciled)
        if case.explaining:
            steps = [Step(asset.name, ANNUAL, working, cite(rule)) for working, rule in annual.workings(rates)]
            charge.steps[-1:-1] = steps
    else:
        add_item(charge, asset.name, _nothing("Not in service"))
    items = list(_lump_sums(case, asset, rates))
    if asset.outturn and CHARGES not in charge.deferred:  # so that no instalment waits for Bank Rate
        items += (difference.item for difference in found)
        items += interest_items(found, asset.outturn, case.opening.terms_on(asset.outturn.day), rates)
    for item in items:
        add_item(charge, asset.name, item)
        if item.component not in charge.deferred:
            charge.notes.append(f"{asset.name}, {item.component}: {item.working}.")


def _add_annual(
    charge: Charge, case: Case[ConnectionTerms], asset: Asset, annual: AnnualCharge, reconciled: Decimal
) -> None:
    """`reconciled` is the part of the year's charge that an outturn reconciliation bills."""
    parts = ", ".join(f"{name.replace('_', ' ')} {pounds(amount)}" for name, amount in annual.components.items())
    less = f", less {pounds(reconciled)} reconciled on outturn" if reconciled else ""
    amount = annual.amount - reconciled
    working = f"{pounds(annual.amount)}{less}: billed {'in full' if asset.termination else 'by instalments'}"
    description = f"Site Specific Charge for {case.period} ({parts}{less})"
    add_item(
        charge,
        asset.name,
        Item(ANNUAL, description, amount, working, "15.3" if asset.termination else "2.7", unit="year"),
    )
    charge.backing.append(
        {
            "asset": asset.name,
            "age": str(annual.age),
            "life_years": str(annual.plant.life_years),
            "gav": f"{annual.gav:f}",
            "nav": f"{pennies(annual.nav):f}",
            "share_funded": shown(annual.funding.share),
            "capital_days": str(annual.capital_days),
            "upkeep_days": str(annual.upkeep_days),
            **{name: f"{part:f}" for name, part in annual.components.items()},
            "year_charge": f"{annual.amount:f}",
        }
    )


def _lump_sums(case: Case[ConnectionTerms], asset: Asset, rates: RateBook) -> Iterator[Item]:
    year, last = case.period, _last_day_charged(case)
    if _contributions_are_due(case.opening.terms, year, last):
        yield from contribution_items(asset, year, rates)
    if asset.termination and asset.termination.terminated_on in year:
        yield from termination_items(asset, asset.termination, rates)
    yield from repayment_items(asset, year.first, last, rates)


def _contributions_are_due(terms: ConnectionTerms, year: Period, last: dt.date) -> bool:
    """From the last invoice that falls due 45 days before the next year (3.8): by default, February's."""
    pay_by = year.last + DAY - CONTRIBUTION_PAID_DAYS_AHEAD * DAY
    return terms.due_date(month_of(last + DAY)) > pay_by


def _nothing(why: str) -> Item:
    return Item(ANNUAL, why, ZERO, f"{why}, so nothing is charged", "3.1", unit="year")
