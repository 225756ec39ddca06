"""The web role: health, readiness and metrics, the API and the console, behind one guard."""

import datetime as dt
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import Depends, FastAPI, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from gridledger.core.errors import RefusedError
from gridledger.web import api, console, rules, signing_in
from gridledger.web.access import Access
from gridledger.web.callers import OUTAGES, Callers
from gridledger.web.console.background import Jobs
from gridledger.web.failures import REFUSALS, failure
from gridledger.web.guard import Guard
from gridledger.web.status import Status
from gridledger_infra.database import pooled


def create_app(status: Status, *, database_url: str, access: Access, clock: Callable[[], dt.datetime]) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        # A write may wait long for a lock, and must not keep the readers waiting too.
        async with pooled(database_url) as app.state.pool, pooled(database_url) as app.state.writers:
            yield

    # FastAPI's own documentation pages load their scripts from a CDN.
    app = FastAPI(title="gridledger", version="1", docs_url=None, redoc_url=None, lifespan=lifespan)
    app.state.clock, app.state.database_url = clock, database_url
    app.state.access, app.state.callers = access, Callers(access)
    app.state.jobs, app.state.uploads = Jobs(), {}
    app.add_middleware(Guard)
    app.include_router(api.router)
    app.include_router(signing_in.router)
    app.include_router(console.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    for kind in (HTTPException, RequestValidationError, RefusedError, ClientDisconnect, *OUTAGES):
        app.add_exception_handler(kind, failure)

    @app.get("/health", dependencies=[Depends(rules.anyone)])
    async def health() -> dict[str, str]:
        """Whether the process is alive. It needs no token."""
        return {"status": "alive"}

    @app.get(
        "/ready",
        responses=REFUSALS | {503: {"description": "A role cannot work."}},
        dependencies=[Depends(rules.staff)],
    )
    async def ready() -> Response:
        """503, with each role's fault, unless every role is working."""
        roles = {role: fault or "ok" for role, fault in status.roles.items()}
        return JSONResponse({"ready": status.ready, "roles": roles}, 200 if status.ready else 503)

    @app.get("/metrics", response_class=Response, responses=REFUSALS, dependencies=[Depends(rules.staff)])
    async def metrics() -> Response:
        """For Prometheus."""
        return Response(generate_latest(status.metrics.registry), media_type=CONTENT_TYPE_LATEST)

    return app
