"""The inputs file for a year's TNUoS tariffs. A name that ends in `_m` is in millions of pounds."""

from collections import Counter
from collections.abc import Hashable, Iterable
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridledger.charges.derivation import Input, NotNegative, Positive
from gridledger.charges.tnuos.demand.liability import ZONES
from gridledger.charges.tnuos.demand.rating import UNMETERED
from gridledger.core.errors import listing
from gridledger_events.envelope import Record
from gridledger_events.fields import Id, Label, Year, Zone
from gridledger_events.indices import PriceIndex

NIL = Decimal(0)


def _one_of(record: Record, *names: str) -> None:
    if sum(getattr(record, name) is not None for name in names) != 1:
        raise ValueError(f"needs either {' or '.join(names)}")


def _once_each(called: str, keys: Iterable[Hashable]) -> None:
    if twice := [key for key, count in Counter(keys).items() if count > 1]:
        raise ValueError(f"{called} {listing(twice)} is given twice")


class Owner(Record):
    """An onshore Transmission Owner's revenue (tables 26 to 28)."""

    opening_base_m: Input
    model_adjustment_m: Input = NIL
    rpi_true_up_m: Input = NIL
    rpi_factor: Positive
    other_m: dict[Label, Input] = Field(default={}, description="Pass-through items, incentives and corrections.")
    connections_m: Input = Field(default=NIL, description="Pre-vesting connection charges and site rentals.")


class Revenue(Record):
    total_m: Positive | None = None
    owners: dict[Label, Owner] | None = None
    offshore_m: dict[Label, Input] = {}
    pass_through_m: dict[Label, Input] = {}

    @model_validator(mode="after")
    def _whole_or_in_parts(self) -> Self:
        _one_of(self, "total_m", "owners")
        if self.total_m and (self.offshore_m or self.pass_through_m):
            raise ValueError("total_m is the whole revenue, so it takes no offshore_m or pass_through_m")
        return self


class GenerationZone(Record):
    zone: Zone
    name: Label | None = None
    peak: Input
    shared: Input
    not_shared: Input


class Generation(Record):
    limit_eur_per_mwh: NotNegative = Decimal("2.5")
    error_margin_percent: Annotated[NotNegative, Field(lt=100)]
    eur_per_gbp: Positive
    output_twh: Positive
    base_gw: Positive
    wider_m: Input | None = Field(default=None, description="What the wider locational elements recover.")
    adjustment: Input | None = Field(default=None, description="In £/kW, where it is known and wider_m is not.")
    offshore_local_m: Input
    substation_local_m: Input
    circuit_local_m: Input
    pre_existing_local_m: Input = Field(default=NIL, description="The part of the local revenue under the cap.")
    zones: list[GenerationZone] = []

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _one_of(self, "wider_m", "adjustment")
        _once_each("zone", (zone.zone for zone in self.zones))
        return self


class DemandZone(Record):
    zone: Zone
    name: Label | None = None
    peak: Input
    year_round: Input
    gross_mw: Positive
    hh_mw: NotNegative
    nhh_twh: Positive
    export_mw: NotNegative

    @model_validator(mode="after")
    def _part_within_whole(self) -> Self:
        if self.hh_mw > self.gross_mw:
            raise ValueError(f"hh_mw is more than gross_mw in zone {self.zone}")
        return self


class Band(Record):
    band: Id
    gwh: Positive
    sites: Positive | None = None

    @model_validator(mode="after")
    def _counted_unless_unmetered(self) -> Self:
        if (self.sites is None) != (self.band.casefold() == UNMETERED.casefold()):
            raise ValueError(f"every band but {UNMETERED} needs sites, and that one takes none: see {self.band}")
        return self


class Demand(Record):
    agic: Input | None = Field(default=None, description="The Avoided GSP Infrastructure Credit, in £/kW.")
    last_agic: Input | None = Field(default=None, description="Last year's, to be indexed.")
    phased_residual: Input = Field(default=NIL, description="In the export tariff until 2020/21, in £/kW.")
    zones: list[DemandZone]
    bands: list[Band] = []

    @model_validator(mode="after")
    def _covers_the_system(self) -> Self:
        _one_of(self, "agic", "last_agic")
        _once_each("zone", (zone.zone for zone in self.zones))
        _once_each("band", (band.band.casefold() for band in self.bands))
        given = {zone.zone for zone in self.zones}
        if unknown := sorted(given - {*ZONES.values()}):
            raise ValueError(f"zone {listing(unknown)} is not one of the demand zones, 1 to {len(ZONES)}")
        if missing := sorted({*ZONES.values()} - given):
            raise ValueError(f"zone {listing(missing)} is missing, and the residual is shared over all of them")
        return self


class SmallGenerators(Record):
    volume_kw: NotNegative
    reconciliation_gbp: Input = Field(default=NIL, description="Over-recovered the year before.")


class OffshoreRevenue(Record):
    last_m: Positive
    this_m: Positive


class Indexation(Record):
    index: PriceIndex | None = None
    percent: Annotated[Input, Field(gt=-100)] | None = Field(default=None, description="A forecast of the change.")

    @model_validator(mode="after")
    def _measured_or_forecast(self) -> Self:
        _one_of(self, "index", "percent")
        return self


class Local(Record):
    """Last year's local tariffs are carried forward, but for what is given here."""

    circuits: dict[Label, Input] = Field(default={}, description="Those that are new or have changed, in £/kW.")
    offshore: dict[Label, OffshoreRevenue] = Field(default={}, description="Its owner's revenue, by generator.")


class TnuosInputs(Record):
    scheme: Literal["tnuos"]
    year: Year
    revenue: Revenue
    generation: Generation
    demand: Demand | None = None
    small_generators: SmallGenerators | None = None
    indexation: Indexation | None = None
    local: Local | None = None

    @model_validator(mode="after")
    def _sections_fit(self) -> Self:
        if self.small_generators and (not self.demand or self.demand.bands):
            raise ValueError("[small_generators] needs [demand] with no bands, as it rests on the residual in £/kW")
        if not self.indexation and (self.local or (self.demand and self.demand.last_agic is not None)):
            raise ValueError("[local] and last_agic need [indexation]")
        return self
