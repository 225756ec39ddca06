"""Wiring a command to the ledger and the clock, and turning expected failures into sentences."""

import datetime as dt
import os
import signal
import sys
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import typer

from gridledger.demo.clock import stopped_clock

if TYPE_CHECKING:
    from gridledger.settings import Settings
    from gridledger_infra.database import Connection

T = TypeVar("T")
_stopped_at: dt.datetime | None = None


def keep_the_time_of(folder: Path | None) -> None:
    """The clock stands still in a folder that the demo made, so that commands see the day that its console shows."""
    global _stopped_at
    if _stopped_at := stopped_clock(folder) if folder else None:
        say(f"This is the demo's ledger, in which today is {_stopped_at:%Y-%m-%d}.")


def now() -> dt.datetime:
    return _stopped_at or dt.datetime.now(dt.UTC)


def today() -> dt.date:
    from gridledger.core.periods import uk_day

    return uk_day(now())


def user() -> str:
    """Who is at the command line, for the record of a decision."""
    import getpass

    from gridledger.feeds.items import printable

    try:
        return printable(getpass.getuser(), 100)
    except (KeyError, OSError):  # a container may run under a number that has no name
        return f"user {os.getuid()}"


def say(text: str) -> None:
    """To standard error, which carries everything but results."""
    print(text, file=sys.stderr)


@contextmanager
def expected_failures() -> Iterator[None]:
    """Run a command's body. A failure that is expected ends it with a sentence and status 1."""
    from gridledger.core.errors import RefusedError

    signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))  # so that clean-up runs
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(0) from None
    except RefusedError as error:
        say(str(error))
        raise typer.Exit(1) from None
    except OSError as error:
        say(f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}.")
        raise typer.Exit(1) from None


@contextmanager
def settings_of(context: typer.Context) -> Iterator["Settings"]:
    """As `expected_failures`, for a command that may use the ledger or the broker."""
    from gridledger.settings import load_settings
    from gridledger_infra.database import DATABASE_ERRORS
    from gridledger_infra.errors import InfrastructureError

    with expected_failures():
        try:
            yield load_settings(context.obj)
        except InfrastructureError as error:
            say(str(error))
            raise typer.Exit(1) from None
        except DATABASE_ERRORS as error:
            say(f"PostgreSQL failed: {error}. What was committed is safe, and the command can be run again.")
            raise typer.Exit(1) from None


@contextmanager
def ledger_url(context: typer.Context) -> Iterator[str]:
    from gridledger.store.database import database

    with settings_of(context) as settings, database(settings.database_url, settings.data) as url:
        yield url


def run_on(url: str, work: Callable[["Connection"], Awaitable[T]], *, preview: bool = False) -> T:
    import asyncio

    from gridledger.store.database import open_ledger, open_preview

    # The task does not return the result: `asyncio.run` would take its repr, which for a billing run is slow.
    results: list[T] = []

    async def connected() -> None:
        async with (open_preview if preview else open_ledger)(url) as connection:
            results.append(await work(connection))

    asyncio.run(connected())
    return results[0]


def on_ledger(context: typer.Context, work: Callable[["Connection"], Awaitable[T]]) -> T:
    with ledger_url(context) as url:
        return run_on(url, work)
