"""Commands that run the service, and the demo."""

import os
import shlex
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Commands, Format
from gridledger.cli.output import progress
from gridledger.cli.runtime import now, run_on, settings_of

if TYPE_CHECKING:
    from gridledger_infra.database import Connection


class Role(StrEnum):
    INTAKE = "intake"
    BILLER = "biller"
    RELAY = "relay"
    WEB = "web"


def serve(
    context: typer.Context,
    role: Annotated[list[Role] | None, typer.Option(help="Run only this role. May be repeated.")] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where the web role listens.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="NUMBER", help="The web role's port.")] = 8080,
) -> None:
    """Take facts from Kafka, close billing days and publish what is issued."""
    import asyncio

    from gridledger.billing.store import database
    from gridledger.stream import serve as stream
    from gridledger.stream.service import Service
    from gridledger_infra.logs import configure_logging

    with settings_of(context) as settings, database(settings.database_url, settings.data) as url:
        configure_logging(settings.log_level)
        asyncio.run(stream.serve(Service(settings, url, now), [it.value for it in role or ()], host=host, port=port))


def demo(context: typer.Context) -> None:
    """Bill a made-up year at published tariffs, in a ledger of its own."""
    from gridledger.billing.reports import liabilities
    from gridledger.cli.views import print_documents, print_liabilities
    from gridledger.demo import run as story

    async def work(connection: "Connection") -> list[str]:
        with progress("Billing a made-up year") as update:
            facts, documents = await story.play(connection, now=now(), progress=update)
        print(f"Billed {story.YEAR} at published tariffs: {facts:,} facts in, {len(documents)} documents out.")
        print("The parties, stations, volumes and payments are made up.")
        shown = story.highlights(documents)
        for title, chosen in shown.items():
            print_documents(chosen, Format.TABLE, title=title)
        owed = await liabilities(connection, day=story.LAST_DAY)
        print_liabilities(owed, Format.TABLE, title=f"Accounts on {story.LAST_DAY}")
        return [chosen[0].number for chosen in shown.values()]

    with settings_of(context) as settings, story.fresh_ledger(folder := settings.data / "demo") as url:
        numbers = run_on(url, work)
        command = f"{os.environ.get('GRIDLEDGER_COMMAND', 'gridledger')} --data {shlex.quote(str(folder))}"
        print("\nTry next:")
        for arguments in (
            *(f"show {number}" for number in numbers),
            "documents",
            f"liabilities --as-of {story.MID_YEAR}",
            "verify",
        ):
            print(f"  {command} {arguments}")


COMMANDS: Commands = {"demo": demo, "serve": serve}
