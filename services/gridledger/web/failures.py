"""Answering a request that cannot be met: in JSON for a program, and with a page for a person."""

import errno
from collections.abc import Mapping
from typing import Any

import structlog
from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from gridledger.core.errors import RefusedError
from gridledger.feeds.items import printable
from gridledger.web.pages import page
from gridledger.web.signing_in import asking_to_sign_in
from gridledger_events.fields import PATTERN_MEANINGS

PROBES = ("/ready", "/metrics")
_FOR_PROGRAMS = ("/api/", "/openapi.json", "/health", *PROBES)
_FAULTS_NAMED = 10
log = structlog.get_logger(__name__)


class Failure(BaseModel):
    detail: str


REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Failure, "description": "It is refused, and nothing was stored."},
    "5XX": {"model": Failure, "description": "The database does not answer, or the server's disk is full."},
}


async def failure(request: Request, error: Exception) -> Response:
    code, detail = _described(request, error)
    headers = dict(error.headers or {}) if isinstance(error, HTTPException) else {}
    if request.scope["path"].startswith(_FOR_PROGRAMS):
        if code == 401:
            challenge = 'Basic realm="gridledger", charset="UTF-8"' if request.method == "GET" else "Bearer"
            headers["WWW-Authenticate"] = challenge
        return JSONResponse({"detail": detail}, code, headers)
    if code == 401:
        return asking_to_sign_in(request)
    response = page(request, "failure", None, code=code, detail=detail)
    response.headers.update(headers)
    return response


def _described(request: Request, error: Exception) -> tuple[int, str]:
    if isinstance(error, HTTPException):
        return error.status_code, error.detail
    if isinstance(error, RequestValidationError):
        return 422, " ".join(map(_field_fault, error.errors()[:_FAULTS_NAMED]))
    if isinstance(error, RefusedError):
        # A route that only reads can refuse only what is not there.
        return 404 if request.method == "GET" else 409, str(error)
    if isinstance(error, ClientDisconnect):
        return 400, "The request was cut off. Nothing was stored."
    log.warning("request failed", path=request.scope["path"], fault=str(error) or type(error).__name__)
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return 507, "The server's temporary folder is full. Send it again once there is room."
    return 503, "The ledger's database does not answer. See /ready."


def _field_fault(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "json_invalid":
        return f"The body is not valid JSON: {fault['ctx']['error']}."
    rule = PATTERN_MEANINGS.get(fault.get("ctx", {}).get("pattern"), fault["msg"].removeprefix("Value error, "))
    return printable(f"{fault['loc'][-1]}: {rule}.", 300)
