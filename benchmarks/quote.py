"""Quoting a site for a year, from a workbook of a published one's size and a meter file with a row a half hour."""

import datetime as dt
import runpy
from collections.abc import Sequence
from pathlib import Path
from random import Random

import xlsxwriter

from benchmarks.harness import Cost, gridledger, medians, report
from gridledger_events.mpans import check_digit

SAMPLES = Path(__file__).parents[1] / "docs" / "examples" / "site"
EHV_SITES = 350
"""These make up most of a published workbook."""
_NO_LEDGER = ""


def write_workbook(path: Path) -> Path:
    charges = ("Super Red unit charge (p/kWh)", "fixed charge (p/day)", "capacity charge", "exceeded capacity charge")
    annex: list[Sequence[object]] = [
        ["Time periods", None, "Super Red Time Band"],
        ["Monday to Friday\nNov to Feb", None, "17:00 to 19:00"],
        ["LLFC", "Import MPANs/MSIDs", "LLFC", "Export MPANs/MSIDs", "Name"]
        + [f"{direction} {charge}" for direction in ("Import", "Export") for charge in charges],
    ]
    for site in range(EHV_SITES):
        one, other = (f"{digits}{check_digit(digits)}" for digits in (f"2298{site:08d}", f"2297{site:08d}"))
        annex.append([100 + site, one, 500 + site, other, f"Made-up {site}", 1.2, 900, 1.5, 1.5, -0.1, 7, 0.05, 0.05])
    sheets = runpy.run_path(str(SAMPLES / "make.py"))["SHEETS"] | {"Annex 2": annex}
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def write_long_meter_file(path: Path) -> Path:
    noise, start = Random(0), dt.datetime(2024, 3, 31, 23, tzinfo=dt.UTC)
    stamps = (start + dt.timedelta(minutes=30 * count) for count in range(365 * 48))
    rows = (f"2299000000009,{at.isoformat()},{noise.uniform(5, 60):.1f},{noise.uniform(0, 25):.1f}\n" for at in stamps)
    path.write_text("MPAN,Start time,kWh,kVArh\n" + "".join(rows))
    return path


def quote(folder: Path) -> None:
    site = ("quote", "site", write_workbook(folder / "charges.xlsx"), "--tariff-id", "L02", "--mic-kva", "150")
    long = write_long_meter_file(folder / "long.csv")

    def one_round() -> dict[str, Cost]:
        return {
            "wide": gridledger(_NO_LEDGER, *site, SAMPLES / "meter.csv"),
            "long": gridledger(_NO_LEDGER, *site, long),
            "report": gridledger(_NO_LEDGER, *site, long, "--report", folder / "report.html"),
        }

    costs = medians(one_round, comparing=False)
    report("Quote a site's year, from a row a day", costs["wide"].seconds, "s", at_most=2)
    report("  from a row a half hour", costs["long"].seconds, "s", at_most=2)
    report("  with the report too", costs["report"].seconds, "s")
