"""Other processes, which check the batches of a long load or of the topics, while this one reads and stores them."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from gridledger.core.errors import RefusedError

WORKERS = min(os.cpu_count() or 1, 4)
"""The log has one writer at a time, and it cannot keep up with more."""

_THREADS_TAKE_TURNS_SECONDS = 0.0002


@contextmanager
def checkers() -> Iterator[Executor]:
    """For a command, before it starts a thread or opens the ledger: a forked process must inherit neither."""
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool, usual_turn = ProcessPoolExecutor(WORKERS, context, initializer=_begin), sys.getswitchinterval()
    try:
        pool.submit(int).result()  # The first task starts the processes.
        # Each answer from the database or a worker waits for the reading thread to give way.
        sys.setswitchinterval(_THREADS_TAKE_TURNS_SECONDS)
        yield pool
    except BrokenProcessPool:
        raise RefusedError("A worker process was ended. What was stored is safe: run the command again.") from None
    finally:
        sys.setswitchinterval(usual_turn)
        pool.shutdown(cancel_futures=True)


def _begin() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the command to answer.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_the_command, daemon=True).start()


def _end_with_the_command() -> None:
    if command := multiprocessing.parent_process():
        command.join()
        os._exit(1)
