"""Half-hourly exports from suppliers' and data collectors' portals: work out the layout, show it, and read by it."""

from collections import Counter
from collections.abc import Iterator, Sequence

from gridledger.core.errors import RefusedError, shortened
from gridledger.feeds.items import Finding, Notice, Options
from gridledger.feeds.meters import words
from gridledger.feeds.meters.detect_keys import detect_meter, detect_when
from gridledger.feeds.meters.detect_labels import detect_labels, zones_in
from gridledger.feeds.meters.detect_timing import detect_timing
from gridledger.feeds.meters.detect_values import detect_long, detect_wide
from gridledger.feeds.meters.draft import Draft, is_date, is_figure, named
from gridledger.feeds.meters.layout import INTERVALS, MeterLayout
from gridledger.feeds.meters.reading import ExportReader
from gridledger.feeds.meters.series import series_in
from gridledger.feeds.meters.titles import detect_from_title, title_of
from gridledger.feeds.meters.when import WhenColumns
from gridledger.feeds.tables.cells import IN_DOUBT, habits_of, read_number
from gridledger.feeds.tables.headings import says_only, words_of
from gridledger.feeds.tables.records import Table
from gridledger.feeds.tables.sheets import Row, Sheet
from gridledger.feeds.tables.survey import Profile, Sample, survey

_MOST_LABELS = 1000
_MOST_TIMES = 1_000_000
_LAYOUT_ADVICE = "`ingest --dry-run --save-layout FILE` writes what was understood, to edit and give to --layout"


def read_meter_export(table: Table, options: Options) -> Iterator[Finding] | None:
    """None unless the table has a meter, dates, and values or times of day."""
    draft = _first_look(table, options)
    return _read(draft) if draft and _names_a_meter(draft) else None


def read_by_layout(sheet: Sheet, layout: MeterLayout, options: Options) -> Iterator[Finding] | None:
    """What the layout leaves out is detected as usual, and an option overrides it."""
    if not (table := layout.table_in(sheet)):
        return None
    settings = layout.model_dump(exclude={"columns"}, exclude_defaults=True)
    settings |= {name: given for name in MeterLayout.model_fields if (given := getattr(options, name, None))}
    return _read(Draft(Sample(table), options, layout.with_role(), settings, by_hand=True))


def refuse_as_export(tables: Sequence[Table], options: Options) -> None:
    """For a table that no reader would have, under each row that might head it.

    Raises RefusedError if it is an export that lacks a meter. Otherwise the watcher gets a layout to start from.
    """
    for table in tables:
        if draft := _first_look(table, options):
            next(_read(draft))
    if widest := max(tables, key=lambda table: sum(map(bool, table.header.cells)), default=None):
        header = widest.header
        if any(map(is_date, header.cells)):
            header = Row(header.number - 1, [""] * len(header.cells), "")
        draft = Draft(Sample(Table(widest.sheet, header)), options)
        detect_meter(draft)
        detect_when(draft, wide=False)
        options.watcher.layout(widest.sheet.name, draft.layout())


def _first_look(table: Table, options: Options) -> Draft | None:
    """The roles that the first rows show."""
    runs = series_in(table.header.cells)
    in_a_run = {index for series in runs for index in series.indexes}
    others = [cell for index, cell in enumerate(table.header.cells) if index not in in_a_run]
    if any(is_date(cell) or (is_figure(cell) and not words.is_mpan(cell) and not runs) for cell in others):
        return None
    sample = Sample(_with_units(table))
    if not sample.rows or not _heads(table.header, sample.rows[0]):
        return None
    draft = Draft(sample, options)
    if runs:
        detect_wide(draft, series_in(sample.table.header.cells) or runs)
    detect_meter(draft)
    detect_when(draft, wide=bool(runs))
    if not runs:
        detect_long(draft)
    has_values, has_date = bool(draft.with_role("value")), bool(draft.with_role("date"))
    has_times = bool(runs or draft.with_role("time", "period")) or any(
        profile.mostly(lambda cell: ":" in cell) for profile in draft.with_role("date")
    )
    return draft if has_values + has_date + has_times >= 2 else None


def _heads(header: Row, first: Row) -> bool:
    """Whether a row is the headings of the one under it, and not a title, which would have few cells."""
    headings, cells = sum(map(bool, header.cells)), sum(map(bool, first.cells))
    if any(map(is_date, first.cells)):
        return headings >= min(cells / 2, 48)  # A column of flags beside each value may have no heading.
    if headings == cells:
        return any(map(is_figure, first.cells[:3]))  # It is data with a faulty date, and not the real headings.
    return headings > cells


def _with_units(table: Table) -> Table:
    """A row of units under the headings joins them."""
    under = next(table.body(), None)
    if not under or not any(words.measure_in(cell).unit for cell in under.cells):
        return table
    if not all(says_only(cell, words.OF_A_VALUE) for cell in under.cells):
        return table
    return Table(table.sheet, under.joined_under(table.header))


def _names_a_meter(draft: Draft) -> bool:
    in_columns = any(column.role == "mpan" or column.mpan for column in draft.columns.values())
    return in_columns or bool(draft.settings.get("mpan") or draft.options.mpan)


def _read(draft: Draft) -> Iterator[Finding]:
    table, options = draft.sample.table, draft.options
    when = _second_look(draft)
    if (minutes := draft.settings.get("minutes", 30)) not in INTERVALS:
        draft.questions.insert(0, f"each value covers {minutes:,} minutes, so it is not half-hourly")
    layout = draft.layout()
    options.watcher.layout(table.sheet.name, layout)
    if draft.questions or not when:
        raise RefusedError(f"{'; '.join(draft.questions)}. {_understood(draft)}{_LAYOUT_ADVICE}")
    if unknown := draft.with_role("unknown"):
        draft.warnings.append(f"nothing is read from {named(*unknown)}. If that is wrong, {_LAYOUT_ADVICE}")
    yield from (Notice(f"{table.sheet.name}: {warning}.") for warning in draft.warnings)
    table = Table(table.sheet.written_with(layout.dates, layout.decimal), table.header)
    yield from ExportReader(table, layout, when, options.watcher.progress).findings()


def _second_look(draft: Draft) -> WhenColumns | None:
    """What the whole table shows. None if it cannot be read."""
    table, options = draft.sample.table, draft.options
    if options.dates:
        draft.settings["dates"] = options.dates
    layout, left = draft.layout(), draft.open
    times = WhenColumns(layout, table.sheet, stamped=False).indexes
    groups = [(times, _MOST_TIMES), *(([profile.index], _MOST_LABELS) for profile in left)]
    seen, *labels = survey(table, groups, options.watcher.progress)
    left = [
        Profile(profile.index, profile.heading, Counter({cells[0]: count for cells, count in counts.items()}))
        for profile, counts in zip(left, labels, strict=True)
    ]
    detect_labels(draft, left)
    if not draft.by_hand:
        detect_from_title(draft)
    _check_is_one_meter(draft, left)
    _check_meter(draft)
    _check_unit(draft)
    _detect_decimal_mark(draft)
    if not draft.with_role("value"):
        draft.questions.append("no column holds each half hour's energy")
    if not draft.with_role("date"):
        draft.questions.append("no column holds the dates")
        return None
    return detect_timing(draft, layout, seen, {zone for profile in left for zone in zones_in(profile)})


def _check_meter(draft: Draft) -> None:
    given, in_the_title = draft.options.mpan, draft.settings.get("mpan")
    if given and in_the_title and given != in_the_title:
        draft.questions.append(f"it names the MPAN {in_the_title}, but --mpan is {given}")
    elif given:
        draft.settings["mpan"] = given
    elif not _names_a_meter(draft):
        draft.questions.append("no column holds an MPAN with a right check digit (give --mpan if it is of one meter)")


def _check_is_one_meter(draft: Draft, labels: Sequence[Profile]) -> None:
    """Where one MPAN is given for the whole table. A meter may have been exchanged, so this only warns."""
    if draft.with_role("mpan") or not (mpan := draft.options.mpan or draft.settings.get("mpan")):
        return
    for profile in labels:
        if len(profile.cells) > 1 and words_of(profile.heading) & {"meter", "site", "serial", "msn"}:
            draft.warnings.append(f"{named(profile)} is not the same in every row, yet all are taken as MPAN {mpan}")


def _check_unit(draft: Draft) -> None:
    values = [draft.columns[profile.index] for profile in draft.with_role("value")]
    stated = {column.unit for column in values if column.unit}
    if given := draft.options.unit:
        draft.settings["unit"] = given
        if len(stated) == 1 and given not in stated and all(column.unit for column in values):
            draft.questions.append(f"it shows that --unit is {stated.pop()}, but {given} was given")
    if all(column.unit for column in values) or draft.settings.get("unit"):
        return
    totals = {draft.columns[profile.index].unit for profile in draft.with_role("total")}
    in_the_title = {unit for word, unit in words.UNITS.items() if word in words_of(title_of(draft.sample.table))}
    hinted = (in_the_title | totals) - {None, "W"}
    powers = any(words_of(column.heading) & {"demand", "load", "power"} for column in values)
    if "kWh" not in hinted and (hinted or powers) and not draft.with_role("channel"):
        rival = min(map(str, hinted), default="kW")
        draft.questions.append(f"its values could be in kWh or in {rival} (give --unit kWh or --unit {rival})")


def _detect_decimal_mark(draft: Draft) -> None:
    """From the first rows' values if they show it, which spares a slow pass over the file."""
    sheet = draft.sample.table.sheet
    if mark := draft.settings.get("decimal") or sheet.decimal_mark:
        draft.settings["decimal"] = mark
        return
    cells = [cell for profile in draft.with_role("value") for cell in profile.cells]
    habits = habits_of(cells)
    if sheet.delimiter and habits.decimal_comma != habits.decimal_point:
        if sheet.commas_may_be_decimal:
            draft.settings["decimal"] = "comma" if habits.decimal_comma else "point"
        return
    for cell in cells:
        try:
            read_number(cell, sheet)
        except ValueError as error:
            if str(error) == IN_DOUBT:
                draft.questions.append(f"{shortened(cell)} {IN_DOUBT}")
                return


def _understood(draft: Draft) -> str:
    parts = [
        f"the {what} in {named(*profiles) if len(profiles) < 4 else f'{named(profiles[0])} to {named(profiles[-1])}'}"
        for what, profiles in (
            ("MPAN", draft.with_role("mpan")),
            ("time", draft.with_role("date", "time", "period")),
            ("values", draft.with_role("value")),
        )
        if profiles
    ]
    return f"It is taken for a meter export, with {', '.join(parts)}. " if parts else ""
