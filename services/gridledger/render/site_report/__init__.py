"""A quote as one page of HTML. It has no script, loads nothing, and escapes all that goes into it."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from gridledger.core.money import plain, pounds, rounded
from gridledger.quotes.bills.against_quote import CheckedBill
from gridledger.quotes.site import SiteQuote
from gridledger.quotes.sites.advice import Advice, advice_for
from gridledger.quotes.sites.totals import Totals, overall, totals_of
from gridledger.quotes.sites.workings import CHARGES, Site, Workings
from gridledger.render.site_report.charts import CostChart, PeakChart, cost_chart, peak_chart
from gridledger.render.site_report.heat_map import HeatMap, heat_map


def _figure(value: Decimal | int, places: int = 3) -> str:
    return f"{Decimal(plain(rounded(value, places))):,f}"


_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {
    "pounds": pounds,
    "figure": _figure,
    "date": lambda day: f"{day.day} {day:%b %Y}",
    "percent": lambda share: f"{100 * share:.2f}%",
}


@dataclass
class _Section:
    site: Site
    totals: Totals
    tariffs: list[str]
    advice: Advice
    costs: CostChart
    heat: HeatMap | None
    peaks: PeakChart | None


def site_report(quote: SiteQuote, bill: CheckedBill | None = None) -> str:
    sites = quote._workings.sites
    return _TEMPLATES.get_template("report.html").render(
        sections=list(_sections(quote._workings)),
        totals=overall(sites),
        costs=cost_chart(sites),
        first=min(site.months[0].period.first for site in sites),
        last=max(site.months[-1].period.last for site in sites),
        charges=CHARGES,
        bill=bill,
        notes=[*quote.notes, *(bill.notes if bill else ())],
        left_out=quote.left_out,
    )


def _sections(workings: Workings) -> Iterator[_Section]:
    for site in workings.sites:
        advice = advice_for(site, workings)
        tariffs = (f"{supply.tariff.name} ({supply.tariff_id})" for supply in site.supplies if supply.tariff)
        yield _Section(
            site=site,
            totals=totals_of(site.name, site.months),
            tariffs=list(dict.fromkeys(tariffs)),
            advice=advice,
            costs=cost_chart([site]),
            heat=heat_map(site),
            peaks=peak_chart(site, advice.capacity),
        )
