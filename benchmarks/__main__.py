"""./run python -m benchmarks [NAME...]. BENCHMARK_RUNS sets how many alternating runs each median is taken from."""

import sys
import tempfile
from pathlib import Path

from benchmarks import appending, audit, demand, duos, ingest, roles

_ALL = (
    ingest.ingest,
    duos.month,
    duos.history,
    appending.append,
    roles.intakes,
    roles.billers,
    audit.audit,
    demand.reconciliation,
    duos.scale,
)
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in _ALL}

if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
    sys.exit(f"{unknown.pop()} is not one of {', '.join(BENCHMARKS)}.")
for name in sys.argv[1:] or BENCHMARKS:
    with tempfile.TemporaryDirectory() as folder:
        BENCHMARKS[name](Path(folder))
