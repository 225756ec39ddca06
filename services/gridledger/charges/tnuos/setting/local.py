"""Carrying last year's local tariffs into this one (sections 4 to 6, 15 and 16)."""

from fractions import Fraction

from gridledger.charges.derivation import Derivation
from gridledger.charges.tariffs import spelt_alike, tariff_row, tariff_table
from gridledger.charges.tnuos.setting.inputs import Indexation, Local
from gridledger.core.errors import MissingFactsError, listing
from gridledger.core.facts import Facts
from gridledger.core.indices import yearly_change
from gridledger.core.money import product
from gridledger.core.periods import DAY, Period, year_of
from gridledger_events.tnuos import CircuitTariffPublished, OffshoreTariffPublished, SubstationTariffPublished


def index_ratio(result: Derivation, inputs: Indexation, facts: Facts) -> Fraction:
    if inputs.index is None:
        return result.show("Indexation", 1 + Fraction(inputs.percent or 0) / 100, "ratio", "given", places=6)
    change = yearly_change(facts, inputs.index, result.year)
    return result.show("Indexation", change.ratio, "ratio", str(change), places=6)


def set_local(result: Derivation, inputs: Local, ratio: Fraction, facts: Facts) -> None:
    last_year = year_of(result.year.first - DAY)
    substations = [row.fact for row in tariff_table(facts, SubstationTariffPublished, last_year)]
    if not substations:
        raise MissingFactsError(f"no substation tariff is published for {last_year}, so there is none to index")
    for substation in substations:
        kind = substation.model_dump(include={"voltage_kv", "large", "redundancy"})
        result.add(SubstationTariffPublished, **kind, gbp_per_kw=product(substation.gbp_per_kw, ratio))

    carried = (row.fact for row in tariff_table(facts, CircuitTariffPublished, last_year))
    circuits = {spelt_alike(tariff.circuit): (tariff.circuit, product(tariff.gbp_per_kw, ratio)) for tariff in carried}
    circuits |= {spelt_alike(name): (name, Fraction(rate)) for name, rate in inputs.circuits.items()}
    for name, rate in sorted(circuits.values()):
        result.add(CircuitTariffPublished, circuit=name, gbp_per_kw=rate)
    _set_offshore(result, inputs, facts, last_year)


def _set_offshore(result: Derivation, inputs: Local, facts: Facts, last_year: Period) -> None:
    """These follow the revenue of each offshore owner, not an index."""
    for name, revenue in inputs.offshore.items():
        called = f"offshore tariff for {name}"
        last = tariff_row(facts, OffshoreTariffPublished, last_year, name, at_least="forecast", called=called).fact
        ratio = Fraction(revenue.this_m) / Fraction(revenue.last_m)
        tariffs = {part: product(getattr(last, part), ratio) for part in ("substation", "circuit", "etuos")}
        result.add(OffshoreTariffPublished, offshore=last.offshore, **tariffs)
    given = set(map(spelt_alike, inputs.offshore))
    held = (row.fact.offshore for row in tariff_table(facts, OffshoreTariffPublished, last_year))
    if left_out := [name for name in held if spelt_alike(name) not in given]:
        result.show("Offshore tariffs not set", len(left_out), "", f"no revenue for {listing(left_out)}", places=0)
