"""The `gridledger` command. Each module that is listed here names its commands in `COMMANDS`."""

import atexit
import gc
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from gridledger.cli import (
    allocating,
    audit,
    billing,
    comparing,
    demo,
    journal,
    listing,
    loading,
    mending,
    opening,
    proving,
    rendering,
    running,
    schemes,
    site_quotes,
    streaming,
    tariffs,
    tokens,
    upkeep,
)
from gridledger.cli.runtime import keep_the_time_of

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

_FAMILIES = (
    demo,
    running,
    opening,
    loading,
    billing,
    mending,
    allocating,
    listing,
    rendering,
    journal,
    comparing,
    audit,
    proving,
    site_quotes,
    schemes,
    tariffs,
    streaming,
    tokens,
    upkeep,
)
_GROUPS = {
    "quote": "Price something without touching the ledger.",
    "tariffs": "Show and derive tariffs.",
    "token": "Say who may use the API and the console.",
}


def _register() -> None:
    """A name of two words is a command in a group."""
    groups = {"": app}
    for family in _FAMILIES:
        for name, command in family.COMMANDS.items():
            group, _, word = name.rpartition(" ")
            if group not in groups:
                groups[group] = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help=_GROUPS[group])
                app.add_typer(groups[group], name=group)
            groups[group].command(word)(command)


_register()


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"gridledger {version('gridledger')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    data: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Use the embedded ledger in this folder.")] = None,
    _version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Bill Great Britain's electricity network charges from an event log.

    Exit status: 0 all done; 1 input rejected, an account held or a check failed; 2 wrong usage.
    """
    context.obj = data
    keep_the_time_of(data)


class _WithoutPandas:
    """Where pandas is installed, pyarrow imports it unasked, which is slow. No command uses it, so it is hidden."""

    def find_spec(self, name: str, *_where: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("gridledger's commands do not use pandas", name=name)


def main() -> None:
    # Array work here is on integers, and starting a thread pool for linear algebra is slow.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.meta_path.insert(0, _WithoutPandas())
    # Batches hold many objects and few cycles, so the collector's usual pace would take a fifth of the time.
    gc.set_threshold(50_000, 20, 20)
    atexit.register(gc.freeze)  # and its last passes, over all that was imported, would add a tenth to a short command
    for stream, errors in ((sys.stdout, "replace"), (sys.stderr, "backslashreplace")):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=errors)
    try:
        app()
    finally:
        gc.freeze()  # or the collector would walk every object as the process ends
