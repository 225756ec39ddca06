"""The revenue to be collected (section 17, tables 15 and 25 to 29)."""

from fractions import Fraction

from gridledger.charges.derivation import Derivation
from gridledger.charges.tnuos.setting.inputs import Owner, Revenue
from gridledger.core.money import product


def allowed_revenue(result: Derivation, revenue: Revenue) -> Fraction:
    """In £m."""
    if revenue.total_m is not None:
        return result.show("Total revenue", revenue.total_m, "£m", "given")
    parts = [_collected(result, name, owner) for name, owner in (revenue.owners or {}).items()]
    for name, items in (("Offshore revenue", revenue.offshore_m), ("Other pass-through", revenue.pass_through_m)):
        parts.append(result.show(name, sum(items.values()), "£m", f"the sum of {len(items)} item(s)"))
    return result.show("Total revenue", sum(parts), "£m", "owners + offshore + other (table 15)")


def _collected(result: Derivation, name: str, owner: Owner) -> Fraction:
    terms = (owner.opening_base_m, owner.model_adjustment_m, owner.rpi_true_up_m)
    working = f"({' + '.join(map(str, terms))}) × {owner.rpi_factor}".replace("+ -", "- ")
    base = result.show(f"{name} base revenue", product(sum(terms), owner.rpi_factor), "£m", working)
    other = sum(owner.other_m.values())
    maximum = result.show(f"{name} maximum revenue", base + Fraction(other), "£m", f"base + other items of {other}")
    working = f"maximum - connections of {owner.connections_m}"
    return result.show(f"{name} income from TNUoS", maximum - Fraction(owner.connections_m), "£m", working)
