"""The JSON API."""

from fastapi import APIRouter, Depends
from fastapi.security import HTTPBearer

from gridledger.web.api import accounts, decisions, documents, intake, operations
from gridledger.web.failures import REFUSALS

router = APIRouter(
    dependencies=[Depends(HTTPBearer(auto_error=False))],  # only for the description: the guard checks the token
    responses=REFUSALS,
)
for part in (accounts, documents, operations, intake, decisions):
    router.include_router(part.router)
