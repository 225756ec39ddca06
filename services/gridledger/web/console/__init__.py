"""The console: pages and forms over the functions that the commands call. It needs no script."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from gridledger.web.console import accounts, decisions, documents, files, journal, month_end, payments

router = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)
for section in (month_end, accounts, documents, payments, journal, files, decisions):
    router.include_router(section.router)
