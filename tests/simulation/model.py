"""What each period should come to, worked out plainly from the facts. It imports nothing from the product.

Each function gives pounds by payer and charge period.
"""

from collections import Counter
from fractions import Fraction

from tests.simulation.world import after, span

RUNS = ["II", "SF", "R1", "R2", "R3", "RF", "DF"]


def rounded(value, places=2):
    units = int(abs(value) * 10**places + Fraction(1, 2))
    return Fraction(-units if value < 0 else units, 10**places)


def winners(facts, name, *key):
    """For each key: the better run, then an actual over an estimate, then the later time."""

    def rank(event):
        return RUNS.index(event["data"].get("run", "II")), not event["data"].get("estimated"), event["time"]

    ordered = sorted((it for it in facts if it["type"] == f"gridledger.{name}.v1"), key=rank)
    return {tuple(it["data"][field] for field in key): it["data"] for it in ordered}


def only(facts, name):
    return winners(facts, name)[()]


def evening(values):
    """16:00 to 19:00 on the clock, which changes at night."""
    shift = len(values) - 48
    return sum(map(Fraction, values[32 + shift : 38 + shift]))


def aahedc_invoice(world, known, payer, quarter):
    """It is never reconciled, so it rests on the facts that were `known` on its day."""
    readings, kwh = winners(known, "bm-unit.metered", "bm_unit", "date"), 0
    for day in span(world.first, world.last):
        if f"Q{(day.month - 4) % 12 // 3 + 1}" == quarter[-2:]:
            weeks_back = (readings.get((f"U{payer}", after(day, -7 * weeks))) for weeks in range(5))
            reading = next(filter(None, weeks_back))
            kwh += sum(map(Fraction, reading["import_kwh"]))
            kwh -= sum(map(Fraction, reading["export_kwh"])) if world.first.year < 2023 else 0
    return rounded(kwh * Fraction(only(known, "aahedc-tariff.published")["p_per_kwh"]) / 100)


def assistance(world):
    owed = Counter()
    for name in ("assistance", "shetland"):
        amount = Fraction(only(world.facts, "aahedc-amounts.published")[name])
        shares = [rounded(amount * percent / 100) for percent in (23, 22, 27)]
        for quarter, share in enumerate([*shares, amount - sum(shares)], 1):
            owed["SHEPD", f"{world.year}-Q{quarter}"] -= share
    return owed


def generation(world):
    owed, wider = Counter(), only(world.facts, "wider-tariff.published")
    peak, shared, not_shared, adjustment = (
        Fraction(wider[it]) for it in ("peak", "shared", "not_shared", "adjustment")
    )
    changes = winners(world.facts, "tec.changed", "station", "effective_from")
    for (name,), station in winners(world.facts, "station.registered", "station").items():
        alf = Fraction(winners(world.facts, "alf.published", "station")[name,]["alf"])
        tariff = {
            "onshore_wind": alf * shared + not_shared,
            "ccgt_chp": peak + alf * (shared + not_shared),
            "nuclear": peak + alf * shared + not_shared,
        }[station["technology"]]
        steps = {day: Fraction(it["tec_mw"]) for (own, day), it in changes.items() if own == name}
        tec = max(steps[max(it for it in steps if it <= day)] for day in span(world.first, world.last))
        owed[station["party"], world.year] += rounded(rounded(tariff + adjustment, 6) * tec * 1000) if tec >= 100 else 0
    return owed


def demand(world):
    owed, readings = Counter(), winners(world.facts, "bm-unit.metered", "bm_unit", "date")
    rates = {
        key: Fraction(it["rate"]) for key, it in winners(world.facts, "demand-tariff.published", "zone", "kind").items()
    }
    triads, counts = (
        only(world.facts, "triads.published")["triads"],
        winners(world.facts, "site-count.reported", "supplier", "date"),
    )
    for supplier, zone in (("S1", 9), ("S2", 1)):
        days = {day: readings[f"U{supplier}", day] for day in span(world.first, world.last)}
        kw = {
            channel: sum(Fraction(days[it["date"]][channel][it["period"] - 1]) * 2 for it in triads) / 3
            for channel in ("import_kwh", "export_kwh", "nhh_kwh")
        }
        reports = {day: it["bands"]["Domestic"] for (own, day), it in counts.items() if own == supplier}
        site_days = sum(reports[max(it for it in reports if it <= day)] for day in days) if reports else 0
        lines = (
            (kw["import_kwh"] - kw["nhh_kwh"]) * rates[zone, "hh"],
            -kw["export_kwh"] * rates[zone, "embedded_export"],
            sum(evening(it["nhh_kwh"]) for it in days.values()) * rates[zone, "nhh"] / 100,
            site_days * Fraction(only(world.facts, "residual-tariff.published")["gbp_per_site_day"]),
        )
        owed[supplier, world.year] = sum(map(rounded, lines))
    return owed


def bsuos(world):
    owed, readings = Counter(), winners(world.facts, "bm-unit.metered", "bm_unit", "date")
    gbp_per_kwh = Fraction(only(world.facts, "bsuos-tariff.published")["gbp_per_mwh"]) / 1000
    for supplier in ("S1", "S2"):
        for day in world.bsuos_days:
            reading = readings[f"U{supplier}", day]
            kwh = sum(map(Fraction, reading.get("bsuos_kwh", reading["import_kwh"])))
            owed[supplier, str(day)] = rounded(kwh * gbp_per_kwh)
    return owed


def _priced(quantities, tariff):
    return sum(rounded(quantity * Fraction(tariff[name]) / 100) for name, quantity in quantities.items())


def _months(world):
    labels = {f"{day:%Y-%m}" for day in world.duos_days}
    return {label: [day for day in world.duos_days if f"{day:%Y-%m}" == label] for label in labels}


def duos_site(world):
    owed, readings = Counter(), winners(world.facts, "mpan.metered", "mpan", "date")
    points = winners(world.facts, "connection-point.registered", "connection_point")
    for (mpan,), registered in winners(world.facts, "mpan.registered", "mpan").items():
        mic = Fraction(points[registered["connection_point"],]["mic_kva"])
        for month, days in _months(world).items():
            read = [readings[mpan, day] for day in days if (mpan, day) in readings]
            pairs = [
                tuple(map(Fraction, it))
                for day in read
                for it in zip(day["active_kwh"], day["reactive_import_kvarh"], strict=True)
            ]
            red, flowing = sum(evening(it["active_kwh"]) for it in read), [it for it in pairs if it[0]]
            square, hundredths = 4 * max(kwh**2 + kvarh**2 for kwh, kvarh in flowing), 0
            while Fraction(2 * hundredths + 1, 200) ** 2 <= square:
                hundredths += 1
            quantities = {
                "red": red,
                "green": sum(kwh for kwh, _ in pairs) - red,
                "fixed": len(days),
                "capacity": mic * len(days),
                "exceeded": max(Fraction(hundredths, 100) - mic, 0) * len(days),
                "reactive": sum(max(kvarh - kwh * Fraction("0.33"), 0) for kwh, kvarh in flowing),
            }
            owed[registered["supplier"], month] += _priced(
                quantities, only(world.facts, "duos-schedule.published")["tariffs"][0]
            )
    return owed


def duos_aggregated(world):
    owed, reports = Counter(), winners(world.facts, "aggregate.reported", "date")
    for month, days in _months(world).items():
        fields = {"red": "red_kwh", "green": "green_kwh", "fixed": "mpans"}
        quantities = {name: sum(Fraction(reports[day,][field]) for day in days) for name, field in fields.items()}
        owed["S1", month] = _priced(quantities, only(world.facts, "duos-schedule.published")["tariffs"][1])
    return owed


def connection(world):
    owed, terms = Counter(), only(world.facts, "connection-terms.published")
    returns, maintenance, running = (
        Fraction(terms[f"{it}_percent"]) / 100 for it in ("return", "maintenance", "running_cost")
    )
    for asset in winners(world.facts, "asset.commissioned", "asset").values():
        gav, life = Fraction(asset["gav"]), asset["life_years"]
        annual = gav / life + gav * (life - Fraction(1, 2)) / life * returns + gav * (maintenance + running)
        share = Fraction(len(span(asset["charging_from"], world.last)), len(span(world.first, world.last)))
        owed["NESO", world.year] += rounded(annual * share)
    return owed


def general_system(world):
    return {("NESO", world.year): Fraction(only(world.facts, "allowed-revenue.set")["adjr"])}


def other_charges(world):
    owed = Counter()
    for works in winners(world.facts, "other-charge.raised", "reference").values():
        owed["NESO", f"{works['raised_on']:%Y-%m}"] += rounded(Fraction(works["costs"]) * Fraction("1.05"))
    return owed


ON_FINAL_FACTS = {
    "aahedc-assistance": assistance,
    "tnuos-generation": generation,
    "tnuos-demand": demand,
    "bsuos": bsuos,
    "duos-site": duos_site,
    "duos-aggregated": duos_aggregated,
    "connection": connection,
    "general-system": general_system,
    "connection-other": other_charges,
}
