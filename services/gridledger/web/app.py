"""The web role: health, readiness and metrics, the API and the console, behind one guard."""

import datetime as dt
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException

from gridledger.core.errors import RefusedError
from gridledger.web import api, console
from gridledger.web.access import SAFETY_HEADERS, Access
from gridledger.web.pages import page
from gridledger.web.status import Status
from gridledger_infra.database import DATABASE_ERRORS, pooled
from gridledger_infra.errors import InfrastructureError


def create_app(status: Status, *, database_url: str, access: Access, clock: Callable[[], dt.datetime]) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        async with pooled(database_url) as app.state.pool:
            yield

    # FastAPI's own documentation pages load their scripts from a CDN.
    app = FastAPI(title="gridledger", version="1", docs_url=None, redoc_url=None, lifespan=lifespan)
    app.state.clock = clock
    app.include_router(api.router)
    app.include_router(console.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    for kind in (HTTPException, RequestValidationError, RefusedError, InfrastructureError, OSError, *DATABASE_ERRORS):
        app.add_exception_handler(kind, _failure)

    @app.middleware("http")
    async def guard(request: Request, proceed: Callable[[Request], Awaitable[Response]]) -> Response:
        response = access.refusal(request) or await proceed(request)
        response.headers.update(SAFETY_HEADERS)
        return response

    @app.get("/health")
    async def health() -> dict[str, str]:
        """Whether the process is alive. It needs no token."""
        return {"status": "alive"}

    @app.get("/ready")
    async def ready() -> Response:
        """503, with each role's fault, unless every role is working."""
        roles = {role: fault or "ok" for role, fault in status.roles.items()}
        return JSONResponse({"ready": status.ready, "roles": roles}, 200 if status.ready else 503)

    @app.get("/metrics", response_class=Response)
    async def metrics() -> Response:
        """For Prometheus."""
        return Response(generate_latest(status.metrics.registry), media_type=CONTENT_TYPE_LATEST)

    return app


async def _failure(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        code, detail = error.status_code, error.detail
    elif isinstance(error, RequestValidationError):
        code, detail = 422, " ".join(f"{it['loc'][-1]}: {it['msg']}." for it in error.errors())
    elif isinstance(error, RefusedError):
        code, detail = 404, str(error)  # a route that only reads can refuse only what is not there
    else:
        code, detail = 503, "The ledger's database does not answer. See /ready."
    if request.scope["path"].startswith("/api/"):
        return JSONResponse({"detail": detail}, code)
    return page(request, "failure", None, code=code, detail=detail)
