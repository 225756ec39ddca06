"""The steps in order: revenue, the split between generation and demand, then each side's tariffs."""

from fractions import Fraction

from gridledger.charges.derivation import Derivation
from gridledger.charges.tnuos.setting.demand import set_demand
from gridledger.charges.tnuos.setting.generation import set_generation
from gridledger.charges.tnuos.setting.inputs import TnuosInputs
from gridledger.charges.tnuos.setting.local import index_ratio, set_local
from gridledger.charges.tnuos.setting.revenue import allowed_revenue
from gridledger.core.errors import RefusedError
from gridledger.core.facts import Facts
from gridledger.core.money import product
from gridledger.core.periods import year_named
from gridledger_events.fields import TariffStatus
from gridledger_events.indices import PriceIndexPublished
from gridledger_events.tnuos import CircuitTariffPublished, OffshoreTariffPublished, SubstationTariffPublished

FACT_TYPES = (PriceIndexPublished, SubstationTariffPublished, CircuitTariffPublished, OffshoreTariffPublished)


def derive_tnuos(inputs: TnuosInputs, facts: Facts, status: TariffStatus) -> Derivation:
    """Nothing is rounded until it is a tariff."""
    result = Derivation(year_named(inputs.year), status)
    revenue = allowed_revenue(result, inputs.revenue)
    generation = set_generation(result, inputs.generation)
    if revenue <= max(generation.revenue_m, Fraction(0)):
        raise RefusedError("The inputs leave no revenue to recover from demand. Are they all in millions of pounds?")
    demand_m = result.show("Demand revenue", revenue - generation.revenue_m, "£m", "total - generation")
    result.show("Generation share", generation.revenue_m * 100 / revenue, "%")
    result.show("Demand share", demand_m * 100 / revenue, "%")
    ratio = index_ratio(result, inputs.indexation, facts) if inputs.indexation else Fraction(1)
    if demand := inputs.demand:
        if demand.last_agic is None:
            agic = result.show("AGIC", demand.agic or 0, "£/kW", "given", places=6)
        else:
            agic = result.show("AGIC", product(demand.last_agic, ratio), "£/kW", "last year's, indexed", places=6)
        small = inputs.small_generators
        set_demand(result, demand, small, revenue_m=demand_m, agic=agic, generation_residual=generation.adjustment)
    if inputs.local:
        set_local(result, inputs.local, ratio, facts)
    return result
