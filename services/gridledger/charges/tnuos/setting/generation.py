"""The cap on generators' charges, and the adjustment that keeps them within it (sections 18 and 21)."""

import datetime as dt
from fractions import Fraction
from typing import NamedTuple

from gridledger.charges.derivation import Derivation
from gridledger.charges.tnuos.setting.inputs import Generation
from gridledger.core.money import product
from gridledger_events.tnuos import WiderTariffPublished

RANGE_FROM = dt.date(2021, 4, 1)
"""From here local charges are outside the cap, and revenue that is under it is no longer raised to it."""


class GenerationShare(NamedTuple):
    revenue_m: Fraction
    adjustment: Fraction


def set_generation(result: Derivation, inputs: Generation) -> GenerationShare:
    limit, margin = inputs.limit_eur_per_mwh, inputs.error_margin_percent
    cap = result.show(
        "Generation cap",
        product(limit, 100 - margin, inputs.output_twh) / product(100, inputs.eur_per_gbp),
        "£m",
        f"€{limit}/MWh × (1 - {margin}%) × {inputs.output_twh} TWh ÷ {inputs.eur_per_gbp}",
    )
    local = Fraction(inputs.offshore_local_m + inputs.substation_local_m + inputs.circuit_local_m)
    result.show("Local revenue", local, "£m", "offshore + substations + circuits")
    is_range = result.year.first >= RANGE_FROM
    local_in_cap = Fraction(inputs.pre_existing_local_m) if is_range else local
    if inputs.wider_m is None:
        adjustment_m = product(inputs.adjustment or 0, inputs.base_gw)
        wider = result.show("Wider revenue", cap - local_in_cap - adjustment_m, "£m", "implied by the adjustment")
    else:
        wider = result.show("Wider revenue", inputs.wider_m, "£m", "given")
        capped = wider + local_in_cap
        adjustment_m = (min(max(capped, Fraction(0)), cap) if is_range else cap) - capped
    result.show("Local revenue under the cap", local_in_cap, "£m")
    result.show("Adjustment revenue", adjustment_m, "£m", f"brings those two {'within' if is_range else 'to'} the cap")
    working = f"adjustment revenue ÷ {inputs.base_gw} GW; the generation residual until 2021"
    adjustment = result.show("Adjustment tariff", adjustment_m / Fraction(inputs.base_gw), "£/kW", working, places=6)
    for zone in sorted(inputs.zones, key=lambda zone: zone.zone):
        elements = {name: Fraction(getattr(zone, name)) for name in ("peak", "shared", "not_shared")}
        result.add(WiderTariffPublished, zone=zone.zone, zone_name=zone.name, adjustment=adjustment, **elements)
    revenue = result.show("Generation revenue", wider + local + adjustment_m, "£m", "wider + local + adjustment")
    return GenerationShare(revenue, adjustment)
