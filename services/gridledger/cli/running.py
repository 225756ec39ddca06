"""The command that runs the service."""

from enum import StrEnum
from typing import Annotated

import typer

from gridledger.cli.options import Commands
from gridledger.cli.runtime import now, settings_of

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
    from contextlib import nullcontext

    from gridledger.intake.workers import checkers
    from gridledger.store.database import database
    from gridledger.stream import serve as stream
    from gridledger.stream.service import Service
    from gridledger_infra.logs import configure_logging

    roles = [chosen.value for chosen in role or ()]
    with (
        settings_of(context) as settings,
        checkers() if settings.kafka and (not roles or "intake" in roles) else nullcontext() as workers,
        database(settings.database_url, settings.data) as url,
    ):
        configure_logging(settings.log_level)
        asyncio.run(stream.serve(Service(settings, url, now, workers=workers), roles, host=host, port=port))


COMMANDS: Commands = {"serve": serve}
