"""A query parameter that a route does not know is most likely misspelt, so it never passes unremarked."""

import json
from collections.abc import Callable, Coroutine
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.routing import APIRoute

from gridledger.core.errors import listing

HEADER = "Gridledger-Unknown-Parameters"
_NAMED, _NAME_LENGTH = 10, 60


def api_router() -> APIRouter:
    return APIRouter(prefix="/api/v1", route_class=_RemarkingRoute)


class _RemarkingRoute(APIRoute):
    """A reading is answered all the same, as programs rely on that. A write is refused: it may have meant a dry run."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def remarking(request: Request) -> Response:
            unknown = self._unknown_in(request)
            if unknown and request.method != "GET":
                raise HTTPException(422, f"This route takes no parameter {listing(unknown)}. Nothing was stored.")
            response = await handle(request)
            if unknown:
                _name_in(response, unknown)
            return response

        return remarking

    def _unknown_in(self, request: Request) -> list[str]:
        if not request.query_params:
            return []
        described = request.app.openapi()["paths"][self.path_format][request.method.lower()]
        known = {parameter["name"] for parameter in described.get("parameters", ()) if parameter["in"] == "query"}
        return [name[:_NAME_LENGTH] for name in request.query_params if name not in known][:_NAMED]


def _name_in(response: Response, unknown: list[str]) -> None:
    response.headers[HEADER] = ",".join(quote(name, safe="") for name in unknown)
    if response.media_type == "application/json":  # every such answer is an object with some fields
        remark = json.dumps(unknown).encode()
        response.body = b'{"unknown_parameters":%b,%b' % (remark, bytes(response.body[1:]))
        response.headers["Content-Length"] = str(len(response.body))
