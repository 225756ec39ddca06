"""Files: what has been loaded, what was rejected, and uploading one, which is shown before it is stored."""

import asyncio
import secrets
import shutil
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, BinaryIO, get_args

from fastapi import APIRouter, Form, HTTPException, Request, Response, UploadFile
from fastapi.responses import RedirectResponse
from pydantic import ValidationError

from gridledger.core.errors import RefusedError, describe
from gridledger.core.periods import DAY, start_of
from gridledger.feeds.items import Unit
from gridledger.intake import previewing, retrying, uploads
from gridledger.intake.uploads import FileOptions, Outcome
from gridledger.intake.withdrawing import is_withdrawn
from gridledger.store import listings, loads
from gridledger.store.lookups import withdrawn_now
from gridledger.store.openings import open_schemes
from gridledger.store.rejects import retried_positions
from gridledger.web.console.background import Slow
from gridledger.web.console.decisions import At
from gridledger.web.console.tables import ROWS, View
from gridledger.web.context import AsOf, Ledger, Now, Position, Writing
from gridledger.web.pages import address, page, waiting
from gridledger.web.rules import Operator, Staff
from gridledger_events.catalogue import envelope_of
from gridledger_events.operations import InputRejected
from gridledger_infra.database import Connection

router = APIRouter()
UPLOADS_KEPT = 8


@dataclass
class Upload:
    """A file that waits to be confirmed. Its folder goes when nothing refers to it any more."""

    name: str
    folder: TemporaryDirectory[str] = field(default_factory=lambda: TemporaryDirectory(prefix="gridledger-"))

    @property
    def path(self) -> Path:
        return Path(self.folder.name, self.name)

    def save(self, content: BinaryIO) -> None:
        with self.path.open("wb") as file:
            shutil.copyfileobj(content, file)


@router.get("/files")
async def files(request: Request, ledger: Ledger, slow: Slow, view: View) -> Response:
    every = await slow.read("loads", loads.loads)
    table = None if every is None else view.paged([load for load in reversed(every) if view.finds(load.file)])
    withdrawn = await withdrawn_now(ledger)
    return page(
        request,
        "files",
        None,
        table=table,
        issuers=await _issuers(ledger),
        is_withdrawn=partial(is_withdrawn, withdrawn=withdrawn),
    )


@router.post("/files")
async def upload(
    request: Request, _caller: Operator, file: UploadFile, issuer: Annotated[str, Form()] = ""
) -> Response:
    received, key = Upload(uploads.safe_name(file.filename or "")), secrets.token_hex(8)
    await asyncio.to_thread(received.save, file.file)
    kept: dict[str, Upload] = request.app.state.uploads
    kept[key] = received
    for old in list(kept)[:-UPLOADS_KEPT]:
        del kept[old]
    return RedirectResponse(address(f"/uploads/{key}", issuer=issuer), 303)


@router.get("/uploads/{key}")
async def preview(request: Request, _caller: Operator, ledger: Ledger, slow: Slow, now: Now, key: str) -> Response:
    received, outcome, fault = _upload(request, key), None, ""
    try:
        options = _options(request)
    except RefusedError as refusal:
        fault = str(refusal)
    else:

        async def reading() -> Outcome:
            return uploads.preview_file(received.path, options.at(now))

        outcome = await slow.result(("upload", key, options.model_dump_json()), reading, is_lasting=True)
        if outcome is None:
            return waiting(request, f"Reading {received.name}", "Nothing is stored until you confirm.")
    return page(
        request,
        "upload",
        None,
        name=received.name,
        outcome=outcome,
        fault=fault,
        issuers=await _issuers(ledger),
        units=get_args(Unit),
        words=previewing,
    )


@router.post("/uploads/{key}")
async def store(request: Request, caller: Operator, slow: Slow, now: Now, key: str) -> Response:
    received, options = _upload(request, key), _options(request)
    del request.app.state.uploads[key]

    async def loading(ledger: Connection) -> tuple[str, Outcome]:
        with received.folder:
            return received.name, await uploads.load_file(ledger, received.path, options.at(now), by=caller.name)

    return RedirectResponse(f"/loads/{slow.begin('load', loading)}", 303)


@router.get("/loads/{name}")
async def load_report(request: Request, _caller: Staff, slow: Slow, name: str) -> Response:
    if (loaded := await slow.outcome("load", name)) is None:
        return waiting(request, "Loading the file", "The load goes on if you leave this page.")
    return page(request, "load_report", None, name=loaded[0], outcome=loaded[1])


@router.get("/rejects")
async def rejects(request: Request, ledger: Ledger, day: AsOf, after: Position = 0) -> Response:
    found = await listings.indexed_page(
        ledger, [InputRejected.TYPE], newest_first=True, after=after, limit=ROWS, before=start_of(day + DAY)
    )
    events = ((position, envelope_of(InputRejected).model_validate_json(body)) for position, _, body in found)
    return page(
        request,
        "rejects",
        day,
        rejects=[(position, event) for position, event in events if event.data.part == 1],
        retried=await retried_positions(ledger),
        older=found[-1][0] if len(found) == ROWS else None,
    )


@router.post("/rejects")
async def retry(caller: Operator, ledger: Writing, now: Now, position: At) -> Response:
    for attempt in [attempt async for attempt in retrying.retry(ledger, [position], now=now, by=caller.name)]:
        if attempt.refusal:
            raise RefusedError(f"It is still rejected: {attempt.refusal}.")
    return RedirectResponse(address("/rejects", done="retried"), 303)


async def _issuers(ledger: Connection) -> list[str]:
    return sorted({opening.issuer for opening in await open_schemes(ledger)})


def _upload(request: Request, key: str) -> Upload:
    received: Upload | None = request.app.state.uploads.get(key)
    if received is None:
        raise HTTPException(404, "This upload has been loaded, or is no longer kept. See Files, or upload it again.")
    return received


def _options(request: Request) -> FileOptions:
    """A control that was left blank says nothing."""
    try:
        return FileOptions.model_validate({name: value for name, value in request.query_params.items() if value})
    except ValidationError as error:
        raise RefusedError(f"{describe(error)}.") from error
