"""The JSON API."""

from fastapi import APIRouter, Depends
from fastapi.security import HTTPBearer

from gridledger.web.api import accounts, decisions, documents, intake, operations
from gridledger.web.failures import Failure

router = APIRouter(
    dependencies=[Depends(HTTPBearer(auto_error=False))],  # only for the description: the guard checks the token
    responses={
        "4XX": {"model": Failure, "description": "It is refused, and nothing was stored."},
        503: {"model": Failure, "description": "The database does not answer."},
    },
)
for part in (accounts, documents, operations, intake, decisions):
    router.include_router(part.router)
