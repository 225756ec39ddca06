"""Working out stations' Annual Load Factors."""

from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Commands, Format, FormatOption
from gridledger.cli.output import Row, print_rows
from gridledger.cli.runtime import now, say
from gridledger.cli.years import PublishedOption, YearArgument, work_out

if TYPE_CHECKING:
    from gridledger.charges.tnuos.alf import Alf
    from gridledger_infra.database import Connection


def alfs(
    context: typer.Context,
    year: YearArgument,
    stations: Annotated[
        list[str] | None, typer.Option("--station", metavar="NAME", help="Only this one. May be repeated.")
    ] = None,
    publish: Annotated[bool, typer.Option("--publish", help="Add them to the ledger, to be billed on.")] = False,
    published: PublishedOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Work out stations' Annual Load Factors for a year, from five years of output and TEC."""
    from gridledger.charges.tnuos import alf
    from gridledger.core.errors import MissingFactsError
    from gridledger.core.periods import year_named
    from gridledger.intake.publishing import publish_facts
    from gridledger.store import lookups
    from gridledger_events.stations import AlfPublished

    if published and not publish:
        raise typer.BadParameter("--published needs --publish.")
    period = year_named(year)

    async def work(connection: "Connection") -> None:
        facts = await lookups.facts_with_shipped(connection, alf.FACT_TYPES, now=now())
        if stations:
            names = [alf.registration_in(facts, name, period).station for name in dict.fromkeys(stations)]
        else:
            names = alf.stations_in(facts, period)
        if not names:
            raise MissingFactsError("no station is registered in that year")
        found = []
        for name in names:
            readings = await lookups.readings_held(connection, alf.readings_for_alf(facts, name, period))
            found.append(alf.alf_of(facts, name, period, readings))
        _print_alfs(found, form)
        if publish:
            if impossible := [worked.station for worked in found if worked.value > 1]:
                raise MissingFactsError(f"the output of {impossible[0]} is more than its TEC allows")
            # A station with no history of its own keeps following the generic ALF.
            own = [AlfPublished(station=worked.station, year=year, alf=worked.value) for worked in found if worked.used]
            stored = await publish_facts(connection, own, origin="gridledger alfs", published=published, now=now())
            say(f"Published {stored:,} ALF(s) for {year}.")

    work_out(context, f"work out the ALFs of {year}", work)


def _print_alfs(found: list["Alf"], form: Format) -> None:
    from gridledger.core.money import rounded

    rows: list[Row] = [
        {
            "station": alf.station,
            **{str(year.year): rounded(year.factor, 6) if year.days else None for year in alf.history},
            "years_used": sorted(
                f"{year.year}{'' if year.share == 1 else f' ({year.days} days)'}" for year in alf.used
            ),
            "generic": alf.generic,
            "alf": alf.value,
        }
        for alf in found
    ]
    print_rows(rows, list(rows[0]), form)
    for alf in found:
        if gaps := [f"{year.unread_days} in {year.year}" for year in alf.history if year.unread_days]:
            say(f"Warning: {alf.station} has days with TEC but no reading, which do not count: {', '.join(gaps)}.")


COMMANDS: Commands = {"alfs": alfs}
