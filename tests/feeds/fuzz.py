"""Runs atheris on one of the parsers in fuzz_targets.py, starting from the tests' samples.

    ./run uv run --group fuzz python -m tests.feeds.fuzz TARGET [SECONDS] [--findings FOLDER]

It goes on past a fault, and saves the first input that reaches each. Turn each finding into a test.
"""

import argparse
import os
import re
import sys
import tempfile
import time
import traceback
from importlib import import_module
from pathlib import Path
from random import Random

import atheris

_FEEDS = Path(__file__).parents[2] / "services" / "gridledger" / "feeds"
_FILES = (path.relative_to(_FEEDS.parents[1]).with_suffix("") for path in _FEEDS.rglob("*.py"))
_PARSERS = sorted(".".join(path.parts).removesuffix(".__init__") for path in _FILES)
with atheris.instrument_imports(include=_PARSERS):
    for _name in _PARSERS:
        import_module(_name)

from tests.feeds.fuzz_targets import TARGETS  # noqa: E402
from tests.feeds.test_any_bytes import ODD  # noqa: E402

_SLOW_SECONDS = 3
_LIMITS = ("-max_len=16000", "-timeout=60", "-rss_limit_mb=1500")
_BETWEEN_CELLS = re.compile(rb'([,;|\t\r\n"<>])')


def mutate(content, max_size, seed):
    """Changes to single bytes seldom get far into a table, so most changes are to whole cells and lines."""
    random, lines, parts = Random(seed), content.split(b"\n"), _BETWEEN_CELLS.split(content)
    line, cell = random.randrange(len(lines)), random.randrange(0, len(parts), 2)
    match random.randrange(8):
        case 0:
            return atheris.Mutate(content, max_size)
        case 1:
            lines[line : line + random.randint(0, 1)] = random.choices(lines, k=random.randint(0, 1))
            return b"\n".join(lines)[:max_size]
        case 2:
            parts[cell] = random.choice(parts[::2])
        case 3 | 4:
            parts[cell] = random.choice(ODD).encode()
        case 5:
            parts[cell] = re.sub(rb"\d", lambda digit: random.choice((digit[0], digit[0], b"0", b"9")), parts[cell])
        case _:
            parts[cell] = atheris.Mutate(parts[cell] or b"0", len(parts[cell]) + 12)
    return b"".join(parts)[:max_size]


class Fuzzing:
    def __init__(self, name, seconds, folder, findings):
        self._name, self._folder, self._findings = name, folder, findings
        self._ends, self._tried, self._faults = time.process_time() + seconds, 0, set()

    def try_one(self, content):
        started = time.process_time()
        try:
            TARGETS[self._name].parse(self._folder, content)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            own = [frame for frame in frames if "/gridledger" in frame.filename] or frames
            self._save(
                f"{type(error).__name__}-{Path(own[-1].filename).stem}-{own[-1].lineno}",
                content,
                traceback.format_exc(limit=-3)[-1500:],
            )
        if time.process_time() - started > _SLOW_SECONDS:
            self._save("slow", content, f"It took over {_SLOW_SECONDS} s.")
        self._tried += 1
        if started > self._ends:
            print(f"{self._name}: {self._tried:,} inputs, {len(self._faults)} finding(s).", flush=True)
            os._exit(bool(self._faults))  # libFuzzer never returns, and its own limit is not on CPU time.

    def _save(self, fault, content, cause):
        if fault not in self._faults:
            self._faults.add(fault)
            (path := self._findings / f"{self._name}-{fault}").write_bytes(content)
            print(f"Found {path}", cause, sep="\n", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("seconds", nargs="?", type=int, default=60, help="of CPU")
    parser.add_argument("--findings", type=Path, help="it keeps its corpus there too (default: a new folder)")
    arguments = parser.parse_args()
    findings = arguments.findings or Path(tempfile.mkdtemp(prefix="fuzz-"))
    (corpus := findings / "corpus" / arguments.target).mkdir(parents=True, exist_ok=True)
    for number, sample in enumerate(TARGETS[arguments.target].samples):
        (corpus / f"sample-{number}").write_bytes(sample.encode() if isinstance(sample, str) else sample)
    fuzzing = Fuzzing(arguments.target, arguments.seconds, corpus.parent, findings)
    options = [sys.argv[0], str(corpus), *_LIMITS, f"-artifact_prefix={findings}/", "-verbosity=0"]
    atheris.Setup(options, fuzzing.try_one, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
