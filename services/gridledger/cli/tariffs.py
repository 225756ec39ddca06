"""Commands that show the tariffs in the ledger, and derive new ones."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger.cli.options import Commands, Format, FormatOption
from gridledger.cli.output import print_rows
from gridledger.cli.runtime import now, on_ledger, say, settings_of
from gridledger.cli.years import PublishedOption, work_out, year_label

if TYPE_CHECKING:
    from gridledger_events.envelope import Fact
    from gridledger_events.stations import Technology
    from gridledger_infra.database import Connection

TableRow = dict[str, Any]
_EXAMPLES: dict[str, tuple["Technology", str]] = {
    "carbon_at_80%": ("ccgt_chp", "0.8"),
    "low_carbon_at_80%": ("nuclear", "0.8"),
    "intermittent_at_40%": ("onshore_wind", "0.4"),
}


class Status(StrEnum):
    FORECAST = "forecast"
    DRAFT = "draft"
    FINAL = "final"


def show(
    context: typer.Context,
    year: Annotated[str | None, typer.Argument(parser=year_label, metavar="[YEAR]", help="Such as 2025/26.")] = None,
    table: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one, such as wider-tariff.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Print the tariffs that the ledger holds. With no year and no table, list them."""
    from gridledger.core.errors import RefusedError
    from gridledger.store.lookups import facts_held
    from gridledger_events.catalogue import FACTS
    from gridledger_events.duos_schedule import SchedulePublished
    from gridledger_events.envelope import YearFact

    yearly = (kind for kind in FACTS.values() if issubclass(kind, YearFact) and ".published." in kind.TYPE)
    tabled: list[type[Fact]] = [*yearly, SchedulePublished]
    kinds = {_table_name(kind): kind for kind in tabled}
    if table is not None and table not in kinds:
        raise typer.BadParameter(f"{table!r} is not one of {', '.join(sorted(kinds))}.")
    wanted = [kinds[table]] if table else list(kinds.values())

    async def work(connection: "Connection") -> None:
        facts = await facts_held(connection, wanted)
        held = _rows([known.fact for kind in wanted for known in facts.every(kind)], form)
        if not (year or table):
            counts = Counter((row["year"], row["table"], row.get("status", "")) for row in held)
            columns = ("year", "table", "status", "rows")
            listed = (dict(zip(columns, (*key, count), strict=True)) for key, count in sorted(counts.items()))
            print_rows(listed, columns, form, empty="No tariffs. `gridledger open` adds a scheme's published ones.")
        elif rows := [row for row in held if year in (None, row["year"])]:
            _print_tables(rows, form)
        else:
            years = ", ".join(sorted({row["year"] for row in held})) or "none"
            raise RefusedError(
                f"The ledger holds no {table or 'tariff'} for {year or 'any year'}. Years held: {years}."
            )

    on_ledger(context, work)


def derive(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, metavar="FILE", help="The inputs, as TOML.")],
    publish: Annotated[Status | None, typer.Option(help="Add the tariffs to the ledger, with this status.")] = None,
    published: PublishedOption = None,
    form: Annotated[Format, typer.Option("--format", help="csv or jsonl gives the tariffs alone.")] = Format.TABLE,
) -> None:
    """Derive a year's TNUoS or AAHEDC tariffs from an inputs file, and show the workings."""
    from gridledger.core.errors import RefusedError
    from gridledger.intake.publishing import publish_facts
    from gridledger.reports import tariff_setting

    if published and not publish:
        raise typer.BadParameter("--published needs --publish.")
    with settings_of(context):
        inputs = tariff_setting.inputs_in(file)

    async def work(connection: "Connection") -> None:
        result = await tariff_setting.derive(connection, inputs, (publish or Status.FORECAST).value, now=now())
        if form is Format.TABLE:
            figures = (figure._asdict() for figure in result.figures)
            print_rows(figures, ("name", "value", "unit", "working"), title=f"Workings for {result.year}")
        _print_tables(_rows(result.rows, form), form)
        if not publish:
            say("Nothing is published. Add --publish draft or --publish final.")
        elif result.illustrative or not result.rows:
            raise RefusedError(f"Nothing is published: {result.illustrative or 'the inputs name no zone'}.")
        else:
            origin = f"derived from {file.name}"
            stored = await publish_facts(connection, result.rows, origin=origin, published=published, now=now())
            repeated = f"; {len(result.rows) - stored:,} were already there" if stored < len(result.rows) else ""
            say(f"Published {stored:,} row(s) for {result.year} as {publish}{repeated}.")

    work_out(context, f"derive the tariffs of {inputs.year}", work)


def _table_name(kind: type["Fact"]) -> str:
    return kind.TYPE.split(".")[1]


def _print_tables(rows: list[TableRow], form: Format) -> None:
    """CSV has one header, so all the tables share its columns."""
    tables = defaultdict(list)
    for row in rows:
        tables["" if form is Format.CSV else row["table"]].append(row)
    for name, own in tables.items():
        used = {column for row in own for column, value in row.items() if value not in (None, [])}
        if form is Format.TABLE:
            used.remove("table")
        columns = list(dict.fromkeys(column for row in own for column in row if column in used))
        print_rows((dict.fromkeys(columns) | row for row in own), columns, form, title=name)


def _rows(facts: Sequence["Fact"], form: Format) -> list[TableRow]:
    def order(fact: "Fact") -> tuple[str, list[str]]:
        return fact.TYPE, [f"{key:09d}" if isinstance(key, int) else str(key) for key in fact.about]

    return [
        {"table": _table_name(type(fact))} | row for fact in sorted(facts, key=order) for row in _rows_of(fact, form)
    ]


def _rows_of(fact: "Fact", form: Format) -> list[TableRow]:
    """A distributor's schedule has a row for each of its tariffs. Any other fact is one row."""
    from gridledger.charges.tnuos.station_tariff import wider_tariff
    from gridledger.core.periods import year_of
    from gridledger_events.duos_schedule import SchedulePublished
    from gridledger_events.tnuos import WiderTariffPublished

    if isinstance(fact, SchedulePublished):
        about = {"year": year_of(fact.effective_from).label} | fact.model_dump(include=set(fact.ABOUT))
        return [
            about | tariff.model_dump(exclude_none=True) | {"ids": [*tariff.ids], "mpans": [*tariff.mpans]}
            for tariff in fact.tariffs
        ]
    row = fact.model_dump()
    if form is Format.TABLE and isinstance(fact, WiderTariffPublished):
        row |= {name: wider_tariff(fact, technology, Decimal(alf)) for name, (technology, alf) in _EXAMPLES.items()}
    return [row]


COMMANDS: Commands = {"tariffs show": show, "tariffs derive": derive}
