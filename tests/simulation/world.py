"""A small, random, made-up world: its facts, when each is published, and when each arrives.

A world is a few weeks of one or two schemes. Facts are restated, some wrongly and some months late, and nothing
marks one version as right: the charge is whatever the facts that stand come to.
"""

import datetime as dt
from collections import defaultdict
from decimal import Decimal
from random import Random

from gridledger_events.readings import periods_in
from tests.simulation.record import Told, after, span
from tests.simulation.stories import GENERATORS, STORIES, SUPPLIERS

_SCHEMES = {
    **{(scheme,): 5 for scheme in STORIES},
    ("tnuos-demand",): 2,
    ("duos-site", "duos-aggregated"): 1,
    ("connection", "general-system"): 1,
    ("aahedc", "bsuos"): 1,
}
"""How often each is played. Demand takes long to reach its last reconciliation, and the pairs share their accounts."""
_ROLES = {
    "NESO": "system_operator",
    "DNO": "distributor",
    "SHEPD": "distributor",
    "TO": "transmission_owner",
    **dict.fromkeys(SUPPLIERS, "supplier"),
    **dict.fromkeys(GENERATORS, "generator"),
}
_TIMES = (dt.time(0), dt.time(9), dt.time(9), dt.time(23, 30))
"""Few, so that facts tie. In summer the last falls on the next UK day."""
_NEVER_WITHDRAWN = ("party.registered", "scheme.opened", "balance.brought-forward")
_SOME_TERMS = {
    "vat_percent": ("5", "17.5", "0"),
    "payment_days": (5, 30),
    "interest_margin_percent": ("2", "11"),
    "late_interest": (True, False),
}


class World:
    def __init__(self, seed, schemes=None):
        self.seed, self.random = seed, Random(seed)
        self.schemes = schemes or self.random.choices(list(_SCHEMES), _SCHEMES.values())[0]
        start = self.random.randint(2023 if "bsuos" in self.schemes else 2021, 2024)
        self.first, self.last = dt.date(start, 4, 1), dt.date(start + 1, 3, 31)
        self.year = f"{start}/{start % 100 + 1}"
        self.arrivals = []
        """Each delivery: its day, the fact, and the name of its file if it comes in one."""
        self._month = None
        self.facts, self.stories = [], [STORIES[scheme](self) for scheme in self.schemes]
        self.begins = min(story.ahead for story in self.stories)
        self.last_news = max(story.last_news for story in self.stories)
        self._amounts = defaultdict(list)
        self._tell_the_setting()
        for story in self.stories:
            self._open(story)
            story.tell()
        self._withdraw_some()

    @property
    def ends(self):
        """By this day every fact has arrived, and every scheme has had an invoice day since."""
        last = max(max(day, told.time.date()) for day, told, _ in self.arrivals)
        return after(max(last, self.last_news), max(story.longest_wait for story in self.stories))

    def tell(self, name, published, /, **data):
        """Some facts arrive late, some before their time, some twice, and some in a file."""
        time = dt.datetime.combine(published, self.random.choice(_TIMES), dt.UTC)
        self.facts.append(told := Told(f"fact-{len(self.facts)}", name, time, data))
        arrives = after(published, self.random.choices((0, -30, 3, 20, 60), (30, 2, 2, 2, 1))[0])
        arrives = min(arrives, self.last_news)
        file = f"{name}.jsonl" if name not in _NEVER_WITHDRAWN and self.chance(0.3) else None
        self.arrivals.append((arrives, told, file))
        if self.chance(0.08):
            self.arrivals.append((self.between(arrives, self.last_news), told, None))
        return told

    def chance(self, probability):
        return self.random.random() < probability

    def between(self, first, last):
        return after(first, self.random.randint(0, max((last - first).days, 0)))

    def number(self, low, high, places):
        return Decimal(self.random.randint(low * 10**places, high * 10**places)).scaleb(-places)

    def half_hours(self, day, low, high):
        if not (amounts := self._amounts[low, high]):
            amounts += (self.number(low, high, 3) for _ in range(30))
        return self.random.choices(amounts, k=periods_in(day))

    def mostly(self, usual, *others):
        return self.random.choice(others) if self.chance(0.1) else usual

    def around_the_end_of(self, *months):
        """A week or so that straddles the end of one of the year's months: the same for every story, if it can be."""
        month = self._month = self._month if self._month in months else self.random.choice(months)
        following = dt.date(self.first.year + (month < 3 or month == 12), month % 12 + 1, 1)
        return span(after(following, -self.random.randint(2, 7)), after(following, self.random.randint(0, 2)))

    def _tell_the_setting(self):
        for party in sorted({party for story in self.stories for party in (story.issuer, *story.payers)}):
            self.tell("party.registered", self.begins, party=party, name=f"Made-up {party}", roles=[_ROLES[party]])
        for day in (after(self.begins, -10), self.between(self.begins, self.last_news)):
            self.tell("base-rate.changed", day, effective_from=day, percent=self.number(0, 6, 2))

    def _open(self, story):
        """An opening may be a few days too short at first, and its terms may change, with a date or without."""
        opening = {"scheme": story.scheme, "issuer": story.issuer, "from": story.first, "until": story.last}
        widened, terms = after(story.ahead, 1), {"late_interest": self.chance(0.4)}
        if not story.by_instalments and self.chance(0.15):
            end, days = self.random.choice((("from", 2), ("until", -2)))
            self.tell("scheme.opened", story.ahead, **opening | {end: after(opening[end], days)}, terms=terms)
            widened = self.between(widened, story.last_news)
        self.tell("scheme.opened", widened, **opening, terms=terms)
        for _ in range(self.random.choices((0, 1, 2), (5, 2, 1))[0]):
            term, values = self.random.choice(sorted((_SOME_TERMS | story.other_terms).items()))
            story.longest_wait += 25 * (term == "invoice_day")
            published = self.between(after(widened, 1), story.last_news)
            change = {"terms": terms | {term: self.random.choice(values)}}
            if self.chance(0.6):
                change["effective_from"] = after(published, self.random.randint(-20, 20))
            self.tell("scheme.opened", published, **opening, **change)
        if story.by_instalments and story.first > self.first:
            for payer in story.payers:
                account = {"scheme": story.scheme, "issuer": story.issuer, "payer": payer}
                self.tell("balance.brought-forward", story.ahead, **account, year=self.year, billed="0")

    def _withdraw_some(self):
        """A producer withdraws a fact, and may withdraw that withdrawal, and that one too."""
        for _ in range(self.random.randint(0, 3)):
            told = self.random.choice([told for told in self.facts if can_be_withdrawn(told)])
            for _ in range(self.random.choices((1, 2, 3), (5, 4, 1))[0]):
                published = self.between(after(told.time.date(), -5), self.last_news)
                told = self.tell("fact.withdrawn", published, fact_source=told.source, fact_id=told.id, reason="Wrong")


def can_be_withdrawn(told):
    return told.name not in _NEVER_WITHDRAWN
