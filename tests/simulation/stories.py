"""Each scheme's part in a world: the days that it is open for, and its facts."""

import datetime as dt

from gridledger_events.mpans import check_digit
from tests.simulation.record import after, span

SUPPLIERS, GENERATORS = ("S1", "S2"), ("G1", "G2", "G3")


class Story:
    scheme = None
    issuer, payers = "NESO", SUPPLIERS
    by_instalments = False
    other_terms = {"invoice_day": (3, 28)}
    settled_after = 45
    """The most days from a period's end to its last scheduled document."""
    longest_wait = 35
    """The most days from one invoice day to the next."""

    def __init__(self, world):
        self.world, self.pick = world, world.random.choice
        self.days = self.days_open()
        self.first, self.last = self.days[0], self.days[-1]
        self.ahead = after(self.first, -30)
        self.last_news = after(self.last, self.settled_after + self.longest_wait)

    def days_open(self):
        """A year of instalments mostly opens in its last months, as those take less time to play."""
        world = self.world
        return span(world.mostly(dt.date(world.last.year, self.pick((1, 2, 3)), 1), world.first), world.last)

    def state(self, name, published, values, /, *, restated=0.35, **about):
        """Tell a fact, and perhaps other versions of it later. Now and then the first is months late too."""
        world = self.world
        if world.chance(0.04):
            published = world.between(published, self.last_news)
        world.tell(name, published, **about, **values())
        while world.chance(restated):
            world.tell(name, world.between(published, self.last_news), **about, **values())

    def tariff(self, name, values, /, **about):
        self.state(name, self.ahead, values, year=self.world.year, status="final", **about)

    def unit(self, name, days, runs, **about):
        """A BM Unit that lasts some days, and may change its lead party on one of them."""

        def lead():
            return {"lead_party": self.pick(self.payers), "category": self.world.mostly("supplier", *other_kinds)}

        other_kinds = ("station_load", "interconnector")
        for start in sorted({days[0], self.world.mostly(days[0], *days)}):
            tenure = {"effective_from": start, "effective_to": days[-1], "gsp_group": self.pick(("_A", "_P"))}
            self.state("bm-unit.registered", self.ahead, lead, restated=0.2, bm_unit=name, **tenure | about)
        self.readings(name, days, runs)

    def readings(self, unit, days, runs):
        """`runs` gives each run's delay in days, and its chance of coming at all."""
        world = self.world
        for day in days:

            def volumes(day=day):
                bounds = {"import_kwh": (500, 900), **self.pick(({}, {"export_kwh": (0, 1500), "nhh_kwh": (0, 500)}))}
                return {channel: world.half_hours(day, *bounds[channel]) for channel in bounds} | self.more(day)

            for run, (delay, chance) in runs.items():
                if world.chance(chance):
                    reading = {"bm_unit": unit, "date": day, "run": run}
                    self.state("bm-unit.metered", after(day, delay), volumes, restated=0.05, **reading)

    def more(self, day):
        """Any further channels of a BM Unit's reading."""
        return {}


class Aahedc(Story):
    scheme, other_terms, settled_after, longest_wait = "aahedc", {}, 50, 96

    def days_open(self):
        return self.world.around_the_end_of(6, 9, 12)

    def tell(self):
        self.tariff("aahedc-tariff.published", lambda: {"p_per_kwh": self.world.number(0, 1, 6)})
        self.unit("U1", self.days, {"SF": (5, 0.93), "RF": (70, 0.1)})
        self.unit("U2", self.days[1:3], {"SF": (5, 0.93)})
        self.readings("U1", [after(day, -self.pick((7, 14, 35))) for day in self.days], {"SF": (5, 0.4)})


class Assistance(Story):
    scheme, payers, other_terms, settled_after, longest_wait = "aahedc-assistance", ("SHEPD",), {}, 66, 96

    def days_open(self):
        return span(self.pick((self.world.first, dt.date(self.world.first.year, 10, 1))), self.world.last)

    def tell(self):
        names = ("assistance", "shetland", "administration", "correction")
        self.tariff("aahedc-amounts.published", lambda: {name: self.world.number(1, 10**7, 2) for name in names})


class Bsuos(Story):
    scheme, other_terms, settled_after, longest_wait = "bsuos", {}, 32, 8

    def days_open(self):
        return self.world.around_the_end_of(6, 9, 12, 10)[-5:]

    def more(self, day):
        return {"bsuos_kwh": self.world.half_hours(day, 400, 800)} if self.world.chance(0.7) else {}

    def tell(self):
        world = self.world
        for start in sorted({world.first, world.mostly(world.first, *self.days)}):
            about = {"effective_from": start, "effective_to": world.last, "status": "final"}
            self.state("bsuos-tariff.published", self.ahead, lambda: {"gbp_per_mwh": world.number(1, 20, 2)}, **about)
        self.unit("B1", self.days, {"II": (3, 0.1), "SF": (15, 0.95), "RF": (33, 0.7)})
        self.unit("B2", self.days[:2], {"SF": (15, 0.9), "RF": (36, 0.7)})


class Generation(Story):
    scheme, payers, by_instalments, settled_after = "tnuos-generation", GENERATORS, True, 34

    def tell(self):
        world = self.world
        for zone, (low, high) in {1: (3, 20), 2: (-9, 2)}.items():

            def wider(low=low, high=high):
                parts = {name: world.number(low, high, 6) for name in ("peak", "shared", "not_shared")}
                return parts | {"adjustment": world.number(-2, 0, 6)}

            self.tariff("wider-tariff.published", wider, zone=zone)
        self._station("Station A", self.ahead, zone=1, connection="embedded")
        self._station("Station B", self.pick((self.ahead, world.between(self.first, self.last_news))), zone=1)
        if world.chance(0.3):
            self._station("Station C", self.ahead, zone=2)
            for number in range(3):
                day = dt.date(world.first.year, 11, 1) + dt.timedelta(weeks=5 * number)
                about = {"effective_from": day, "effective_to": day, "station": "Station C", "category": "other"}
                world.tell("bm-unit.registered", self.ahead, bm_unit="GEN", lead_party="G1", **about)
                self.readings("GEN", [day], {"SF": (5, 0.9)})

    def _station(self, name, published, *, zone, connection="transmission"):
        """Zone 3 has no tariff. A second registration is a sale, if its party is another."""
        world = self.world

        def registered():
            return {
                "party": self.pick(GENERATORS),
                "zone": world.mostly(zone, zone, 3),
                "technology": self.pick(("onshore_wind", "ccgt_chp", "nuclear")),
                "connection": connection,
            }

        for start in (world.first, self.pick(self.days))[: 1 + world.chance(0.2)]:
            self.state("station.registered", published, registered, restated=0.25, station=name, effective_from=start)
        self.state("alf.published", published, lambda: {"alf": world.number(0, 1, 6)}, station=name, year=world.year)
        for start in (world.first, self.pick(self.days)):
            tec = {"station": name, "effective_from": start}
            self.state("tec.changed", published, lambda: {"tec_mw": world.number(60, 400, 2)}, restated=0.2, **tec)


class Demand(Story):
    scheme, by_instalments, settled_after = "tnuos-demand", True, 492

    def tell(self):
        world = self.world
        for zone in (9, 1):
            for kind in ("hh", "nhh", "embedded_export"):
                about = {"year": world.year, "status": "final", "zone": zone, "kind": kind}
                rate = lambda: {"rate": world.number(0, 9, 6)}  # noqa: E731
                self.state("demand-tariff.published", self.ahead, rate, restated=0.1, **about)
        self.tariff("residual-tariff.published", lambda: {"gbp_per_site_day": world.number(0, 1, 6)}, band="Domestic")
        days = [dt.date(world.last.year, 1, 10) + dt.timedelta(weeks=3 * number) for number in range(3)]
        triads = lambda: {"triads": [{"date": day, "period": self.pick(range(33, 39))} for day in days]}  # noqa: E731
        self.state("triads.published", self.last, triads, year=world.year)
        for number, day in enumerate(days[:2]):
            self.unit(f"D{number}", span(day, after(day, 1)), {"SF": (5, 0.95), "RF": (400, 0.9)})
        for supplier in SUPPLIERS:
            self.state("demand.forecast", self.ahead, self._forecast, supplier=supplier, year=world.year)
            if world.first.year >= 2023 and world.chance(0.6):
                count = lambda: {"bands": {"Domestic": world.random.randint(0, 900)}}  # noqa: E731
                self.state("site-count.reported", self.ahead, count, supplier=supplier, date=self.pick(self.days))

    def _forecast(self):
        most = {"hh_kw": 2000, "nhh_kwh": 10**6, "export_kw": 900}
        return {"zones": {self.pick("91"): {name: self.world.number(0, high, 1) for name, high in most.items()}}}


class Duos(Story):
    issuer, network = "DNO", {"distributor": "DNO", "gsp_group": "_L"}

    def days_open(self):
        return self.world.around_the_end_of(8, 10, 12)

    def tell_the_schedule(self):
        """Both ways of billing read one schedule, so each story's has every tariff."""
        times = (("red", "16:00-19:00"), ("green", "19:00-16:00"))
        bands = [{"table": "metered", "band": band, "times": [when]} for band, when in times]

        def rates(*names):
            return {name: self.world.number(0, 30, 3) for name in ("red", "green", "fixed", *names)}

        def tariffs():
            site = {"name": "Site", "ids": ["L1"], **rates("capacity", "exceeded", "reactive")}
            homes = [{"name": f"Homes {name}", "ids": [name], "kind": "aggregated", **rates()} for name in ("D1", "D2")]
            return {"tariffs": [site, *homes]}

        about = {"effective_from": self.world.first, "status": "final", "time_bands": bands}
        self.state("duos-schedule.published", self.ahead, tariffs, **self.network, **about)


class DuosSite(Duos):
    scheme = "duos-site"

    def tell(self):
        self.tell_the_schedule()
        for number, days in enumerate((self.days, self.days[1:4])):
            core = f"22000000000{number}"
            self._site(f"Site {number}", f"{core}{check_digit(core)}", days)

    def _site(self, name, mpan, days_read):
        """The schedule has no tariff L9."""
        world, point = self.world, {"connection_point": name}
        capacity = lambda: {"mic_kva": world.number(80, 140, 1)}  # noqa: E731
        supply = lambda: {"supplier": self.pick(SUPPLIERS), "tariff_id": world.mostly("L1", "L9")}  # noqa: E731
        about = {**point, **self.network, "effective_from": world.first}
        self.state("connection-point.registered", self.ahead, capacity, restated=0.2, **about)
        for start in (world.first, self.pick(self.days))[: 1 + world.chance(0.3)]:
            about = {**point, "mpan": mpan, "direction": "import", "effective_from": start}
            self.state("mpan.registered", self.ahead, supply, **about)
        for day in days_read:

            def read(day=day):
                active, reactive = world.half_hours(day, 0, 50), world.half_hours(day, 0, 25)
                return {"active_kwh": active, "reactive_import_kvarh": reactive, "estimated": world.chance(0.3)}

            if world.chance(0.9):
                self.state("mpan.metered", after(day, 1), read, restated=0.15, mpan=mpan, date=day)


class DuosAggregated(Duos):
    scheme = "duos-aggregated"

    def tell(self):
        world = self.world

        def volumes():
            energy = {"red_kwh": world.number(0, 900, 3), "green_kwh": world.number(0, 9000, 3)}
            return {"mpans": world.random.randint(1, 900), **energy}

        self.tell_the_schedule()
        for day in self.days:
            for run, delay in world.random.sample((("SF", 5), ("SF", 6), ("R1", 40), ("RF", 90)), 2):
                tariff_id = "D9" if world.chance(0.015) else world.mostly("D1", "D2")  # The schedule has no D9.
                about = {"supplier": world.mostly("S1", "S2"), "tariff_id": tariff_id, "date": day, "run": run}
                self.state("aggregate.reported", after(day, delay), volumes, restated=0.1, **self.network, **about)


class Connection(Story):
    scheme, issuer, payers, by_instalments, settled_after = "connection", "TO", ("NESO", "G1"), True, 1

    def tell(self):
        world = self.world

        def terms():
            return {f"{name}_percent": world.number(0, 6, 2) for name in ("return", "maintenance", "running_cost")}

        def asset():
            value = {"gav": world.number(1000, 10**7, 2), "life_years": world.random.randint(10, 40)}
            sold = {"payer_from": self.last} if world.chance(0.1) else {}
            return {"payer": self.pick(("NESO", *self.payers)), **value, **sold}

        self.state("connection-terms.published", self.ahead, terms, owner="TO", year=world.year, indexation="1.03")
        for name in ("Asset A", "Asset B"):
            start = self.pick(self.days)
            published = after(start, self.pick((-40, 0, 50)))
            self.state("asset.commissioned", published, asset, owner="TO", asset=name, charging_from=start)


class GeneralSystem(Story):
    scheme, issuer, payers, by_instalments, settled_after = "general-system", "TO", ("NESO",), True, 1

    def tell(self):
        about = {"owner": "TO", "payer": "NESO", "year": self.world.year, "k": "0", "lar": "0"}
        revenue = lambda: {"adjr": self.world.number(1, 10**8, 2)}  # noqa: E731
        self.state("allowed-revenue.set", self.ahead, revenue, restated=0.6, **about)


class OtherCharges(Story):
    scheme, issuer, payers, settled_after = "connection-other", "TO", ("NESO", "G1"), 32

    def days_open(self):
        return self.world.around_the_end_of(5, 12)

    def tell(self):
        world = self.world

        def works():
            agreed = {"payable_on": after(self.last, self.pick((0, 20, 45)))} if world.chance(0.3) else {}
            costs = world.number(1, 10**5, 2)
            return {"payer": self.pick(self.payers), "raised_on": self.pick(self.days), "costs": costs, **agreed}

        for name in ("Works A", "Works B", "Works C"):
            about = {"owner": "TO", "reference": name, "kind": "one_off", "return_percent": "5"}
            self.state("other-charge.raised", self.last, works, **about)


_OF_THE_SYSTEM_OPERATOR = (Aahedc, Assistance, Bsuos, Generation, Demand)
_OF_THE_NETWORKS = (DuosSite, DuosAggregated, Connection, GeneralSystem, OtherCharges)
STORIES = {story.scheme: story for story in (*_OF_THE_SYSTEM_OPERATOR, *_OF_THE_NETWORKS)}
