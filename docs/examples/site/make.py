"""Writes the sample workbook and meter files beside it. The distributor, its rates and the sites are all made up.

./run python docs/examples/site/make.py
"""

import csv
import datetime as dt
import math
from collections.abc import Callable
from pathlib import Path
from random import Random

import xlsxwriter

from gridledger.charges.duos.bands import clock_half_hours
from gridledger.core.periods import days

HERE = Path(__file__).parent
YEAR = dt.date(2024, 4, 1), dt.date(2025, 3, 31)
NOVEMBER = dt.date(2024, 11, 1), dt.date(2024, 11, 30)
CLOSED = {dt.date(2024, 12, day) for day in range(24, 32)} | {dt.date(2025, 1, 1), dt.date(2024, 8, 26)}
MOST_PERIODS = 50

RATES = [
    "Red/black unit charge p/kWh",
    "Amber/yellow unit charge p/kWh",
    "Green unit charge p/kWh",
    "Fixed charge p/MPAN/day",
    "Capacity charge p/kVA/day",
    "Exceeded capacity charge p/kVA/day",
    "Reactive power charge p/kVArh",
]
SHEETS = {
    "Overview": [
        ["A made-up Schedule of charges, in the shape of a published one. No distributor charges these rates."],
        ["Company and Licence name", "Year", "Effective From", "Status"],
        ["Made-up Networks _L", "2024/25", "1 April 2024", "Final"],
    ],
    "Annex 1": [
        ["Time periods", "Red Time Band", "Amber Time Band", "Green Time Band"],
        ["Monday to Friday", "17:00 - 19:00", "07:30 - 17:00\n19:00 - 21:30", "00:00 - 07:30\n21:30 - 24:00"],
        ["Saturday and Sunday", None, "16:30 - 19:30", "00:00 - 16:30\n19:30 - 24:00"],
        ["Notes", "All the above times are in UK Clock time"],
        ["Tariff name", "Open LLFCs", "PCs", *RATES],
        ["LV Site Specific Band 1", "L01", 0, 12.5, 0.9, 0.1, 310, 5.2, 9.8, 0.3],
        ["LV Site Specific Band 2", "L02", 0, 12.5, 0.9, 0.1, 540, 5.2, 9.8, 0.3],
        ["LV Site Specific Band 3", "L03", 0, 12.5, 0.9, 0.1, 860, 5.2, 9.8, 0.3],
        ["HV Site Specific Band 1", "H01", 0, 7.25, 0.4, 0.05, 2400, 4.1, 8.6, 0.15],
        ["LV Generation Site Specific", "G01", 0, -9.5, -0.7, -0.08, 0, None, None, 0.25],
    ],
    "Annex 5 LLFs": [
        ["Time periods", "Period 1", "Period 2"],
        ["All Year", "16:00 - 19:00", "All Other Times"],
        ["Notes", "All the above times are in UK Clock time"],
        ["Metered voltage", "Period 1", "Period 2", "Associated LLFC"],
        ["Low-voltage network", 1.09, 1.07, "L01, L02, L03"],
    ],
    "Residual Charging Bands": [
        ["Voltage of Connection", "Band", "Units", "Lower Threshold", "Upper Threshold"],
        ["Designated Properties connected at LV, billing with MIC", 1, "kVA", 0, 80],
        [None, 2, "kVA", 80, 150],
        [None, 3, "kVA", 150, "∞"],
    ],
}


def works_kw(day: dt.date, hour: float) -> float:
    """Two shifts on weekdays and a Saturday morning, with more heating and light in winter."""
    winter = (1 + math.cos((day - dt.date(2025, 1, 15)).days / 365 * math.tau)) / 2
    closes = 0 if day in CLOSED else (20, 20, 20, 20, 18, 13, 0)[day.weekday()]
    warming_up = min(1, max(0, (hour - 5) / 2.5)) if hour < closes else 0
    shift = 0.75 if 12.5 <= hour < 13.5 or hour >= 15 else 1
    return 14 + 6 * winter + warming_up * shift * (62 + 18 * winter)


def shop_kw(_day: dt.date, hour: float) -> float:
    return 34 if 8 <= hour < 20 else 12


def write_meter(name: str, mpan: str, span: tuple[dt.date, dt.date], kw: Callable[[dt.date, float], float]) -> None:
    noise = Random(mpan)
    with (HERE / name).open("w", newline="") as file:
        rows = csv.writer(file, lineterminator="\n")
        headings = [f"{unit}_{period}" for unit in ("kWh", "kVArh") for period in range(1, MOST_PERIODS + 1)]
        rows.writerow(["MPAN", "Date", *headings])
        for day in days(*span):
            busy = noise.uniform(0.88, 1.04)
            kwh = [kw(day, half_hour / 2) / 2 * busy * noise.uniform(0.94, 1.06) for half_hour in clock_half_hours(day)]
            kvarh = [active * (0.25 + active / 170) for active in kwh]
            unused = [""] * (MOST_PERIODS - len(kwh))
            cells = [[f"{value:.1f}" for value in channel] + unused for channel in (kwh, kvarh)]
            rows.writerow([mpan, day, *cells[0], *cells[1]])


def write_workbook() -> None:
    with xlsxwriter.Workbook(HERE / "charges.xlsx") as book:
        book.set_properties({"created": dt.datetime(2024, 1, 1, tzinfo=dt.UTC)})  # so that the bytes repeat
        for name, rows in SHEETS.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, 10, 32)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)


if __name__ == "__main__":
    write_workbook()
    write_meter("meter.csv", "2299000000009", YEAR, works_kw)
    write_meter("shop-meter.csv", "2299000000018", NOVEMBER, shop_kw)
