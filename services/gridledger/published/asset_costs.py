"""Typical costs of connection assets (Basis of Transmission Owner Charges, Appendix A). Only quotes use them."""

import csv
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple


class IndicativeCost(NamedTuple):
    item: str
    """With its voltage, such as `double-busbar-bay-275kv`."""
    gbp: Decimal
    per: str
    year: str
    publisher: str


def indicative_costs() -> dict[str, IndicativeCost]:
    """The newest cost of each item."""
    with Path(__file__).with_name("indicative-asset-costs.csv").open(encoding="utf-8", newline="") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: row["year"])
    costs = (
        IndicativeCost(row["item"], Decimal(row["gbp"]), row["per"], row["year"], row["publisher"]) for row in rows
    )
    return {cost.item: cost for cost in costs}
