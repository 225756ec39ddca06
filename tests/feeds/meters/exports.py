"""Writing known readings as a meter export, in a layout that a seed chooses. All the readings are made up."""

import csv
import datetime as dt
import io
from dataclasses import dataclass
from decimal import Decimal
from random import Random
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tests.support.duos import A, B

UK = ZoneInfo("Europe/London")
MINUTE = dt.timedelta(minutes=1)
FIRST_DAYS = ["2025-11-03", "2025-11-17", "2025-06-01", "2025-06-29", "2025-03-29", "2025-10-25", "2024-12-31"]
FIELDS = {"AI": "active_kwh", "RI": "reactive_import_kvarh", "RE": "reactive_export_kvarh"}
CHANNEL_NAMES = [
    {"AI": "AI", "RI": "RI", "RE": "RE"},
    {"AI": "Active Import", "RI": "Reactive Import", "RE": "Reactive Export"},
    {"AI": "CONSUMPTION", "RI": "reactive_lag", "RE": "reactive_lead"},
]
UNITS = {"kWh": ("kVArh", 1), "Wh": ("VArh", 1000), "MWh": ("MVArh", Decimal("0.001")), "kW": ("kVAr", None)}
DATE_FORMS = ["%d/%m/%Y", "%Y-%m-%d", "%d.%m.%Y", "%d-%b-%y", "%m/%d/%Y", "%Y/%m/%d", "%d/%m/%y", "%y-%m-%d", "%Y%m%d"]
FLAGS = [("Est", "A", "E"), ("Quality", "Actual", "Estimated"), ("IsEstimated", "N", "Y"), ("Actual?", "TRUE", "FALSE")]
EXTRAS = [
    ("Site Name", "Depot, North"),
    ("Estimated Cost (£)", "3"),
    ("Fuel", "Electricity"),
    ("Report Date", "02/12/2025"),
    ("Measurement Class", "E"),
    ("Serial", "1234567"),
    ("Remarks", "none today"),
    ("Max kVA", "55"),
]


class Value(NamedTuple):
    mpan: str
    channel: str
    day: dt.date
    """By the file's clock."""
    start: dt.datetime
    wh: int
    estimated: bool


@dataclass
class Export:
    content: bytes
    expected: dict
    """Wh by MPAN, UK day, field, period and whether it is an estimate."""
    options: dict
    """Everything that the file may not say for itself."""


def export(seed):
    return _Writer(Random(seed)).export()


class _Writer:
    def __init__(self, random):
        self.random, pick = random, random.choice
        self.form = pick(["wide", "wide", "period", "stamp", "date and time", "both ends"])
        self.minutes = pick([30, 30, 30, 15, 10, 5])
        self.times, self.stamps = pick(["utc", "clock"]), pick(["start", "end"])
        self.zone = UK if self.times == "clock" else dt.UTC
        self.mpans, self.channels = pick([[A], [A, B]]), pick([["AI"], ["AI"], ["RI"], ["AI", "RI", "RE"]])
        self.channel_names, self.by_row = pick(CHANNEL_NAMES), pick([True, False])
        self.by_row |= self.form == "wide" and self.minutes < 15  # or it would pass the bound on columns
        self.unit, self.date_form = pick(["kWh", "kWh", *UNITS]), pick(DATE_FORMS)
        self.delimiter = pick(",,;\t|")
        self.mark = pick(".,") if self.delimiter == ";" else "."
        self.flag, self.flags = pick(FLAGS), pick([None, "day", "half hour"])
        self.extras = random.sample(EXTRAS, random.randrange(3))
        self.mpan_heading = pick(
            ["MPAN", "Site Id", "meter_identifier", "Supply No", None if self.mpans == [A] else "Core"]
        )
        self.date_heading = pick(["Date", "ReadingDate", "Day", "CONSUMPTIONDATE"])
        self.closes, self.offsets, self.totals = (random.random() < 0.3 for _ in range(3))
        self.places = pick(["HH{n}", "P{n:02d}", "{n}", "{start:%H:%M}", "{end:%H:%M}", "H{start:%H%M}"])
        self.padding = pick(["", "0"])

    def export(self):
        values = list(self.values())
        groups = {}
        for value in values:
            when = value.day if self.form == "wide" else value.start
            groups.setdefault((value.mpan, when, self.by_row and value.channel), []).append(value)
        order = self.random.choice([lambda key: key, lambda key: (key[1], key[0])])
        rows = [self.row(groups[key]) for key in sorted(groups, key=order, reverse=self.random.random() < 0.2)]
        text = io.StringIO()
        writer = csv.writer(
            text, delimiter=self.delimiter, quoting=self.random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        )
        writer.writerows(self.random.choice([[], [["Half-hourly data"], []]]))
        writer.writerow(heading for heading, _ in rows[0])
        writer.writerows([cell for _, cell in row] for row in rows)
        dates = {"%m": "month-first", "%y": "year-first"}.get(self.date_form[:2], "day-first")
        options = {"times": self.times, "stamps": self.stamps, "dates": dates, "mpan": None if self.mpan_heading else A}
        options["decimal"] = "comma" if self.mark == "," else "point"
        content = text.getvalue().encode(self.random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        return Export(content, expected_of(values), options)

    def values(self):
        first = dt.date.fromisoformat(self.random.choice(FIRST_DAYS))
        for mpan in self.mpans:
            for day in (first + dt.timedelta(days=count) for count in range(3)):
                whole_day = self.flags == "day" and self.random.random() < 0.4
                start, end = (self.midnight(day + dt.timedelta(days=count)) for count in (0, 1))
                for half_hour in range(0, (end - start) // MINUTE, 30):
                    estimated = whole_day or (self.flags == "half hour" and self.random.random() < 0.2)
                    for minute in range(half_hour, half_hour + 30, self.minutes):
                        for channel in self.channels:
                            wh = self.random.randrange(1, 3_000_000)
                            yield Value(mpan, channel, day, start + minute * MINUTE, wh, estimated)

    def midnight(self, day):
        return dt.datetime.combine(day, dt.time(), self.zone).astimezone(dt.UTC)

    def row(self, values):
        first = values[0]
        row = [(self.mpan_heading, first.mpan)] if self.mpan_heading else []
        row += [*self.extras, *self.when(first)]
        if self.by_row:
            row += [("Measurement", self.channel_names[first.channel]), ("UOM", self.unit_of(first.channel))]
        if self.flags == "day" or (self.flags and self.form != "wide"):
            row.append((self.flag[0], self.flag[1 + first.estimated]))
        for channel in dict.fromkeys(value.channel for value in values):
            name = "Value" if self.by_row else f"{self.channel_names[channel]} ({self.unit_of(channel)})"
            own = [value for value in values if value.channel == channel]
            row += self.day_of(name, own) if self.form == "wide" else [(name, self.figure(own[0].wh))]
        return row

    def when(self, value):
        date = (self.date_heading, f"{value.day:{self.date_form}}")
        start, end = (moment.astimezone(self.zone) for moment in (value.start, value.start + self.minutes * MINUTE))
        stamp, offset = start if self.stamps == "start" else end, "%z" if self.offsets else ""
        match self.form:
            case "wide":
                return [date]
            case "period":
                return [date, ("Period", (value.start - self.midnight(value.day)) // MINUTE // self.minutes + 1)]
            case "stamp":
                return [("Timestamp", f"{stamp:{self.date_form} %H:%M:%S{offset}}")]
            case "date and time":
                day = value.day if self.closes else stamp
                return [(self.date_heading, f"{day:{self.date_form}}"), ("Time", f"{stamp:%H:%M}")]
        parts = (("Date", self.date_form), ("Time", "%I:%M %p"))
        return [
            (f"{side} {part}", f"{at:{form}}") for side, at in (("From", start), ("To", end)) for part, form in parts
        ]

    def day_of(self, name, values):
        """Numbered places have room for October's extra hour. Timed ones have none, so that day cannot be written."""
        places = "HH{n}" if self.times == "clock" else self.places
        cells = []
        for number in range((1500 if "{n" in places else 1440) // self.minutes):
            start = dt.datetime(2025, 1, 1, tzinfo=dt.UTC) + number * self.minutes * MINUTE
            place = places.format(n=number + 1, start=start, end=start + self.minutes * MINUTE)
            value = values[number] if number < len(values) else None
            cells.append(
                (place if self.by_row else f"{name} {place}", self.figure(value.wh) if value else self.padding)
            )
            if self.flags == "half hour":
                cells.append((self.flag[0], self.flag[1 + value.estimated] if value else ""))
        if self.totals and self.unit != "kW":
            cells.append((f"Total {name}", self.figure(sum(value.wh for value in values))))
        return cells

    def unit_of(self, channel):
        return self.unit if channel == "AI" else UNITS[self.unit][0]

    def figure(self, wh):
        scale = UNITS[self.unit][1] or 60 // self.minutes
        return f"{(Decimal(wh) / 1000 * scale).normalize():f}".replace(".", self.mark)


def expected_of(values):
    expected = {}
    for value in values:
        day = value.start.astimezone(UK).date()
        period = (value.start - dt.datetime.combine(day, dt.time(), UK)) // (30 * MINUTE) + 1
        key = (value.mpan, str(day), FIELDS[value.channel], period, value.estimated)
        expected[key] = expected.get(key, 0) + value.wh
    return expected


def wh_in(found):
    return {
        (data["mpan"], data["date"], field, period, data.get("estimated", False)): Decimal(value) * 1000
        for data in found.data
        for field in FIELDS.values()
        for period, value in enumerate(data.get(field, ()), 1)
        if value is not None
    }
