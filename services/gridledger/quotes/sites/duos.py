"""A quote's calls into the rules that bill site-specific DUoS."""

from collections.abc import Iterable, Mapping, Sequence

from gridledger.charges.duos.lines import lines_of
from gridledger.charges.duos.measures import Measure, measured
from gridledger.charges.duos.site import SiteTerms
from gridledger.charges.duos.site_charges import Priced, priced_at_point
from gridledger.charges.duos.site_workings import workings
from gridledger.charges.duos.supplies import Supply, supplies_at
from gridledger.core.facts import Facts
from gridledger.core.periods import Period
from gridledger.core.readings import Readings
from gridledger_events.documents import Line
from gridledger_events.duos import ConnectionPointRegistered

_ESTIMATE = SiteTerms().reactive_estimate


def runs_at(facts: Facts, point: str, period: Period) -> list[list[Supply]]:
    """The point's supplies, for each run of days on which nothing changes. A draft schedule will do."""
    distributors = sorted({known.fact.distributor for known in facts.about(ConnectionPointRegistered, point)})
    return [
        run
        for distributor in distributors
        for run in supplies_at(facts, point, distributor, period.first, period.last, "forecast")
    ]


def measures_of(runs: Sequence[Sequence[Supply]], readings: Readings) -> dict[Supply, Measure]:
    return measured(runs, readings, estimate=_ESTIMATE)


def price(point: str, measures: Mapping[Supply, Measure], month: Period) -> tuple[list[Priced], list[Line]]:
    """`measures` are those of one point's month. Each supplier's lines are rounded apart, as on its own invoice."""
    supplies = list(measures)
    priced, lines = [], []
    for supplier in dict.fromkeys(supply.supplier for supply in supplies):
        own = priced_at_point(supplier, supplies, measures, month.first, month.last)
        priced += own
        lines += lines_of(point, (item for supply in own for item in supply.items))
    return priced, lines


def notes_on(priced: Iterable[Priced]) -> list[str]:
    """What an invoice would say of missing and estimated readings. Its note on loss factors is not true of a quote."""
    return [note for note in workings(list(priced), estimate=_ESTIMATE).notes if "loss factor" not in note]
