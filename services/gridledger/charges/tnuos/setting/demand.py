"""The demand tariffs, with the residual in the zones or in bands (sections 21 to 23, appendices C and D)."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gridledger.charges.derivation import TARIFF_PLACES, Derivation
from gridledger.charges.tnuos.demand.volumes import BANDED_FROM
from gridledger.charges.tnuos.setting.inputs import Band, Demand, DemandZone, SmallGenerators
from gridledger.core.errors import MissingFactsError
from gridledger.core.money import product, rounded
from gridledger_events.tnuos import DemandTariffPublished, ResidualTariffPublished, SmallGeneratorDiscountPublished

NIL = Fraction(0)


class Levy(NamedTuple):
    """What every zone's tariffs rise by, to pay for the Small Generator Discount."""

    hh: Fraction = NIL
    nhh: Fraction = NIL


def set_demand(
    result: Derivation,
    inputs: Demand,
    small: SmallGenerators | None,
    *,
    revenue_m: Fraction,
    agic: Fraction,
    generation_residual: Fraction,
) -> None:
    _check_bands(result, inputs)
    zones = sorted(inputs.zones, key=lambda zone: zone.zone)
    locational = {zone: Fraction(zone.peak + zone.year_round) for zone in zones}
    export = {zone: max(locational[zone] + agic + Fraction(inputs.phased_residual), NIL) for zone in zones}
    if inputs.bands:
        locational = {zone: max(tariff, NIL) for zone, tariff in locational.items()}

    recovered = sum(product(locational[zone], zone.gross_mw) for zone in zones) / Fraction(1000)
    result.show("Locational demand revenue", recovered, "£m", "each zone's locational tariff × its gross demand")
    paid = sum(product(export[zone], zone.export_mw) for zone in zones) / Fraction(1000)
    result.show("Embedded export payments", paid, "£m", "each zone's export tariff × its export")
    left = result.show("Demand residual revenue", revenue_m - recovered + paid, "£m", "demand - locational + export")
    base_gw = result.show("Demand charging base", Fraction(sum(zone.gross_mw for zone in zones)) / 1000, "GW")
    residual = NIL
    if not inputs.bands:
        residual = result.show("Demand residual", left / base_gw, "£/kW", "residual revenue ÷ charging base", places=6)
    levy = small_generator_discount(result, small, zones, generation_residual + residual) if small else Levy()

    for zone in zones:
        hh = locational[zone] + residual
        # NHH demand owes the HH tariff on its part of the Triad, and pays that over its energy from 16:00 to 19:00.
        nhh = product(hh, zone.gross_mw - zone.hh_mw) / product(zone.nhh_twh, 10_000)
        for kind, rate in (("hh", hh + levy.hh), ("nhh", nhh + levy.nhh), ("embedded_export", export[zone])):
            result.add(DemandTariffPublished, zone=zone.zone, zone_name=zone.name, kind=kind, rate=rate)
    _set_bands(result, inputs.bands, left)


def _check_bands(result: Derivation, inputs: Demand) -> None:
    if result.year.first >= BANDED_FROM and not inputs.bands:
        raise MissingFactsError(f"the residual of {result.year} is banded, and [demand] has no bands")
    if result.year.first < BANDED_FROM and inputs.bands:
        result.illustrative = f"bands are billed from 2023/24, so in {result.year} their revenue would be lost"


def _set_bands(result: Derivation, bands: Sequence[Band], residual_m: Fraction) -> None:
    """Each band pays by its share of consumption, evenly over its sites and the days of the year (table S1)."""
    all_gwh, days = sum(band.gwh for band in bands), (result.year.last - result.year.first).days + 1
    for band in bands:
        revenue_m = product(residual_m, band.gwh) / Fraction(all_gwh)
        result.show(f"{band.band} revenue", revenue_m, "£m", f"residual revenue × {band.gwh} ÷ {all_gwh} GWh")
        if band.sites is None:
            result.add(ResidualTariffPublished, band=band.band, p_per_kwh=revenue_m * 100 / Fraction(band.gwh))
        else:
            a_year = revenue_m * 10**6 / Fraction(band.sites)
            result.show(f"{band.band} charge", a_year, "£/site/year", f"over {band.sites} sites", places=2)
            result.add(ResidualTariffPublished, band=band.band, gbp_per_site_day=a_year / days)


def small_generator_discount(
    result: Derivation, inputs: SmallGenerators, zones: Sequence[DemandZone], both_residuals: Fraction
) -> Levy:
    """Table S3. The cost is that of the discount as it is published."""
    discount = rounded(both_residuals / 4, TARIFF_PLACES)
    result.show("Small Generator Discount", discount, "£/kW", "(generation residual + demand residual) ÷ 4", places=6)
    result.add(SmallGeneratorDiscountPublished, discount_gbp_per_kw=discount)
    cost = product(inputs.volume_kw, discount) - Fraction(inputs.reconciliation_gbp)
    result.show("Cost of the discount", cost, "£", f"× {inputs.volume_kw} kW - £{inputs.reconciliation_gbp}", places=0)

    def system(name: str, scale: int) -> Fraction:
        return product(sum((getattr(zone, name) for zone in zones), Decimal(0)), scale)

    hh = result.show("HH levy", cost / system("gross_mw", 1000), "£/kW", "cost ÷ gross Triad demand", places=6)
    from_hh = result.show("Cost to HH demand", hh * system("hh_mw", 1000), "£", "levy × HH Triad demand", places=0)
    from_nhh = result.show("Cost to NHH demand", cost - from_hh, "£", "the rest", places=0)
    nhh = result.show("NHH levy", from_nhh * 100 / system("nhh_twh", 10**9), "p/kWh", "÷ NHH energy", places=6)
    return Levy(hh, nhh)
