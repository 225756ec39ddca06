"""BM Units and their metered volumes."""

from operator import gt
from typing import Literal, Self, get_args

from pydantic import Field, StrictBool, model_validator

from gridledger_events.envelope import Registration
from gridledger_events.fields import Energy, GspGroup, Id, Label, Run
from gridledger_events.readings import DayReading

Category = Literal[
    "supplier",
    "embedded_demand",
    "non_embedded_customer",
    "station_load",
    "pumping",
    "additional_load",
    "interconnector",
    "other",
]
RUNS: tuple[Run, ...] = get_args(Run)


class BmUnitRegistered(Registration):
    """Who leads a BM Unit, and what kind of unit it is."""

    TYPE = "gridledger.bm-unit.registered.v1"
    ABOUT = ("bm_unit", "effective_from")
    EXAMPLE = {
        "bm_unit": "2__AMADE000",
        "lead_party": "SUP-A",
        "effective_from": "2025-04-01",
        "category": "supplier",
        "gsp_group": "_A",
    }

    bm_unit: Id
    lead_party: Id
    category: Category
    gsp_group: GspGroup | None = None
    station: Label | None = None


class BmUnitMetered(DayReading):
    """One settlement run's volumes for a BM Unit and day."""

    TYPE = "gridledger.bm-unit.metered.v1"
    ABOUT = ("bm_unit", "date")
    CHANNELS = ("import_kwh", "export_kwh", "nhh_kwh", "bsuos_kwh")  # Stored in this order: a new one goes last.
    EXAMPLE = {"bm_unit": "2__AMADE000", "date": "2025-04-01", "run": "SF", "import_kwh": [1250.5] * 48}

    bm_unit: Id
    run: Run
    import_kwh: list[Energy] = Field(max_length=50, description="Gross import.")
    export_kwh: list[Energy] | None = Field(default=None, max_length=50)
    nhh_kwh: list[Energy] | None = Field(
        default=None, max_length=50, description="The part of the import that takes the NHH tariff."
    )
    bsuos_kwh: list[Energy] | None = Field(
        default=None, max_length=50, description="Final demand after transmission losses, on which BSUoS is charged."
    )
    net: StrictBool | None = Field(default=None, description="True if import and export were netted off.")

    @property
    def quality(self) -> int:
        return RUNS.index(self.run)

    @property
    def remark(self) -> str | None:
        return "net" if self.net else None

    @model_validator(mode="after")
    def _nhh_is_part_of_import(self) -> Self:
        if self.nhh_kwh and any(over := list(map(gt, map(float, self.nhh_kwh), map(float, self.import_kwh)))):
            raise ValueError(f"nhh_kwh is more than import_kwh in period {over.index(True) + 1}")
        return self
