"""Reading a meter export by its layout, a block of rows at a time. A faulty row is set aside whole."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridledger.core.errors import RefusedError, listing
from gridledger.feeds.items import Finding, Notice, Rejected
from gridledger.feeds.meters import words
from gridledger.feeds.meters.amounts import ABSENT, FAULTY, amounts_in, as_kwh, fault_of, read_figures
from gridledger.feeds.meters.days import Gathering, Rows
from gridledger.feeds.meters.draft import is_date, is_figure
from gridledger.feeds.meters.labels import LeftOutError, channel_and_unit, read_flag, row_measure
from gridledger.feeds.meters.layout import MeterColumn, MeterLayout
from gridledger.feeds.meters.placing import Clock
from gridledger.feeds.meters.spool import CHANNELS, COUNTED, IN_UTC, ON_THE_CLOCK, Spool, Values, spooling
from gridledger.feeds.meters.stamps import MINUTES_IN_A_DAY, shifted
from gridledger.feeds.meters.when import WhenColumns, read_cell
from gridledger.feeds.meters.whole_days import DayTotals, check_total, fit_to_days
from gridledger.feeds.tables.blocks import Array, Block, Cells, KnownCells, RowFaults, blocks_of, raw_rows
from gridledger.feeds.tables.headings import says
from gridledger.feeds.tables.records import Table
from gridledger.feeds.tables.sheets import Row
from gridledger_events.readings import periods_in

_UNITS = list(dict.fromkeys(words.UNITS.values()))
_UNFLAGGED = -1

Run = dict[int, MeterColumn]
"""One channel's columns by index, in the order of the day. A long table's has one."""


@dataclass
class ExportReader:
    table: Table
    layout: MeterLayout
    when: WhenColumns
    progress: Callable[[str], None]
    _left_out: Counter[str] = field(default_factory=Counter)
    _day_totals: DayTotals = field(default_factory=DayTotals)
    _last_meters: KnownCells = field(default_factory=KnownCells)
    """A file in time order names the same meters in block after block."""

    def findings(self) -> Iterator[Finding]:
        name = self.table.sheet.name
        with spooling() as spool:
            for block in blocks_of(self.table):
                faults = RowFaults(block)
                if len(block):
                    self._read(block, faults, spool)
                yield from self._set_aside(faults)
                self.progress(f"reading row {block.numbers.max(initial=0):,}")
            clock = Clock(self.layout.times, self.layout.stamps, self._minutes)
            yield from Gathering(name, spool, clock, Rows(self._origin, partial(raw_rows, self.table))).readings()
            yield from (Notice(f"{name}: {doubt}.") for doubt in self._day_totals.doubts(list(spool.mpans)))
        if self._left_out:
            yield Notice(
                f"{name}: left out {listing(f'{n:,} row(s) of {what}' for what, n in self._left_out.items())}."
            )

    @cached_property
    def _minutes(self) -> int:
        return self.layout.minutes or 30

    @cached_property
    def _runs(self) -> list[Run]:
        runs: dict[tuple[object, ...], Run] = defaultdict(dict)
        for index, column in sorted(self.layout.with_role("value").items(), key=lambda item: item[1].period or 0):
            of_its_own = None if column.period else index  # Only the columns of a day's periods go together.
            runs[column.mpan, column.channel, column.unit, column.estimated, of_its_own][index] = column
        for run in runs.values():
            if self.layout.is_wide and [column.period for column in run.values()] != list(range(1, len(run) + 1)):
                raise RefusedError("in its layout, each channel's values must have the periods 1, 2, 3 and so on")
        return list(runs.values())

    def _origin(self, row: int) -> str:
        return f"{self.table.sheet.name} row {row}"

    def _read(self, block: Block, faults: RowFaults, spool: Spool) -> None:
        labels = self.layout.with_role("channel")
        headings = [column.heading for column in labels.values()]
        # First, so that a row of gas is left out as gas, and not rejected for its meter's number.
        faults.convert(list(labels), lambda cells: (bool(row_measure(self.layout, headings, cells)),), width=1)
        meters = self._meters(faults, spool)
        times = faults.convert(self.when.indexes, self._time, width=4)
        found = []
        for run in self._runs:
            first = next(iter(run.values()))

            def measure(cells: Cells, column: MeterColumn = first) -> tuple[int, int]:
                row = row_measure(self.layout, headings, cells)
                channel, unit = channel_and_unit(self.layout, column, row, alone=len(self._runs) == 1)
                return CHANNELS.index(channel), _UNITS.index(unit)

            own_meters = np.full(len(block), spool.number_of(first.mpan)) if first.mpan else meters
            measures = faults.convert(list(labels), measure, width=2)
            found.append(self._values(faults, run, own_meters, times, measures))
        for values, places in found:
            spool.add(values.where(~faults.spoilt[places]))

    def _meters(self, faults: RowFaults, spool: Spool) -> Array:
        given = self.layout.mpan
        if (index := self.layout.index_of("mpan")) is None:
            return np.full(len(faults.block), spool.number_of(given) if given else -1)

        def meter(cells: Cells) -> tuple[int]:
            mpan = read_cell(self.table.header.cells[index] or "the MPAN", cells[0], words.read_mpan)
            if given and mpan != given:
                raise RefusedError(f"it names the MPAN {mpan}, but --mpan is {given}")
            return (spool.number_of(mpan),)

        cells = faults.block.columns[index]
        if (numbers := self._last_meters.numbers_of(cells)) is None:
            numbers = faults.convert([index], meter, width=1)[0]
            self._last_meters = KnownCells.among(cells, numbers, sound=~faults.spoilt)
        return numbers

    @cached_property
    def _time(self) -> Callable[[Cells], tuple[int, int, int, int]]:
        return lru_cache(maxsize=200_000)(self._read_time)

    def _read_time(self, cells: Cells) -> tuple[int, int, int, int]:
        """The day, the minute and its basis, and how many minutes the file's day has."""
        day, time, period, lasting = self.when.read(cells)
        length = periods_in(day) * 30 if self.layout.times == "clock" else MINUTES_IN_A_DAY
        if time is None:
            first = 0 if self.layout.first_period == 0 else 1
            if period is not None and not 0 <= (period - first) * self._minutes < MINUTES_IN_A_DAY + 60:
                last = (MINUTES_IN_A_DAY + 60) // self._minutes - 1 + first
                raise ValueError(f"{self.when.heading('period')} must be from {first} to {last}, but is {period}")
            return day.toordinal(), 0 if period is None else (period - first) * self._minutes, COUNTED, length
        # As the clocks change, a half hour seems an hour longer or shorter.
        if lasting not in (None, self._minutes) and (periods_in(day) == 48 or (lasting or 0) % 60 != self._minutes):
            raise ValueError(f"it covers {lasting:,} minutes, where the file's other rows cover {self._minutes}")
        closes = time.minute == 0 and self.layout.midnight == "closes"
        day, minute = shifted(day, (MINUTES_IN_A_DAY if closes else time.minute) - (time.offset or 0))
        return day.toordinal(), minute, ON_THE_CLOCK if time.offset is None else IN_UTC, MINUTES_IN_A_DAY

    def _values(
        self, faults: RowFaults, run: Run, meters: Array, times: Array, measures: Array
    ) -> tuple[Values, Array]:
        """The run's values, and the place in the block of each one's row. Grids have a line for each row."""
        block, columns = faults.block, list(run.values())
        (days, minutes, bases, lengths), (channels, units) = times, measures
        figures = read_figures(pa.concat_arrays([block.columns[index] for index in run]), self.table.sheet)
        cells = np.arange(len(figures.text)).reshape(len(run), len(block)).T
        amounts, as_written = np.empty(cells.shape, np.int64), figures.exact[cells]
        for number in np.flatnonzero(np.bincount(units)).tolist():
            rows = units == number
            own = cells[rows]
            amounts[rows] = amounts_in(_UNITS[number], self._minutes, figures.millionths[own], figures.beyond[own])
            as_written[rows] &= _UNITS[number] in ("kWh", "kVArh")
        if self.layout.is_wide:  # Padding may be -1 or a word.
            is_padding = np.arange(len(run)) * self._minutes >= np.maximum(lengths, MINUTES_IN_A_DAY)[:, None]
            amounts[is_padding & (amounts == FAULTY)] = ABSENT
        for place, at in np.argwhere(amounts == FAULTY).tolist():
            faults.add(place, f"{columns[at].heading or 'a value'} {fault_of(figures, cells[place, at])}")
        estimated = self._estimated(faults, columns, amounts)
        if self.layout.is_wide:
            self._check_totals(faults, columns[0], amounts, units)
            starts = fit_to_days(faults, amounts, days, lengths, self._minutes, headings=[c.heading for c in columns])
        else:
            starts = minutes[:, None]
            self._check_period(faults, amounts[:, 0], times)
            self._add_to_totals(faults, meters, days, amounts[:, 0], measures)
        places, ats = np.nonzero(amounts >= 0)
        text, supplied = figures.text.take(cells[places, ats]), amounts[places, ats]
        if not (kept := as_written[places, ats]).all():
            text = pc.replace_with_mask(text, pa.array(~kept), as_kwh(supplied[~kept]))
        row_wide = (meters[places], days[places], starts[places, ats], bases[places], channels[places])
        return Values(*row_wide, estimated[places, ats], supplied, block.numbers[places], text), places

    def _estimated(self, faults: RowFaults, columns: Sequence[MeterColumn], amounts: Array) -> Array:
        """A half hour's own flag outranks its day's. A flag beside no value is not looked at."""
        daily, own = np.full(amounts.shape, _UNFLAGGED, np.int8), np.full(amounts.shape, _UNFLAGGED, np.int8)
        for index, flag in self.layout.with_role("flag").items():
            if covered := [at for at, column in enumerate(columns) if flag.covers(column)]:

                def read(cells: Cells, heading: str = flag.heading) -> tuple[int]:
                    estimated = read_flag(self.layout, heading, cells[0])
                    return (_UNFLAGGED if estimated is None else estimated,)

                padding = (flag.period or 0) * self._minutes > MINUTES_IN_A_DAY
                supplied = amounts[:, covered].max(axis=1) >= padding
                grid = own if flag.period else daily
                grid[:, covered] = np.maximum(grid[:, covered], faults.convert([index], read, 1, only=supplied).T)
        return (np.where(own == _UNFLAGGED, daily, own) == 1) | columns[0].estimated

    def _check_totals(self, faults: RowFaults, first: MeterColumn, amounts: Array, units: Array) -> None:
        for index, total in self.layout.with_role("total").items():
            if total.covers(first) and not any(next(iter(run.values())).estimated for run in self._runs):
                figures = read_figures(faults.block.columns[index], self.table.sheet)
                for number in np.flatnonzero(np.bincount(units)).tolist():
                    # A total headed kWh is in the row's own unit, if that is reactive.
                    unit = _UNITS[number] if "VAr" in _UNITS[number] else total.unit or _UNITS[number]
                    if unit.endswith("h"):
                        check_total(faults, total.heading, figures, unit, amounts, units == number)

    def _add_to_totals(self, faults: RowFaults, meters: Array, days: Array, amounts: Array, measures: Array) -> None:
        """Where a row is a half hour, and repeats the total of its day."""
        channels, units = measures
        for index, total in self.layout.with_role("total").items():
            figures = read_figures(faults.block.columns[index], self.table.sheet)
            unit = total.unit or _UNITS[units[0]]
            if len(self._runs) == 1 and unit.endswith("h"):
                stated = amounts_in(unit, 60, figures.millionths, figures.beyond)
                sound = ~faults.spoilt & (amounts >= 0)
                self._day_totals.add(*(column[sound] for column in (meters, days, channels, amounts, stated)))

    def _check_period(self, faults: RowFaults, amounts: Array, times: Array) -> None:
        """A zero in a period that the day does not have is padding."""
        days, minutes, _, lengths = times
        beyond = minutes >= lengths
        amounts[beyond & (amounts == 0)] = ABSENT
        zone = "UK clock time" if self.layout.times == "clock" else "UTC"
        for place in np.flatnonzero(beyond & (amounts > 0) & ~faults.spoilt).tolist():
            day, half_hour = dt.date.fromordinal(days[place]), minutes[place] // 30 + 1
            faults.add(place, f"it runs to half hour {half_hour}, but {day} has {lengths[place] // 30} in {zone}")

    def _set_aside(self, faults: RowFaults) -> Iterator[Rejected]:
        headings = self.table.header.cells
        for row, fault in faults.rows():
            is_empty = not any(row.cells) and not row.fault
            repeats_the_headings = row.cells[: len(headings)] == headings
            if is_empty or repeats_the_headings:
                continue
            self._check_names_no_other_meter(row)
            if isinstance(fault, LeftOutError):
                self._left_out[str(fault) if len(self._left_out) < 100 else "other kinds"] += 1
            elif self._is_a_total(row):
                self._left_out["totals"] += 1
            elif not row.fault and self._is_a_note(row):
                self._left_out["notes"] += 1
            else:
                yield Rejected(row.raw.encode(errors="replace"), self._origin(row.number), str(fault))

    def _is_a_total(self, row: Row) -> bool:
        """A site may be called Total, so the word must stand in place of the row's meter or time."""
        keys = [row.cell(index) for index in self.layout.with_role("mpan", "date", "time", "period", "channel")]
        return any(map(words.is_total, keys)) or (not all(keys) and any(map(words.is_total, row.cells)))

    def _is_a_note(self, row: Row) -> bool:
        """A footer, or a second row of headings: it names no meter and no date, and holds no figure."""
        if any(words.measure_in(cell).reactive or says(cell, words.ESTIMATE) for cell in row.cells):
            return False  # It may change what the rows under it mean.
        return not any(is_figure(cell) or is_date(cell) or words.is_mpan(cell) for cell in row.cells)

    def _check_names_no_other_meter(self, row: Row) -> None:
        """Where a title names the meter, a second title would put another meter's values under the first."""
        if self.layout.mpan and (others := words.mpans_in(row.raw) - {self.layout.mpan}):
            raise RefusedError(f"row {row.number} names a second MPAN, {min(others)}. Give each meter its own file")
