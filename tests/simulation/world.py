"""A random, made-up charging year under every scheme: its facts, when each is published and when it arrives."""

import datetime as dt
from random import Random

from gridledger_events.mpans import check_digit
from gridledger_events.readings import periods_in

SUPPLIERS, GENERATORS = ("S1", "S2"), ("G1", "G2")
ISSUERS = {
    **dict.fromkeys(("aahedc", "aahedc-assistance", "tnuos-generation", "tnuos-demand", "bsuos"), "NESO"),
    **dict.fromkeys(("duos-site", "duos-aggregated"), "DNO"),
    **dict.fromkeys(("connection", "general-system", "connection-other"), "TO"),
}
_ROLES = {"NESO": "system_operator", "DNO": "distributor", "SHEPD": "distributor", "TO": "transmission_owner"}


def after(day, days):
    return day + dt.timedelta(days=days)


def span(first, last):
    return [after(first, days) for days in range((last - first).days + 1)]


class World:
    def __init__(self, seed, schemes):
        self.random, self.schemes = Random(seed), schemes
        start = self.random.randint(2021, 2025)
        self.first, self.last = dt.date(start, 4, 1), dt.date(start + 1, 3, 31)
        self.year, self.end = f"{start}/{start % 100 + 1}", dt.date(start + 2, 9, 20)
        self.ahead = after(self.first, -40)
        duos_from = dt.date(start, 9, 1) if self.random.random() < 0.5 else dt.date(start + 1, 2, 1)
        self.duos_days = span(duos_from, after(after(duos_from, 70).replace(day=1), -1))  # over a clock change
        self.bsuos_days = self.duos_days[:10]
        if start < 2023:  # BSUoS had no fixed tariff
            self.schemes = schemes = [scheme for scheme in schemes if scheme != "bsuos"]
        self.facts, self.arrivals = [], []
        for party, role in (
            _ROLES | dict.fromkeys(SUPPLIERS, "supplier") | dict.fromkeys(GENERATORS, "generator")
        ).items():
            self.tell("party.registered", self.ahead, delay=60, party=party, name=f"Made-up {party}", roles=[role])
        for day in (self.ahead, self.day(), self.day()):
            self.tell("base-rate.changed", day, effective_from=day, percent=self.number(0, 6, 2))
        for scheme in schemes:
            days = self.duos_days if scheme.startswith("duos") else (self.first, self.last)
            days = self.bsuos_days if scheme == "bsuos" else days
            self.tell(
                "scheme.opened",
                self.ahead,
                delay=0,
                scheme=scheme,
                issuer=ISSUERS[scheme],
                until=days[-1],
                **{"from": days[0]},
            )
        for start_of_name, tell in (
            (("aahedc", "tnuos-demand", "bsuos"), self._settlement),
            ("aahedc", self._aahedc),
            ("tnuos-generation", self._generation),
            ("tnuos-demand", self._demand),
            ("duos", self._duos),
            (("connection", "general"), self._owner),
            ("bsuos", self._bsuos),
        ):
            if any(scheme.startswith(start_of_name) for scheme in schemes):
                tell()

    def tell(self, name, published, /, *, delay=20, **data):
        """One fact in five arrives up to `delay` days late, and one in ten arrives twice."""
        time = dt.datetime.combine(published, dt.time(9), dt.UTC) + dt.timedelta(seconds=len(self.facts))
        event = {
            "specversion": "1.0",
            "id": str(len(self.facts)),
            "source": "simulation",
            "type": f"gridledger.{name}.v1",
        }
        self.facts.append(event := event | {"time": time.isoformat(), "data": data})
        arrives = after(published, self.random.randint(0, delay) if self.random.random() < 0.2 else 0)
        self.arrivals.append((arrives, event))
        if self.random.random() < 0.1:
            self.arrivals.append((after(arrives, self.random.randint(0, 90)), event))
        return event["id"]

    def day(self):
        return after(self.first, self.random.randrange(360))

    def number(self, low, high, places):
        units = self.random.randint(low * 10**places, high * 10**places)
        return f"{'-' * (units < 0)}{abs(units) // 10**places}.{abs(units) % 10**places:0{places}d}"

    def half_hours(self, day, low, high):
        return [self.number(low, high, 3) for _ in range(periods_in(day))]

    def sometimes_revised(self):
        return [self.ahead, self.day()][: self.random.randint(1, 2)]

    def _settlement(self):
        for supplier, group in zip(SUPPLIERS, ("_A", "_P"), strict=True):
            unit = {"bm_unit": f"U{supplier}", "category": "supplier", "gsp_group": group}
            self.tell("bm-unit.registered", self.ahead, **unit, lead_party=supplier, effective_from=self.ahead)
            for day in span(self.first, self.last):
                # The first days have nothing to stand in for them. A worse run may also come after a better one.
                gap = day > after(self.first, 30) and self.random.random() < 0.03
                runs = [("RF", 330 if gap else 20, 20 if gap else 5)]
                runs += [("SF", self.random.choice((5, 30)), 20)] * (self.random.random() < 0.1)
                for run, days, delay in runs:
                    volumes = {"import_kwh": (500, 900), "export_kwh": (0, 100), "nhh_kwh": (0, 500)}
                    values = {name: self.half_hours(day, *bounds) for name, bounds in volumes.items()}
                    self.tell(
                        "bm-unit.metered",
                        after(day, days),
                        delay=delay,
                        bm_unit=unit["bm_unit"],
                        date=day,
                        run=run,
                        **values,
                    )

    def _aahedc(self):
        for day in self.sometimes_revised():
            self.tell("aahedc-tariff.published", day, year=self.year, status="final", p_per_kwh=self.number(0, 1, 6))
            amounts = {
                name: self.number(1, 10**7, 2) for name in ("assistance", "shetland", "administration", "correction")
            }
            self.tell("aahedc-amounts.published", day, year=self.year, status="final", **amounts)

    def _bsuos(self):
        days = {"effective_from": self.bsuos_days[0], "effective_to": self.bsuos_days[-1]}
        for day in self.sometimes_revised():
            self.tell("bsuos-tariff.published", day, **days, status="final", gbp_per_mwh=self.number(5, 20, 2))
        for day in self.bsuos_days:
            for supplier in SUPPLIERS:
                # An early run to invoice on, and now and then a dispute that is settled after RF.
                for run, wait in (("SF", 15), ("DF", 360))[: self.random.choice((1, 1, 2))]:
                    values = {name: self.half_hours(day, 500, 900) for name in ("import_kwh", "bsuos_kwh")}
                    values |= {name: self.half_hours(day, 0, 100) for name in ("export_kwh", "nhh_kwh")}
                    self.tell("bm-unit.metered", after(day, wait), bm_unit=f"U{supplier}", date=day, run=run, **values)

    def _generation(self):
        for day in self.sometimes_revised():
            parts = {name: self.number(3, 20, 6) for name in ("peak", "shared", "not_shared")}
            self.tell(
                "wider-tariff.published",
                day,
                year=self.year,
                status="final",
                zone=1,
                adjustment=self.number(-2, 0, 6),
                **parts,
            )
        for number, technology in enumerate(("onshore_wind", "ccgt_chp", "nuclear")):
            station = {"station": f"Station {number}"}
            about = {
                "zone": 1,
                "technology": technology,
                "connection": "embedded",
                "party": self.random.choice(GENERATORS),
            }
            self.tell("station.registered", self.ahead, **station, **about, effective_from=self.ahead)
            self.tell("alf.published", self.ahead, delay=70, **station, year=self.year, alf=self.number(0, 1, 6))
            for effective in (self.ahead, self.day(), self.day()):
                published = min(after(effective, self.random.randint(-30, 30)), self.last)
                self.tell("tec.changed", published, **station, effective_from=effective, tec_mw=self.number(60, 400, 2))

    def _demand(self):
        final = {"year": self.year, "status": "final"}
        for zone in (9, 1):
            for kind in ("hh", "nhh", "embedded_export"):
                self.tell(
                    "demand-tariff.published",
                    self.ahead,
                    delay=60,
                    **final,
                    zone=zone,
                    kind=kind,
                    rate=self.number(0, 9, 6),
                )
        self.tell(
            "residual-tariff.published", self.ahead, **final, band="Domestic", gbp_per_site_day=self.number(0, 1, 6)
        )
        winter = dt.date(self.first.year, 11, 1)
        triads = [
            {"date": after(winter, 40 * n + self.random.randrange(29)), "period": self.random.randint(33, 38)}
            for n in range(3)
        ]
        self.tell("triads.published", self.last, delay=150, year=self.year, triads=triads)
        for supplier, zone in zip(SUPPLIERS, ("9", "1"), strict=True):
            for day in self.sometimes_revised():
                volumes = {
                    "hh_kw": self.number(0, 2000, 1),
                    "nhh_kwh": self.number(0, 10**6, 1),
                    "export_kw": self.number(0, 900, 1),
                }
                self.tell("demand.forecast", day, supplier=supplier, year=self.year, zones={zone: volumes})
            for day in (self.first, self.day()) if self.first.year >= 2023 else ():
                self.tell(
                    "site-count.reported",
                    day,
                    supplier=supplier,
                    date=day,
                    bands={"Domestic": self.random.randint(0, 900)},
                )

    def _duos(self):
        network, days = {"distributor": "DNO", "gsp_group": "_L"}, self.duos_days
        bands = [
            {"table": "metered", "band": band, "times": [times]}
            for band, times in (("red", "16:00-19:00"), ("green", "19:00-16:00"))
        ]
        for day in (self.ahead, after(days[-1], self.random.randint(-50, 120)))[: self.random.randint(1, 2)]:
            site, aggregated = ({name: self.number(0, 30, 3) for name in ("red", "green", "fixed")} for _ in range(2))
            site |= {name: self.number(0, 9, 3) for name in ("capacity", "exceeded", "reactive")}
            tariffs = [
                {"name": "Site", "ids": ["L1"], **site},
                {"name": "Homes", "ids": ["D1"], "kind": "aggregated", **aggregated},
            ]
            self.tell(
                "duos-schedule.published",
                day,
                **network,
                effective_from=self.first,
                status="final",
                time_bands=bands,
                tariffs=tariffs,
            )
        for number in range(3):
            point, core = {"connection_point": f"Site {number}", "effective_from": self.first}, f"22000000000{number}"
            mpan = f"{core}{check_digit(core)}"
            for day in (self.ahead, after(days[-1], self.random.randint(-30, 200)))[: self.random.randint(1, 2)]:
                self.tell("connection-point.registered", day, **network, **point, mic_kva=self.number(80, 160, 1))
                self.tell(
                    "mpan.registered",
                    day,
                    **point,
                    mpan=mpan,
                    supplier=self.random.choice(SUPPLIERS),
                    direction="import",
                    tariff_id="L1",
                )
            for day in days:
                for _ in range(self.random.choices((0, 1, 2), (1, 15, 4))[0]):
                    values = {
                        "active_kwh": self.half_hours(day, 0, 50),
                        "reactive_import_kvarh": self.half_hours(day, 0, 25),
                    }
                    published = after(day, self.random.choices((1, 45, 200), (30, 1, 1))[0])
                    self.tell(
                        "mpan.metered", published, mpan=mpan, date=day, estimated=self.random.random() < 0.3, **values
                    )
        for day in days:
            for run, wait in self.random.sample((("SF", 5), ("R1", 40), ("RF", 150)), self.random.randint(1, 2)):
                volumes = {
                    "mpans": self.random.randint(1, 900),
                    "red_kwh": self.number(0, 900, 3),
                    "green_kwh": self.number(0, 9000, 3),
                }
                self.tell(
                    "aggregate.reported",
                    after(day, wait),
                    **network,
                    supplier="S1",
                    tariff_id="D1",
                    date=day,
                    run=run,
                    **volumes,
                )

    def _owner(self):
        owner = {"owner": "TO", "payer": "NESO"}
        for day in self.sometimes_revised():
            percents = {f"{name}_percent": self.number(0, 6, 2) for name in ("return", "maintenance", "running_cost")}
            self.tell("connection-terms.published", day, owner="TO", year=self.year, indexation="1.03", **percents)
        self.tell(
            "allowed-revenue.set",
            self.ahead,
            delay=90,
            **owner,
            year=self.year,
            adjr=self.number(1, 10**8, 2),
            k="0",
            lar="0",
        )
        for number in range(2):
            start, raised = self.day(), self.day()
            for wait in (0, self.random.randint(1, 400))[: self.random.randint(1, 2)]:
                asset = {
                    "asset": f"Asset {number}",
                    "gav": self.number(1000, 10**7, 2),
                    "life_years": self.random.randint(10, 40),
                }
                self.tell("asset.commissioned", after(start, wait), **owner, **asset, charging_from=start)
                works = {
                    "reference": f"Works {number}",
                    "kind": "one_off",
                    "description": "Made up",
                    "return_percent": "5",
                }
                self.tell(
                    "other-charge.raised",
                    after(raised, wait),
                    **owner,
                    **works,
                    raised_on=raised,
                    costs=self.number(1, 10**5, 2),
                )
