"""./run python -m benchmarks [NAME...]

BENCHMARK_RUNS=3          how many alternating runs each median is taken from
BENCHMARK_AGAINST=FOLDER  also measure the command of another checkout, which has its own .venv, in each run
BENCHMARK_SIZE=0.2        a share of the usual work, for tuning
BENCHMARK_CLOCK=cpu       processor time, PostgreSQL's included, for a machine that is busy
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import (
    aggregated,
    appending,
    audit,
    bsuos,
    console,
    country,
    demand,
    duos,
    ingest,
    quote,
    roles,
    storage,
    tables,
    unpaid,
)

_ALL = (
    ingest.ingest,
    tables.meter_files,
    tables.many_meters,
    tables.plain_table,
    duos.month,
    storage.storage,
    duos.history,
    appending.append,
    roles.intakes,
    roles.billers,
    audit.audit,
    demand.reconciliation,
    bsuos.bsuos,
    duos.scale,
    aggregated.aggregated,
    aggregated.reruns,
    unpaid.unpaid,
    quote.quote,
    console.console,
)
_ONLY_BY_NAME = (country.country,)
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in (*_ALL, *_ONLY_BY_NAME)}

if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
    sys.exit(f"{unknown.pop()} is not one of {', '.join(BENCHMARKS)}.")
if len(sys.argv) == 2:
    with tempfile.TemporaryDirectory() as folder:
        BENCHMARKS[sys.argv[1]](Path(folder))
else:
    # A process starts with its parent's peak memory, so no benchmark may follow another in this one.
    for name in sys.argv[1:] or [benchmark.__name__ for benchmark in _ALL]:
        subprocess.run([sys.executable, "-m", "benchmarks", name], check=True)
