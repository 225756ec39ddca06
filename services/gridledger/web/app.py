"""Health, readiness and metrics."""

from fastapi import FastAPI, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from gridledger.web.status import Status


def create_app(status: Status) -> FastAPI:
    app = FastAPI(title="gridledger", openapi_url=None)

    @app.get("/health")
    async def health() -> dict[str, str]:
        return {"status": "alive"}

    @app.get("/ready")
    async def ready() -> Response:
        roles = {role: fault or "ok" for role, fault in status.roles.items()}
        return JSONResponse({"ready": status.ready, "roles": roles}, 200 if status.ready else 503)

    @app.get("/metrics")
    async def metrics() -> Response:
        return Response(generate_latest(status.metrics.registry), media_type=CONTENT_TYPE_LATEST)

    return app
