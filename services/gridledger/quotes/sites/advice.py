"""What a site could have saved. Each answer prices the same half hours again, with one thing changed."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from math import ceil, floor
from typing import NamedTuple

from gridledger.charges.duos.measures import Measure, Peak, kvarh
from gridledger.charges.duos.schedule import band_table_of, family_of
from gridledger.charges.duos.site_charges import Priced
from gridledger.charges.duos.supplies import Supply
from gridledger.core.errors import MissingFactsError
from gridledger.core.money import kwh, total
from gridledger.quotes.sites import duos
from gridledger.quotes.sites.national import residual_for
from gridledger.quotes.sites.workings import Month, Site, Workings
from gridledger_events.duos_schedule import DuosTariff, ResidualGroup
from gridledger_events.time_bands import bands_of

_GROUPS: dict[str, ResidualGroup] = {"LV": "lv", "HV": "hv", "EHV": "ehv"}
"""By the letters of a TNUoS band. The other bands do not go by capacity."""


class BandChange(NamedTuple):
    now: str
    """As NESO spells it: LV2."""
    then: str
    saving: Decimal | None
    """In the fixed charge and the TNUoS residual. None where the other band's tariffs are not published."""


class CapacityOption(NamedTuple):
    kva: Decimal
    saving: Decimal
    """On the same tariff. Negative if it would have cost more."""
    months_exceeded: int
    band_change: BandChange | None


class Capacity(NamedTuple):
    agreed_kva: Decimal
    peak: Peak
    cost: Decimal
    """Of capacity and exceeded capacity."""
    cheapest: CapacityOption
    covering: CapacityOption
    """The least that no half hour exceeded."""


class Reactive(NamedTuple):
    kvarh: Decimal
    charge: Decimal
    exceeded: Decimal
    """The part of the exceeded capacity charge that active power alone would not have incurred."""
    half_hours_estimated: int


class PeakBand(NamedTuple):
    band: str
    kwh: Decimal
    cost: Decimal
    savings: dict[str, Decimal]
    """Pence for each kWh that is moved, by where it is moved to, at the latest tariff."""


class Advice(NamedTuple):
    """Each part is None where the site's tariff has no such charge."""

    capacity: Capacity | None
    reactive: Reactive | None
    peak_band: PeakBand | None


def advice_for(site: Site, workings: Workings) -> Advice:
    return Advice(_capacity(site, workings), _reactive(site), _peak_band(site))


def capacity_users(month: Month) -> list[Priced]:
    """The month's import that pays for capacity."""
    return [priced for priced in _imports(month) if priced.supply.pays_for_capacity]


def _capacity(site: Site, workings: Workings) -> Capacity | None:
    """The cost bends only at a month's peak, so the best whole kVA is next to one of those.

    Of several that cost the same, the highest is taken, as it is exceeded least. A shared capacity gets no advice.
    """
    users = [priced for month in site.months for priced in capacity_users(month)]
    agreed = users[-1].supply.agreed_kva if users else None
    if agreed is None or any(priced.supply.share != 1 for priced in users):
        return None
    peaks = [max(user.measure.peak.kva for user in own) for own in map(capacity_users, site.months) if own]
    cost = _amount(site, "import-capacity", "import-exceeded")

    def option(kva: Decimal) -> CapacityOption:
        then = _repriced(site, lambda priced: (_with_capacity(priced.supply, kva), priced.measure))
        saving = site.amount("duos") - then
        return CapacityOption(kva, saving, sum(peak > kva for peak in peaks), None)

    candidates = {Decimal(max(1, whole(peak))) for peak in peaks for whole in (floor, ceil)}
    options = [option(kva) for kva in sorted(candidates | {agreed}, reverse=True)]
    # Rounding moves a month's cost by up to a penny, which is no reason to prefer a lower capacity.
    good_enough = max(option.saving for option in options) - Decimal("0.01") * len(peaks)
    cheapest = next(option for option in options if option.saving >= good_enough)
    covering = next(option for option in options if option.kva == max(1, ceil(max(peaks))))
    cheapest, covering = (
        option._replace(band_change=_band_change(site, workings, agreed, option.kva)) for option in (cheapest, covering)
    )
    peak = max((user.measure.peak for user in users), key=lambda peak: peak.kva)
    return Capacity(agreed, peak, cost, cheapest, covering)


def _with_capacity(supply: Supply, kva: Decimal) -> Supply:
    if supply.direction != "import" or supply.agreed_kva is None:
        return supply
    interruptible = supply.agreed_kva - supply.charged_kva
    return replace(supply, agreed_kva=kva, charged_kva=max(kva - interruptible, Decimal(0)))


def _band_change(site: Site, workings: Workings, agreed: Decimal, kva: Decimal) -> BandChange | None:
    supply = [priced.supply for month in site.months for priced in capacity_users(month)][-1]
    if kva == agreed or not (supply.schedule and supply.tariff):
        return None
    try:
        now = workings.tables[supply.schedule.position].tnuos_band(supply.tariff) or ""
    except ValueError:
        return None  # The quote has said that the band is not known.
    letters = now[:-1]
    number = supply.schedule.residual_band(_GROUPS[letters], kva) if letters in _GROUPS else None
    if number is None or f"{letters}{number}" == now:
        return None
    try:
        saving = _saving_in_band(site, workings, f"{letters}{number}", number)
    except MissingFactsError:
        saving = None
    return BandChange(now, f"{letters}{number}", saving)


def _saving_in_band(site: Site, workings: Workings, band: str, number: int) -> Decimal:
    def in_band(priced: Priced) -> tuple[Supply, Measure]:
        supply = priced.supply
        if supply.direction != "import" or not (supply.schedule and supply.tariff):
            return supply, priced.measure
        if not (tariff := supply.schedule.in_band(family_of(supply.tariff), number)):
            raise MissingFactsError(f"{supply.tariff.name} has no form in band {number}")
        return replace(supply, tariff=tariff), priced.measure

    saving = site.amount("duos") - _repriced(site, in_band)
    for month in site.months:
        if paid := [line.amount for line in month.lines.get("tnuos", ()) if line.component == "residual"]:
            saving += total(paid) - total(line.amount for line in residual_for(workings.facts, band, month.period))
    return saving


def _reactive(site: Site) -> Reactive | None:
    imports = [priced for month in site.months for priced in _imports(month)]
    if not any(tariff.reactive or tariff.exceeded for tariff in _tariffs(site)):
        return None
    most_wh = {
        priced.supply: max(int(wh.max()) for day, wh in month.metered["import"].items() if _holds(priced.supply, day))
        for month in site.months
        for priced in capacity_users(month)
        if priced.supply.share == 1
    }

    def at_unity_peak(priced: Priced) -> tuple[Supply, Measure]:
        peak = priced.measure.peak
        if priced.supply in most_wh:
            peak = peak._replace(wh=max(0, most_wh[priced.supply]), scaled_varh=0)
        return priced.supply, priced.measure._replace(peak=peak)

    return Reactive(
        kvarh=kvarh(sum(priced.measure.excess_scaled_varh for priced in imports)),
        charge=_amount(site, "import-reactive"),
        exceeded=site.amount("duos") - _repriced(site, at_unity_peak),
        half_hours_estimated=sum(priced.measure.reactive_estimated for priced in imports),
    )


def _holds(supply: Supply, day: dt.date) -> bool:
    return supply.first <= day <= supply.last


def _peak_band(site: Site) -> PeakBand | None:
    tariffs = list(_tariffs(site))
    if not (tariffs and (dearest := tariffs[-1].red)):
        return None
    band, *others = bands_of(band_table_of(tariffs[-1]))
    rates = dict(zip(map(str, others), (tariffs[-1].amber, tariffs[-1].green), strict=False)) or {"other times": None}
    used = kwh(sum(priced.measure.wh[0] for month in site.months for priced in _imports(month)))
    savings = {other: dearest - (rate or 0) for other, rate in rates.items()}
    return PeakBand(band, used, _amount(site, f"import-{band}"), savings)


def _repriced(site: Site, changed: Callable[[Priced], tuple[Supply, Measure]]) -> Decimal:
    """The site's whole DUoS with each supply or its measure changed."""
    lines = (duos.price(site.name, dict(map(changed, month.priced)), month.period)[1] for month in site.months)
    return total(line.amount for of_month in lines for line in of_month)


def _imports(month: Month) -> list[Priced]:
    return [priced for priced in month.priced if priced.supply.direction == "import"]


def _tariffs(site: Site) -> Iterator[DuosTariff]:
    return (priced.supply.tariff for month in site.months for priced in _imports(month) if priced.supply.tariff)


def _amount(site: Site, *components: str) -> Decimal:
    lines = (line for month in site.months for line in month.lines.get("duos", ()))
    return total(line.amount for line in lines if line.component in components)
