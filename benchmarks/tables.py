"""Ingesting a month of made-up meters in each form of table, against one pass of `csv.reader` over the long file.

A child process starts with this one's peak memory, so the files are written a little at a time.
"""

import csv
import datetime as dt
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pyarrow.csv
import pyarrow.parquet

from benchmarks.harness import Cost, empty_ledger, gridledger, medians, own_clock, report, sized
from gridledger_events.mpans import check_digit

METERS = sized(3000)
REPORTS = sized(100_000)
DAYS = [dt.date(2025, 11, day) for day in range(1, 31)]
TIMES = [f"{period // 2:02d}:{period % 2 * 30:02d}" for period in range(48)]
_NOISE = np.random.default_rng(0)


def meter_files(folder: Path) -> None:
    files = {
        "long CSV": write(folder / "long.csv", _long_by_meter(METERS)),
        "wide CSV": write(folder / "wide.csv", wide(METERS)),
        "Parquet": _as_parquet(folder / "long.csv"),
        "D0036": write(folder / "flow.txt", _d0036(METERS)),
    }
    costs = medians(
        lambda: {"baseline": _csv_pass(files["long CSV"])} | {name: _load(files[name]) for name in files},
        comparing=False,
    )
    baseline, long = costs["baseline"].seconds, costs["long CSV"].seconds
    report(f"csv.reader over a month of {METERS:,} meters", baseline, "s")
    for name, target in (("long CSV", 5), ("wide CSV", 4)):
        report(f"  {name}", costs[name].seconds / baseline, "times", at_most=target)
    for name in ("Parquet", "D0036"):
        report(f"  {name}, against the long CSV", costs[name].seconds / long, "times", at_most=1)


def many_meters(folder: Path) -> None:
    orders: dict[str, Callable[[int], Iterator[str]]] = {"meter": _long_by_meter, "time": _long_by_time}
    for order, lines in orders.items():
        few, many = (_load(write(folder / "long.csv", lines(meters))) for meters in (METERS, 10 * METERS))
        report(f"Ten times {METERS:,} meters, in {order} order", many.seconds / few.seconds, "times", at_most=11)
        report("  memory", many.megabytes, "MB", at_most=1000)


def plain_table(folder: Path) -> None:
    path = write(folder / "reports.csv", _reports())
    seconds = medians(lambda: {"ingest": _load(path)})["ingest"].seconds
    report(f"Ingest {REPORTS:,} aggregated reports", REPORTS / seconds, "rows a second", at_least=20_000)


def _load(path: Path) -> Cost:
    with empty_ledger() as url:
        return gridledger(url, "ingest", path)


def _csv_pass(path: Path) -> Cost:
    with path.open(newline="") as file:
        started = own_clock()
        for _ in csv.reader(file):
            pass
        return Cost(own_clock() - started)


def write(path: Path, parts: Iterator[str]) -> Path:
    with path.open("w") as file:
        file.writelines(parts)
    return path


def _as_parquet(path: Path) -> Path:
    """With the types that pyarrow infers: whole numbers, timestamps and doubles."""
    batches = pyarrow.csv.open_csv(path, pyarrow.csv.ReadOptions(block_size=4 * 2**20, use_threads=False))
    with pyarrow.parquet.ParquetWriter(saved := path.with_suffix(".parquet"), batches.schema) as writer:
        for batch in batches:
            writer.write_batch(batch)
    return saved


def _mpans(count: int) -> list[str]:
    return [f"{start}{check_digit(start)}" for start in (f"22{number:010d}" for number in range(count))]


def _figures(count: int) -> list[str]:
    """From so wide a range that hardly any repeats."""
    return [f"{wh // 1000}.{wh % 1000:03d}" for wh in _NOISE.integers(0, 500_000_000, count).tolist()]


def _long_by_meter(meters: int) -> Iterator[str]:
    stamps = [f"{day} {start}" for day in DAYS for start in TIMES]
    yield "MPAN,Start,kWh\n"
    for mpan in _mpans(meters):
        yield "".join(f"{mpan},{stamp},{kwh}\n" for stamp, kwh in zip(stamps, _figures(len(stamps)), strict=True))


def _long_by_time(meters: int) -> Iterator[str]:
    mpans = _mpans(meters)
    yield "MPAN,Start,kWh\n"
    for stamp in (f"{day} {start}" for day in DAYS for start in TIMES):
        yield "".join(f"{mpan},{stamp},{kwh}\n" for mpan, kwh in zip(mpans, _figures(meters), strict=True))


def wide(meters: int) -> Iterator[str]:
    yield f"MPAN,Date,{','.join(TIMES)}\n"
    for mpan in _mpans(meters):
        yield from (f"{mpan},{day},{','.join(_figures(48))}\n" for day in DAYS)


def _d0036(meters: int) -> Iterator[str]:
    yield "ZHV|1|D0036001|\n"
    for mpan in _mpans(meters):
        yield f"101|{mpan}|AI|SUPP|\n"
        for day in DAYS:
            yield f"102|{day:%Y%m%d}|\n" + "".join(f"103|A|{kwh}|\n" for kwh in _figures(48))
    yield "ZPT|1|\n"


def _reports() -> Iterator[str]:
    yield "distributor,supplier,gsp_group,tariff_id,date,run,mpans,red_kwh,amber_kwh,green_kwh\n"
    for number in range(REPORTS):
        supplier, tariff, day = number // 3000, number // 30 % 100, DAYS[number % 30]
        yield f"DNO-A,SUP-{supplier},_L,T{tariff},{day},SF,{number % 5000},{','.join(_figures(3))}\n"
