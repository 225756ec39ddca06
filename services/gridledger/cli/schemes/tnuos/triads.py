"""Showing the Triads, on which suppliers' half-hourly demand is charged."""

from typing import TYPE_CHECKING

import typer

from gridledger.cli.options import Commands, Format, FormatOption
from gridledger.cli.output import Row, print_rows
from gridledger.cli.runtime import say
from gridledger.cli.years import YearArgument, work_out

if TYPE_CHECKING:
    from gridledger_infra.database import Connection


def triads(context: typer.Context, year: YearArgument, form: FormatOption = Format.TABLE) -> None:
    """Show a year's Triads: as published, or as system demand shows them so far."""
    from gridledger.charges.tnuos.demand.triads import triads_of, worked_out
    from gridledger.core.errors import MissingFactsError, listing
    from gridledger.core.periods import year_named
    from gridledger.store.lookups import facts_held
    from gridledger_events.demand import SystemPeakMeasured, TriadsPublished

    async def work(connection: "Connection") -> None:
        facts = await facts_held(connection, [SystemPeakMeasured, TriadsPublished])
        found, measured = triads_of(facts, year_named(year)), worked_out(facts, year_named(year))
        if not found.half_hours:
            raise MissingFactsError("the ledger has no published Triads, and no system demand for that winter")
        demand_mw = {(triad.day, triad.period): triad.demand_mw for triad in measured.half_hours}
        half_hours = [(triad.day, triad.period) for triad in found.half_hours]
        rows: list[Row] = [
            {
                "date": day,
                "period": period,
                "from": _start_time(period),
                "demand_mw": demand_mw.get((day, period)),
                "status": found.status,
            }
            for day, period in half_hours
        ]
        print_rows(rows, list(rows[0]), form)
        if found.missing:
            say(f"Provisional: {len(found.missing)} winter day(s) have no system demand: {listing(found.missing)}.")
        elif not measured.missing and demand_mw.keys() != set(half_hours):
            say(f"They override those that system demand gives: {listing(measured.half_hours)}.")

    work_out(context, f"show the Triads of {year}", work)


def _start_time(period: int) -> str:
    """The clocks never change in a Triad season."""
    return f"{(period - 1) // 2:02d}:{(period - 1) % 2 * 30:02d}"


COMMANDS: Commands = {"triads": triads}
