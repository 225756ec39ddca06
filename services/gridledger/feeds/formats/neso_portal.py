"""The AAHEDC, BSUoS and TNUoS tariff tables of NESO's data portal, where forecasts, drafts and finals are mixed."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from itertools import chain
from typing import Any

from gridledger.core.errors import RefusedError
from gridledger.core.money import rounded
from gridledger.core.periods import start_of, year_label
from gridledger.feeds.formats.unread_columns import unread_columns
from gridledger.feeds.items import Finding, Found, Notice, Options, build
from gridledger.feeds.tables.records import Record, Table, key_of
from gridledger_events import tnuos
from gridledger_events.aahedc import AahedcTariffPublished
from gridledger_events.bsuos import BsuosTariffPublished
from gridledger_events.tariffs import Tariff

PUBLISHER = "NESO"
Rate = Callable[[str], Decimal]
Fields = Iterator[tuple[type[Tariff], dict[str, Any]] | Notice]
Layout = Callable[[Record, Rate], Fields]

_NO_TARIFF = ("", "n/a")
_BSUOS_FIRST, _BSUOS_LAST = "Fixed Tariff Start Date", "Fixed Tariff End Date"
_BSUOS_RATES = ("Fixed Tariff_GBP per MWh", "Fixed Tariff £/MWh")
"""The portal changed the heading in October 2026."""
_RATE_HEADING = re.compile(r"£|gbp|p/kwh|tariff|discount", re.IGNORECASE)  # SmallGenDiscount_£/kW
_WITH_A_TARIFF = ("Shetland", "AAHEDC", "Shared", "NotShared", "Adjustment", "Residual", "Circuit", "ETUoS", "Fixed")
"""The starts of the headings that are read beside a table's first tariff."""
_WORKINGS = ("Peak", "YearRound", "HH_SGD", "NHH_Zonal", "NHH_SGD", "Locational", "AGIC", "PhasedResidual")
"""These are parts of a tariff that is read whole."""


def read_neso_portal(table: Table, _options: Options) -> Iterator[Finding] | None:
    if table.has("Year FY", "Published Date") and table.starting("Publication"):
        for mark, tariff_heading, layout in _LAYOUTS:
            if table.starting(mark) and table.starting(tariff_heading):
                return chain(_unread(table), table.each(partial(_tariffs, tariff_heading, layout)))
    if table.has(_BSUOS_FIRST, _BSUOS_LAST):
        return chain(_unread(table), _bsuos_tariffs(table))
    if table.starting("BSUoS Total Recovery"):
        raise RefusedError(
            "it gives BSUoS volumes for the whole country, which name no supplier. "
            "Load NESO's fixed tariffs, and Elexon's S0142 for the volumes"
        )
    return None


def substation_class(rating: str, connection: str) -> dict[str, bool]:
    """From `<1320 MW` and `No redundancy`."""
    size = re.fullmatch(r"(<|>=|=>|≥|>) ?1,?320 ?MW", rating, re.IGNORECASE)
    if not size or key_of(connection) not in ("redundancy", "noredundancy"):
        raise ValueError(f"{rating!r} with {connection!r} is not a known class of substation")
    return {"large": size[1] != "<", "redundancy": key_of(connection) == "redundancy"}


def residual_fields(band: str, rate: Decimal) -> dict[str, Any]:
    return {"band": band, "p_per_kwh" if key_of(band) == "unmetered" else "gbp_per_site_day": rate}


def _unread(table: Table) -> Iterator[Notice]:
    first_tariffs = [heading for _, heading, _ in _LAYOUTS]
    return unread_columns(table, relevant=_RATE_HEADING, known=[*first_tariffs, *_WITH_A_TARIFF, *_WORKINGS])


def _tariffs(tariff_heading: str, layout: Layout, record: Record) -> Iterator[Found | Notice]:
    def heading(start: str) -> str:
        return record.table.starting(start) or start

    if record.text(heading(tariff_heading)).lower() in _NO_TARIFF:
        yield Notice(f"{record.origin} gives no tariff, and is left out.")
        return
    shared = {
        "year": year_label(record.whole("Year FY") - 1),  # the year in which the charging year ends
        "status": record.read(heading("Publication"), _status),
        "publisher": PUBLISHER,
    }
    published = start_of(record.date("Published Date"))
    for item in layout(record, lambda start: rounded(record.number(heading(start)), 6)):
        yield item if isinstance(item, Notice) else Found(build(item[0], **shared, **item[1]), record.origin, published)


def _bsuos_tariffs(table: Table) -> Iterator[Finding]:
    rate_heading = next(filter(table.has, _BSUOS_RATES), None)
    status_heading = table.starting("Publication")
    if rate_heading is None:
        raise RefusedError(f"its BSUoS tariffs must be under the heading {_BSUOS_RATES[0]!r}")
    if status_heading is None:
        raise RefusedError("it needs the column 'Publication', to tell final BSUoS tariffs from drafts")

    def tariff(record: Record) -> Iterator[Found | Notice]:
        if record.text(rate_heading).lower() in _NO_TARIFF:
            yield Notice(f"{record.origin} gives no tariff, and is left out.")
            return
        fact = build(
            BsuosTariffPublished,
            effective_from=record.date(_BSUOS_FIRST),
            effective_to=record.date(_BSUOS_LAST),
            status=record.read(status_heading, _status),
            gbp_per_mwh=record.number(rate_heading),
            publisher=PUBLISHER,
        )
        published = start_of(record.date("Published Date")) if table.has("Published Date") else None
        yield Found(fact, record.origin, published)

    return table.each(tariff)


def _status(cell: str) -> str:
    for status in ("forecast", "draft", "final"):
        if status in cell.lower():
            return status
    raise ValueError("must be Forecast, Draft or Final")


def _zone(record: Record) -> dict[str, Any]:
    return {"zone": record.whole("Zone_No"), "zone_name": " ".join(record.text("Zone_Name").split()) or None}


def _aahedc(record: Record, rate: Rate) -> Fields:
    total, shetland = rate("Total Scheme Tariff"), None
    parts = [record.table.starting(start) for start in ("Shetland Tariff", "AAHEDC tariff excluding")]
    if all(part and record.text(part) for part in parts):
        shetland, rest = rate("Shetland Tariff"), rate("AAHEDC tariff excluding")
        # Shetland has always been the smaller part. Charges use the total, so a doubtful split is dropped.
        if shetland > rest or abs(shetland + rest - total) > Decimal("0.000001"):
            yield Notice(f"{record.origin}: the two parts look swapped or do not add up, so only the total is kept.")
            shetland = None
    yield AahedcTariffPublished, {"p_per_kwh": total, "shetland_p_per_kwh": shetland}


def _wider(record: Record, rate: Rate) -> Fields:
    elements = {
        "peak": rate("SystemPeak"),
        "shared": rate("SharedYearRound"),
        "not_shared": rate("NotSharedYearRound"),
        "adjustment": rate("Adjustment" if record.table.starting("Adjustment") else "Residual"),
    }
    yield tnuos.WiderTariffPublished, _zone(record) | elements


def _substation(record: Record, rate: Rate) -> Fields:
    kind = substation_class(record.name("Sum of TEC at Connecting Substation"), record.name("Connection Type"))
    if tariff := rate("Tariff"):  # zero stands for a class that does not exist
        voltage = key_of(record.name("Voltage")).removesuffix("kv")
        yield tnuos.SubstationTariffPublished, {"voltage_kv": voltage, "gbp_per_kw": tariff, **kind}


def _circuit(record: Record, rate: Rate) -> Fields:
    yield tnuos.CircuitTariffPublished, {"circuit": record.name("Substation_Name"), "gbp_per_kw": rate("Tariff")}


def _offshore(record: Record, rate: Rate) -> Fields:
    tariffs = {"substation": rate("Substation"), "circuit": rate("Circuit"), "etuos": rate("ETUoS")}
    yield tnuos.OffshoreTariffPublished, {"offshore": record.name("OffshoreGenerator"), **tariffs}


def _demand(kind: str, heading: str, record: Record, rate: Rate) -> Fields:
    yield tnuos.DemandTariffPublished, _zone(record) | {"kind": kind, "rate": rate(heading)}


def _residual(record: Record, rate: Rate) -> Fields:
    yield tnuos.ResidualTariffPublished, residual_fields(record.name("TDR Band"), rate("TDR Tariff"))


# The start of a heading that marks each table, and of the heading of its first tariff.
_LAYOUTS: list[tuple[str, str, Layout]] = [
    ("Total Scheme Tariff", "Total Scheme Tariff", _aahedc),
    ("Zone_No", "SystemPeak", _wider),
    ("Sum of TEC", "Tariff", _substation),
    ("Substation_Name", "Tariff", _circuit),
    ("OffshoreGenerator", "Substation", _offshore),
    ("Zone_No", "HHTariff", partial(_demand, "hh", "HHTariff")),
    ("Zone_No", "NHHTariff", partial(_demand, "nhh", "NHHTariff")),
    ("Zone_No", "EET", partial(_demand, "embedded_export", "EET")),
    ("TDR Band", "TDR Tariff", _residual),
]
