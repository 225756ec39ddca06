"""The demo: a whole year on one screen, or a month end to work in the console."""

import datetime as dt
import os
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Commands
from gridledger.cli.output import print_rows, progress
from gridledger.cli.running import Port
from gridledger.cli.runtime import run_on, settings_of

if TYPE_CHECKING:
    from gridledger_events.documents import Document

_MADE_UP = "Parties, volumes and payments are made up. So are assistance amounts, and the owner's rates."


def demo(
    context: typer.Context,
    console: Annotated[bool, typer.Option("--serve", help="Stop at a month end, and work it in the console.")] = False,
    port: Port = 8080,
) -> None:
    """Bill a made-up year at published tariffs, in a ledger of its own."""
    with settings_of(context) as settings:
        if console:
            _serve_month_end(settings.data / "demo", port)
        else:
            _bill_the_year(settings.data / "demo")


def _bill_the_year(folder: Path) -> None:
    from gridledger.demo.run import YEAR_END, fresh_ledger, play
    from gridledger.demo.story import YEAR

    with fresh_ledger(folder, now=YEAR_END) as url, progress("Billing a made-up year") as update:
        facts, documents = run_on(url, lambda connection: play(connection, now=YEAR_END, progress=update))
    print(f"Billed {YEAR} at published tariffs: {facts:,} facts in, {len(documents)} documents out.\n{_MADE_UP}\n")
    _print_by_scheme(documents)
    reconciliation = next(document for document in documents if document.KIND == "reconciliation")
    print("\nTry next:")
    for arguments in ("documents", f"explain {reconciliation.number}", f"render {documents[0].number}", "replay"):
        print(f"  {_command_on(folder)} {arguments}")
    print(f"  {_program()} demo --serve")


def _print_by_scheme(documents: list["Document"]) -> None:
    from gridledger.charges import SCHEMES
    from gridledger.core.money import total

    rows: list[dict[str, object]] = []
    for scheme in SCHEMES:
        own = [document for document in documents if document.scheme == scheme]
        kinds = [document.KIND for document in own]
        rows.append(
            {
                "scheme": scheme,
                "payers": len({document.payer for document in own}),
                "invoices": kinds.count("invoice"),
                "reconciliations": kinds.count("reconciliation"),
                "interest": kinds.count("interest"),
                "pounds_before_VAT": total(document.net for document in own),
            }
        )
    print_rows(rows, list(rows[0]))


def _serve_month_end(folder: Path, port: int) -> None:
    from gridledger.demo import month_end
    from gridledger.demo.run import fresh_ledger, play_to_month_end

    files = folder / "to-upload"
    with fresh_ledger(folder, now=month_end.NOW) as url:
        with progress("Billing up to a month end") as update:
            facts, documents = run_on(url, lambda connection: play_to_month_end(connection, files, progress=update))
        print(f"It is {month_end.TODAY}, with {facts:,} facts in and {len(documents)} documents out.\n{_MADE_UP}")
        print("\nA hold, a stray payment, a wrong file and an overdue account stand before today's run.")
        print(f"The corrected file and NESO's latest bank statement are in\n  {files}")
        print(f"Commands see the same ledger:\n  {_command_on(folder)} status")
        _open_console(folder, url, month_end.NOW, port)


def _open_console(folder: Path, url: str, now: dt.datetime, port: int) -> None:
    """The web role alone, so that nothing is billed until the clerk says so."""
    import asyncio
    import threading
    import webbrowser

    from gridledger.settings import load_settings
    from gridledger.store.tokens import new_secret
    from gridledger.stream import serve as stream
    from gridledger.stream.service import Service
    from gridledger.web.signing_in import demo_link
    from gridledger_infra.logs import configure_logging

    token = new_secret()
    link = demo_link(f"http://127.0.0.1:{port}", token)
    print(f"\nUntil you press Ctrl+C, this opens the console signed in:\n  {link}", flush=True)
    if sys.stdout.isatty() and (sys.platform == "darwin" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()):
        threading.Timer(0.5, webbrowser.open, [link]).start()
    configure_logging("warning")
    service = Service(load_settings(folder).model_copy(update={"kafka": None}), url, lambda: now)
    asyncio.run(stream.serve(service, ["web"], host="127.0.0.1", port=port, demo_token=token))


def _program() -> str:
    return os.environ.get("GRIDLEDGER_COMMAND", "gridledger")


def _command_on(folder: Path) -> str:
    return f"{_program()} --data {shlex.quote(str(folder))}"


COMMANDS: Commands = {"demo": demo}
