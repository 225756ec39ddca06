"""What each period should come to, worked out plainly from the facts. It imports nothing from the product."""

import datetime as dt
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from tests.simulation.record import RUNS, after, span

_ZONES = {"_A": 9, "_P": 1}
_DEMAND_TARIFFS = ("hh", "nhh", "embedded_export")


@dataclass
class Charges:
    """Each is by payer and charge period."""

    owed: Counter = field(default_factory=Counter)
    """In pounds, with missing volumes as zero."""
    may_be_held: set = field(default_factory=set)
    """Those that lack something, mostly volumes, so that they may wait for an operator's release."""
    lacking_rates: set = field(default_factory=set)
    """Those that cannot be worked out."""
    awaiting: set = field(default_factory=set)
    """Those in which a change waits for a later settlement run."""
    pooled: set = field(default_factory=set)
    """Those that share a station or asset that was sold. The split rests on when each was billed, but not the sum."""


def charges_of(scheme, facts, world):
    opening = facts.winners("scheme.opened", "scheme")[scheme,]
    charges = Charges()
    _RULES[scheme](charges, facts, span(opening["from"], opening["until"]), world)
    return charges


def rounded(value, places=2):
    units = int(abs(Fraction(value)) * 10**places + Fraction(1, 2))
    return Fraction(-units if value < 0 else units, 10**places)


def evening(values):
    """16:00 to 19:00 on the clock, which changes at night."""
    shift = len(values) - 48
    return sum(values[32 + shift : 38 + shift])


def quarter(day, world):
    return f"{world.year}-Q{(day.month - 4) % 12 // 3 + 1}"


def _units(facts, days, *categories):
    """Each day of each supplier's BM Unit of some categories, with its registration."""
    for (unit, day), registered in facts.registered("bm-unit.registered", "bm_unit", days).items():
        if registered["category"] in categories:
            yield unit, day, registered


def aahedc(charges, facts, days, world):
    readings, kwh = facts.winners("bm-unit.metered", "bm_unit", "date"), Counter()
    is_gross = world.first.year >= 2023
    for unit, day, registered in _units(facts, days, "supplier", *["station_load"] * is_gross):
        key = registered["lead_party"], quarter(day, world)
        weeks_back = (readings.get((unit, after(day, -7 * weeks))) for weeks in range(5))
        if not (reading := next(filter(None, weeks_back), {})):
            charges.may_be_held.add(key)
        kwh[key] += sum(reading.get("import_kwh", ())) - (0 if is_gross else sum(reading.get("export_kwh", ())))
    if tariff := facts.only("aahedc-tariff.published"):
        charges.owed.update({key: rounded(kwh[key] * tariff["p_per_kwh"] / 100) for key in kwh})
    else:
        charges.lacking_rates.update(kwh)


def assistance(charges, facts, days, world):
    keys = {("SHEPD", quarter(day, world)) for day in days[::30]}
    if not (amounts := facts.only("aahedc-amounts.published")):
        charges.lacking_rates.update(keys)
        return
    for name in ("assistance", "shetland"):
        shares = [rounded(amounts[name] * percent / 100) for percent in (23, 22, 27)]
        shares.append(Fraction(amounts[name]) - sum(shares))
        for payer, period in keys:
            charges.owed[payer, period] -= shares[int(period[-1]) - 1]


def bsuos(charges, facts, days, world):
    readings, kwh, with_rf = facts.winners("bm-unit.metered", "bm_unit", "date"), Counter(), set()
    for unit, day, registered in _units(facts, days, "supplier"):
        key, reading = (registered["lead_party"], day), readings.get((unit, day), {"run": "II"})
        kwh[key] += 0 if reading["run"] == "II" else sum(reading.get("bsuos_kwh", reading["import_kwh"]))
        if reading["run"] == "II":
            charges.may_be_held.add((key[0], str(day)))
        if reading["run"] == "RF":
            with_rf.add(key)
    tariffs = facts.registered("bsuos-tariff.published", "status", days)
    for (payer, day), energy in kwh.items():
        if tariff := tariffs.get(("final", day)):
            charges.owed[payer, str(day)] = rounded(energy * tariff["gbp_per_mwh"] / 1000)
        else:
            charges.lacking_rates.add((payer, str(day)))
        if (payer, day) not in with_rf:
            charges.awaiting.add((payer, str(day)))


def generation(charges, facts, days, world):
    versions = defaultdict(list)
    for (name, _), station in sorted(facts.winners("station.registered", "station", "effective_from").items()):
        versions[name].append(station)
    tariffs, alfs = facts.winners("wider-tariff.published", "zone"), facts.winners("alf.published", "station")
    changes = facts.winners("tec.changed", "station", "effective_from")
    for name, in_turn in versions.items():
        keys, station = [(owned["party"], world.year) for owned in in_turn], in_turn[-1]
        if len(set(keys)) > 1:
            charges.pooled.update(keys)
        tec = max((change["tec_mw"] for (own, _), change in changes.items() if own == name), default=0)
        if tec < (100 if station["connection"] == "embedded" else Decimal("0.01")):
            continue
        if any((owned["zone"],) not in tariffs for owned in in_turn):
            charges.may_be_held.update(keys)  # An earlier month's instalment needs that month's zone.
        if (name,) not in alfs or (station["zone"],) not in tariffs:
            charges.lacking_rates.update(keys)
            continue
        zone, alf = tariffs[station["zone"],], alfs[name,]["alf"]
        wider = {
            "onshore_wind": alf * zone["shared"] + zone["not_shared"],
            "ccgt_chp": zone["peak"] + alf * (zone["shared"] + zone["not_shared"]),
            "nuclear": zone["peak"] + alf * zone["shared"] + zone["not_shared"],
        }[station["technology"]]
        tariff, kw = rounded(wider + zone["adjustment"], 6), Fraction(tec) * 1000
        if tariff < 0:
            peaks = _daily_peaks_kw(facts, name, world)
            kw = sum(min(peak or 0, kw) for peak in peaks) / Fraction(3)
            if not peaks or None in peaks:
                charges.may_be_held.add(keys[-1])
        charges.owed[keys[-1]] += rounded(tariff * kw)


def _daily_peaks_kw(facts, station, world):
    """A station's unit is registered for three days at most, which are weeks apart. None is a day with no reading."""
    readings, peaks = facts.winners("bm-unit.metered", "bm_unit", "date"), []
    for (unit, day), registered in facts.winners("bm-unit.registered", "bm_unit", "effective_from").items():
        if registered.get("station") != station:
            continue
        if reading := readings.get((unit, day)):
            flows = zip(reading.get("export_kwh", ()), reading["import_kwh"], strict=False)
            peaks.append(Fraction(2 * max([0, *(exported - imported for exported, imported in flows)])))
        else:
            peaks.append(None)
    return peaks


def demand(charges, facts, days, world):
    readings, volumes = facts.winners("bm-unit.metered", "bm_unit", "date"), Counter()
    triads = {triad["date"]: triad["period"] - 1 for triad in (facts.only("triads.published") or {}).get("triads", ())}
    leading = set()
    for unit, day, registered in _units(facts, span(world.first, world.last), "supplier", "station_load"):
        payer, zone = registered["lead_party"], _ZONES[registered["gsp_group"]]
        has_customers, reading = registered["category"] == "supplier", readings.get((unit, day), {"run": "II"})
        leading.add(payer)
        if not triads:
            charges.lacking_rates.add((payer, world.year))
        if (has_customers or day in triads) and RUNS.index(reading["run"]) < RUNS.index("RF"):
            charges.may_be_held.add((payer, world.year))
        imported, exported, nhh = (reading.get(name, [0] * 50) for name in ("import_kwh", "export_kwh", "nhh_kwh"))
        volumes[payer, zone, "nhh"] += Fraction(evening(nhh)) / 100 * has_customers
        if (period := triads.get(day)) is not None:
            volumes[payer, zone, "hh"] += Fraction(imported[period] - nhh[period] * has_customers) * 2 / 3
            volumes[payer, zone, "embedded_export"] -= Fraction(exported[period] * has_customers) * 2 / 3
    rates = facts.winners("demand-tariff.published", "zone", "kind")
    for (payer, zone, kind), volume in volumes.items():
        _add(charges, (payer, world.year), volume, rates.get((zone, kind)), "rate")
    for (payer, since), count in facts.winners("site-count.reported", "supplier", "date").items():
        site_days = count["bands"]["Domestic"] * len(span(since, world.last))
        _add(charges, (payer, world.year), site_days, facts.only("residual-tariff.published"), "gbp_per_site_day")
    forecasts = {payer: forecast for (payer,), forecast in facts.winners("demand.forecast", "supplier").items()}
    charges.may_be_held.update((payer, world.year) for payer in forecasts.keys() ^ leading)
    for payer, forecast in forecasts.items():  # Instalments need the tariffs of the zones that were forecast.
        if any((int(zone), kind) not in rates for zone in forecast["zones"] for kind in _DEMAND_TARIFFS):
            charges.may_be_held.add((payer, world.year))


def _add(charges, key, quantity, tariff, name):
    if tariff:
        charges.owed[key] += rounded(Fraction(quantity) * Fraction(tariff[name]))
    elif quantity:
        charges.lacking_rates.add(key)


def _add_duos(charges, facts, lines):
    """`lines` has a quantity, to be priced in pence, for each payer, month, subject, tariff id and component."""
    schedule = facts.only("duos-schedule.published") or {"tariffs": ()}
    tariffs = {tariff["ids"][0]: tariff for tariff in schedule["tariffs"]}
    for (payer, month, _subject, tariff_id, component), quantity in lines.items():
        _add(charges, (payer, month), Fraction(quantity) / 100, tariffs.get(tariff_id), component)


def duos_site(charges, facts, days, world):
    readings, lines = facts.winners("mpan.metered", "mpan", "date"), Counter()
    points = facts.winners("connection-point.registered", "connection_point")
    months = defaultdict(dict)
    for (mpan, day), registered in facts.registered("mpan.registered", "mpan", days).items():
        if (registered["connection_point"],) in points:
            months[mpan, f"{day:%Y-%m}"][day] = registered
    for (mpan, month), supplied in months.items():
        first = supplied[min(supplied)]
        mic, square = points[first["connection_point"],]["mic_kva"], Decimal(0)
        for day, registered in supplied.items():
            reading = readings.get((mpan, day), {"active_kwh": [0] * 48, "reactive_import_kvarh": [0] * 48})
            active = reading["active_kwh"]
            flows = [(kwh, kvarh) for kwh, kvarh in zip(active, reading["reactive_import_kvarh"], strict=True) if kwh]
            square = max([square, *(4 * (kwh * kwh + kvarh * kvarh) for kwh, kvarh in flows)])
            quantities = {
                "red": evening(active),
                "green": sum(active) - evening(active),
                "fixed": 1,
                "capacity": mic,
                "reactive": sum(max(kvarh - kwh * Decimal("0.33"), 0) for kwh, kvarh in flows),
            }
            for component, quantity in quantities.items():
                lines[registered["supplier"], month, mpan, registered["tariff_id"], component] += quantity
        excess = max(rounded(square.sqrt()) - Fraction(mic), 0)
        for day in days:  # A breach is charged for the whole month, so also before the first registration.
            if f"{day:%Y-%m}" == month:
                registered = supplied.get(day, first)
                lines[registered["supplier"], month, mpan, registered["tariff_id"], "exceeded"] += excess
    _add_duos(charges, facts, lines)


def duos_aggregated(charges, facts, days, world):
    lines = Counter()
    for (payer, tariff_id, day), report in facts.winners("aggregate.reported", "supplier", "tariff_id", "date").items():
        if day in days:
            for component, name in {"red": "red_kwh", "green": "green_kwh", "fixed": "mpans"}.items():
                lines[payer, f"{day:%Y-%m}", tariff_id, tariff_id, component] += report[name]
    _add_duos(charges, facts, lines)


def connection(charges, facts, days, world):
    terms, versions = facts.only("connection-terms.published"), facts.versions("asset.commissioned")
    for (name,), asset in facts.winners("asset.commissioned", "asset").items():
        keys = {(asset["payer"], world.year)}
        if any(version["asset"] == name and "payer_from" in version for version in versions):
            keys = {(version["payer"], world.year) for version in versions if version["asset"] == name}
            charges.pooled.update(keys)
        if not terms:
            charges.lacking_rates.update(keys)
            continue
        gav, life = Fraction(asset["gav"]), asset["life_years"]
        returns = gav * (life - Fraction(1, 2)) / life * Fraction(terms["return_percent"]) / 100
        upkeep = gav * Fraction(terms["maintenance_percent"] + terms["running_cost_percent"]) / 100
        share = Fraction((world.last - asset["charging_from"]).days + 1, (world.last - world.first).days + 1)
        charges.owed[asset["payer"], world.year] += rounded((gav / life + returns + upkeep) * share)


def general_system(charges, facts, days, world):
    if revenue := facts.only("allowed-revenue.set"):
        charges.owed["NESO", world.year] = Fraction(revenue["adjr"])


def other_charges(charges, facts, days, world):
    for works in facts.winners("other-charge.raised", "reference").values():
        if works["raised_on"] in days:
            period = str(works.get("payable_on", f"{works['raised_on']:%Y-%m}"))
            charges.owed[works["payer"], period] += rounded(works["costs"] * Decimal("1.05"))


def last_day_of(period):
    """Of a year (2025/26), a quarter (2025/26-Q1), a month (2025-10) or a day."""
    year = int(period[:4])
    if "/" not in period and len(period) == len("2025-10-31"):
        return dt.date.fromisoformat(period)
    month = 3 + 3 * int(period[-1]) if "Q" in period else 15 if "/" in period else int(period[5:])
    return after(dt.date(year + month // 12, month % 12 + 1, 1), -1)


_RULES = {
    "aahedc": aahedc,
    "aahedc-assistance": assistance,
    "bsuos": bsuos,
    "tnuos-generation": generation,
    "tnuos-demand": demand,
    "duos-site": duos_site,
    "duos-aggregated": duos_aggregated,
    "connection": connection,
    "general-system": general_system,
    "connection-other": other_charges,
}
