"""Plays many seeds in one process, and goes on past a failure.

./run python -m tests.simulation 0:10000
./run python -m tests.simulation 0:200 --postgres
"""

import argparse
import asyncio
import gc
import tempfile
import time
import traceback
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

from tests.simulation import promises
from tests.simulation.world import World


def play(seed, server):
    if server is None:
        return asyncio.run(promises.in_memory(World(seed)))
    try:
        return asyncio.run(promises.on_postgres(World(seed), server.create(f"seed_{seed}")))
    finally:
        server.drop(f"seed_{seed}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", help="a range, such as 0:10000")
    parser.add_argument("--postgres", action="store_true", help="play on PostgreSQL, with its faults")
    arguments = parser.parse_args()
    seeds, done, failed = range(*map(int, arguments.seeds.split(":"))), Counter(), []
    with ExitStack() as stack:
        server = None
        if arguments.postgres:
            from tests.support.servers import postgres

            server = stack.enter_context(postgres(Path(stack.enter_context(tempfile.TemporaryDirectory()))))
        gc.set_threshold(100_000)
        for seed in seeds:
            try:
                done += play(seed, server).done
            except Exception as error:
                failed.append(seed)
                print(f"Seed {seed}: {traceback.format_exception_only(error)[-1][:300].strip()}", flush=True)
    print(f"{len(seeds) - len(failed):,} of {len(seeds):,} seeds passed, in {time.process_time():.0f} s of CPU.")
    for what, count in sorted(done.items()):
        print(f"{count:>10,} {what}")
    return bool(failed)


if __name__ == "__main__":
    raise SystemExit(main())
