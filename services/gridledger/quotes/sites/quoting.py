"""From files and options to priced sites, and from those to a quote's rows and notes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gridledger.core.errors import RefusedError, listing
from gridledger.core.periods import Period
from gridledger.quotes.sites.days import in_words
from gridledger.quotes.sites.inputs import Inputs
from gridledger.quotes.sites.pricing import Pricer, UnpricedError
from gridledger.quotes.sites.registering import register
from gridledger.quotes.sites.site_list import Listed
from gridledger.quotes.sites.workings import UNNAMED_METER, Site, Workings
from gridledger_events.duos import MpanRegistered
from gridledger_events.duos_schedule import SchedulePublished

_FAULTS_NAMED = 10


def price_sites(inputs: Inputs, given: Mapping[str, Any], wanted: Period | None) -> Workings:
    """`given` holds the options that describe a site, by the names of a list's columns."""
    if not inputs.facts().every(SchedulePublished):
        raise _refusal(inputs, "None of the files is a distributor's workbook, its Schedule of charges.")
    if not inputs.readings:
        raise _refusal(inputs, "None of the files holds half-hourly meter readings.")
    listed = bool(inputs.listed or inputs.facts().subjects(MpanRegistered))
    rows = inputs.listed if listed else _one_site(inputs, given)
    pricer = Pricer(inputs, register(inputs, rows, given=given), wanted)
    sites = []
    for point in pricer.points:
        try:
            sites.append(pricer.site(point))
        except UnpricedError as error:
            inputs.rejected.append(f"{point if listed else 'The site'} cannot be priced: {error}.")
    if listed and UNNAMED_METER in inputs.meters:
        inputs.rejected.append("Some readings name no MPAN, so they are of no site on the list. Give --mpan.")
    if not sites:
        raise _refusal(inputs)
    if unlisted := sorted(set(inputs.meters) - pricer.meters_used - {UNNAMED_METER}):
        inputs.notices.append(f"These MPANs have readings but are not on the list of sites: {listing(unlisted)}.")
    return Workings(sites, pricer.facts, listed, inputs.tables, inputs.rejected)


def notes_of(sites: Sequence[Site]) -> Iterator[str]:
    return _once_each({site.name: [*site.notes, *_monthly_notes(site)] for site in sites})


def left_out_of(sites: Sequence[Site]) -> Iterator[str]:
    return _once_each({site.name: list(_left_out(site)) for site in sites})


def _one_site(inputs: Inputs, given: Mapping[str, Any]) -> list[Listed]:
    if "tariff_id" not in given:
        raise _refusal(inputs, "Give --tariff-id, or a list of sites with the columns mpan and tariff_id.")
    meters = inputs.meters
    if len(meters) > 1:
        inputs.notices.append(
            f"The readings are of {len(meters):,} MPANs ({listing(meters)}), which are summed as one site on one "
            "tariff. If they are separate sites, or one of them exports, give a list of sites."
        )
    name = "Site" if meters[-1] == UNNAMED_METER else meters[-1]
    return [Listed({"mpan": meter, "connection_point": name}, "the site") for meter in meters]


def _refusal(inputs: Inputs, *sentences: str) -> RefusedError:
    """What was rejected is often the cause."""
    return RefusedError("\n".join([*list(dict.fromkeys(inputs.rejected))[:_FAULTS_NAMED], *sentences]))


def _monthly_notes(site: Site) -> Iterator[str]:
    return (note for month in site.months for note in month.notes)


def _left_out(site: Site) -> Iterator[str]:
    months = defaultdict(list)
    for month in site.months:
        for gap in month.left_out:
            months[gap].append(month.period)
    for gap, periods in months.items():
        yield f"{gap.what} is left out for {in_words(periods)}: {gap.reason}."


def _once_each(by_site: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """A sentence names its sites unless it is true of them all."""
    sites_of: dict[str, list[str]] = defaultdict(list)
    for name, sentences in by_site.items():
        for sentence in dict.fromkeys(sentences):
            sites_of[sentence].append(name)
    for sentence, names in sites_of.items():
        yield sentence if len(names) == len(by_site) else f"{listing(names)}: {sentence}"
