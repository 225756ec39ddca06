"""Commands that run the service, and the demo."""

import datetime as dt
import os
import shlex
import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Commands, Format
from gridledger.cli.output import progress
from gridledger.cli.runtime import now, run_on, settings_of

if TYPE_CHECKING:
    from gridledger.settings import Settings
    from gridledger_infra.database import Connection


Port = Annotated[int, typer.Option(min=1, max=65535, metavar="NUMBER", help="The port of the console and the API.")]


class Role(StrEnum):
    INTAKE = "intake"
    BILLER = "biller"
    RELAY = "relay"
    WEB = "web"


def serve(
    context: typer.Context,
    role: Annotated[list[Role] | None, typer.Option(help="Run only this role. May be repeated.")] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where the web role listens.")] = "127.0.0.1",
    port: Port = 8080,
) -> None:
    """Take facts from Kafka, close billing days and publish what is issued."""
    import asyncio

    from gridledger.store.database import database
    from gridledger.stream import serve as stream
    from gridledger.stream.service import Service
    from gridledger_infra.logs import configure_logging

    with settings_of(context) as settings, database(settings.database_url, settings.data) as url:
        configure_logging(settings.log_level)
        asyncio.run(stream.serve(Service(settings, url, now), [it.value for it in role or ()], host=host, port=port))


def demo(
    context: typer.Context,
    console: Annotated[bool, typer.Option("--serve", help="Then open the console on it.")] = False,
    port: Port = 8080,
) -> None:
    """Bill a made-up year at published tariffs, in a ledger of its own."""
    from gridledger.cli.views import print_documents, print_liabilities
    from gridledger.demo import run as story
    from gridledger.reports.liabilities import liabilities
    from gridledger.settings import load_settings

    async def work(connection: "Connection") -> list[str]:
        with progress("Billing a made-up year") as update:
            facts, documents = await story.play(connection, now=now(), progress=update)
        print(f"Billed {story.YEAR} at published tariffs: {facts:,} facts in, {len(documents)} documents out.")
        print("Parties, volumes and payments are made up. So are assistance amounts, and the owner's rates.")
        shown = story.highlights(documents)
        for title, chosen in shown.items():
            print_documents(chosen, Format.TABLE, title=title)
        owed = await liabilities(connection, day=story.LAST_DAY)
        print_liabilities(owed, Format.TABLE, title=f"Accounts on {story.LAST_DAY}")
        return [chosen[0].number for chosen in shown.values()]

    with settings_of(context) as settings, story.fresh_ledger(folder := settings.data / "demo") as url:
        numbers = run_on(url, work)
        program = os.environ.get("GRIDLEDGER_COMMAND", "gridledger")
        command = f"{program} --data {shlex.quote(str(folder))}"
        print("\nTry next:")
        for arguments in (
            f"show {numbers[0]}",
            f"explain {numbers[-1]}",
            f"render {numbers[0]}",
            "documents",
            f"liabilities --as-of {story.MID_YEAR}",
            "verify",
            "replay",
        ):
            print(f"  {command} {arguments}")
        if console:
            _open_console(load_settings(folder), url, story.MID_YEAR, port)
        else:
            print(f"  {program} demo --serve")


def _open_console(settings: "Settings", url: str, day: dt.date, port: int) -> None:
    """The web role alone, with its clock stopped on a day when something is overdue."""
    import asyncio
    import threading
    import webbrowser

    from gridledger.core.periods import start_of
    from gridledger.stream import serve as stream
    from gridledger.stream.service import Service
    from gridledger_infra.logs import configure_logging

    address = f"http://127.0.0.1:{port}/"
    print(f"\nThe console is at {address} until you press Ctrl+C. It opens as of {day}.", flush=True)
    if sys.stdout.isatty() and (sys.platform == "darwin" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()):
        threading.Timer(0.5, webbrowser.open, [address]).start()
    configure_logging("warning")
    service = Service(settings.model_copy(update={"kafka": None}), url, lambda: start_of(day))
    asyncio.run(stream.serve(service, ["web"], host="127.0.0.1", port=port))


COMMANDS: Commands = {"demo": demo, "serve": serve}
