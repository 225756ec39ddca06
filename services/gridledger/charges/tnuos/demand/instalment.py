"""The year's charge on a supplier's latest forecast, as the one line that the monthly instalments share out."""

from decimal import Decimal

from gridledger.charges.tnuos import APPENDIX_A
from gridledger.charges.tnuos.demand.liability import Holding
from gridledger.charges.tnuos.demand.rating import rate_volumes
from gridledger.charges.tnuos.demand.terms import DemandTerms
from gridledger.charges.tnuos.demand.volumes import (
    BANDED_FROM,
    Volumes,
    forecast_of,
    forecast_zones,
    sites_of,
    unmetered_forecast,
)
from gridledger.core.errors import MissingFactsError
from gridledger.core.money import ZERO, total
from gridledger.core.periods import Period
from gridledger.core.scheme import Case, Charge, Step
from gridledger_events.demand import SiteCountReported
from gridledger_events.documents import Line

COMPONENT = "forecast"


def forecast_charge(case: Case[DemandTerms], held: list[Holding], month: Period) -> Charge:
    facts, year = case.facts, case.period
    forecast = forecast_of(facts, case.payer, year)
    supplying = any(holding.customers and holding.first <= month.first <= holding.last for holding in held)
    if forecast is None and supplying and not case.released:
        raise MissingFactsError(f"{case.payer} has given no demand forecast for {year}", releasable=True)
    volumes = Volumes(
        forecast_zones(forecast), list(sites_of(facts, case.payer, year)), unmetered_forecast(forecast, year)
    )
    parts = rate_volumes(facts, year, volumes, at_least=case.opening.terms.tariff_status)
    charge = _as_one_line(case, parts)
    if forecast is None:
        why = "Released by an operator: with" if case.released else "With"
        charge.notes.append(f"{why} no demand forecast, the zonal volumes are billed as zero.")
    if year.first >= BANDED_FROM and not facts.about(SiteCountReported, case.payer):
        charge.notes.append("No site count has been reported, so no site is charged the residual.")
    return charge


def _as_one_line(case: Case[DemandTerms], parts: Charge) -> Charge:
    """The parts go to the backing sheet, so that the instalment is rounded once and not once for each."""
    whole = total(line.amount for line in parts.lines)
    amount = max(whole, ZERO)
    line = Line(
        subject=case.payer,
        component=COMPONENT,
        description=f"TNUoS demand charge for {case.period}, as forecast",
        quantity=Decimal(1),
        unit="year",
        rate=amount,
        amount=amount,
    )
    charge = Charge(lines=[line], tariffs=parts.tariffs, backing=[_backing_row(part) for part in parts.lines])
    steps = [(f"{step.subject}, {step.component}: {step.working}", step.rule) for step in parts.steps]
    steps.append((f"The {len(parts.lines)} part(s) add up to £{whole:,}", f"{APPENDIX_A}, Demand charging principles"))
    if whole < 0:
        charge.notes.append(f"The forecast is a net export credit of £{-whole:,}, which waits for reconciliation.")
        steps.append(("That is a credit, so the year's charge is £0.00 until reconciliation", "Assumption"))
    charge.steps = [Step(line.subject, line.component, *step) for step in steps]
    return charge


def _backing_row(part: Line) -> dict[str, str]:
    return {
        "subject": part.subject,
        "component": part.component,
        "quantity": f"{part.quantity:f}",
        "unit": part.unit,
        "rate": f"{part.rate:f}",
        "year_charge": f"{part.amount:f}",
    }
