"""Answering a request that cannot be met: in JSON for a program, and with a page for a person."""

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from gridledger.core.errors import RefusedError
from gridledger.web.pages import page
from gridledger.web.signing_in import asking_to_sign_in

PROBES = ("/ready", "/metrics")
_FOR_PROGRAMS = ("/api/", "/openapi.json", "/health", *PROBES)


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
        return 422, " ".join(f"{fault['loc'][-1]}: {fault['msg']}." for fault in error.errors())
    if isinstance(error, RefusedError):
        # A route that only reads can refuse only what is not there.
        return 404 if request.method == "GET" else 409, str(error)
    return 503, "The ledger's database does not answer. See /ready."
