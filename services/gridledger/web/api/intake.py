"""Routes that take facts in: as events, and as files."""

import asyncio
import datetime as dt
import tempfile
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from fastapi import HTTPException, Query, Request, Response
from pydantic import BaseModel, Field

from gridledger.core.errors import RefusedError
from gridledger.intake import posting, uploads
from gridledger.intake.posting import FactAnswer
from gridledger.intake.previewing import Preview
from gridledger.web.api.parameters import api_router
from gridledger.web.context import Now, Writing
from gridledger.web.failures import Failure
from gridledger.web.rules import Operator
from gridledger_events.catalogue import FACTS
from gridledger_events.stations import TecChanged

router = api_router()
_EVENT = {
    "description": "A CloudEvent in structured JSON. events/schemas/ describes the `data` of each type.",
    "type": "object",
    "properties": {
        "specversion": {"const": "1.0"},
        "id": {"type": "string"},
        "source": {"type": "string"},
        "type": {"enum": list(FACTS)},
        "time": {"type": "string", "format": "date-time"},
        "data": {"type": "object"},
    },
    "required": ["specversion", "id", "source", "type", "time", "data"],
    "examples": [
        {
            "specversion": "1.0",
            "id": "1",
            "source": "example",
            "type": TecChanged.TYPE,
            "time": "2025-04-01T09:00:00Z",
            "data": TecChanged.EXAMPLE,
        }
    ],
}
_FACTS_BODY = {
    "application/cloudevents+json": {"schema": _EVENT},
    "application/cloudevents-batch+json": {"schema": {"type": "array", "items": _EVENT, "maxItems": posting.MAX_FACTS}},
    "application/json": {"schema": {"description": "Either of those, or in binary mode the `data` alone."}},
}
_FILE_BODY = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


class Counts(BaseModel):
    stored: int
    repeated: int = Field(description="Those that the ledger already had.")
    rejected: int = Field(description="Those that were set aside. `/api/v1/rejects` has their bytes.")
    warnings: list[str]


class FactsTaken(Counts):
    items: list[FactAnswer] = Field(description="One for each fact, in the order in which they were sent.")


class Total(BaseModel):
    channel: str
    estimated: bool
    total: Decimal


class Contents(BaseModel):
    facts: dict[str, int] = Field(description="How many of each type.")
    meters: int
    first_day: dt.date | None
    last_day: dt.date | None
    totals: list[Total]


class FileTaken(Counts):
    file: str
    rejections: list[str] = Field(description=f"The first {uploads.FAULTS_KEPT}, as of the warnings.")
    layouts: dict[str, str] = Field(description="How each meter export in it is read, in TOML, by sheet.")
    contents: Contents | None = Field(description="What a dry run found.")


class Upload(uploads.FileOptions):
    name: str = Field(description="The file's name, under which the load is recorded.")
    dry_run: bool = Field(default=False, description="Show how it is read, and store nothing.")


def _described(body: dict[str, Any], answer: type[Counts]) -> dict[str, Any]:
    """For a route that reads its own body."""
    return {
        "openapi_extra": {"requestBody": {"required": True, "content": body}},
        "responses": {
            207: {"model": answer, "description": "Some of it was rejected, and the rest is in the ledger."},
            422: {"model": answer | Failure, "description": "All of it was rejected, or a parameter is wrong."},
        },
    }


@router.post("/facts", **_described(_FACTS_BODY, FactsTaken))
async def facts(request: Request, response: Response, caller: Operator, ledger: Writing, now: Now) -> FactsTaken:
    """Store one CloudEvent, in structured or binary mode, or a batch. Sending one again changes nothing."""
    headers = [(name.decode("latin-1"), value) for name, value in request.headers.raw]
    try:
        answers, warnings = await posting.post(ledger, headers, await request.body(), now=now, by=caller.name)
    except posting.TooManyFactsError as refusal:
        raise HTTPException(413, str(refusal)) from None
    count = [answer.outcome for answer in answers].count
    response.status_code = _status(taken=count("stored") + count("repeated"), rejected=count("rejected"))
    return FactsTaken(
        stored=count("stored"), repeated=count("repeated"), rejected=count("rejected"), warnings=warnings, items=answers
    )


@router.post("/files", **_described(_FILE_BODY, FileTaken))
async def files(
    request: Request,
    response: Response,
    caller: Operator,
    ledger: Writing,
    now: Now,
    upload: Annotated[Upload, Query()],
) -> FileTaken:
    """Load the file that is the body, as `gridledger ingest` would."""
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise HTTPException(415, "Send the file itself as the body, as `curl --data-binary @FILE` does.")
    try:
        name = uploads.safe_name(upload.name)
    except RefusedError as refusal:
        raise HTTPException(422, str(refusal)) from None
    with tempfile.TemporaryDirectory(prefix="gridledger-") as folder:
        await _save(request, path := Path(folder, name))
        if upload.dry_run:
            outcome = await asyncio.to_thread(uploads.preview_file, path, upload.at(now))
        else:
            outcome = await uploads.load_file(ledger, path, upload.at(now), by=caller.name)
    response.status_code = _status(taken=outcome.taken + outcome.repeated, rejected=outcome.rejected)
    return FileTaken(
        file=name,
        stored=0 if upload.dry_run else outcome.taken,
        repeated=outcome.repeated,
        rejected=outcome.rejected,
        rejections=outcome.rejections,
        warnings=outcome.warnings,
        layouts={sheet: layout.as_toml() for sheet, layout in outcome.layouts.items()},
        contents=_contents(outcome.preview) if outcome.preview else None,
    )


async def _save(request: Request, path: Path) -> None:
    with path.open("wb") as file:
        async for chunk in request.stream():
            file.write(chunk)


def _status(*, taken: int, rejected: int) -> int:
    if not rejected:
        return 200
    return 207 if taken else 422


def _contents(preview: Preview) -> Contents:
    return Contents(
        facts=preview.facts,
        meters=len(preview.meters),
        first_day=min(preview.days, default=None),
        last_day=max(preview.days, default=None),
        totals=[
            Total(channel=channel, estimated=estimated, total=total)
            for (channel, estimated), total in preview.totals.items()
        ],
    )
