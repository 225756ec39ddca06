"""Signing in to the console with a token, and out again."""

import hmac
import re
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request, Response
from fastapi.responses import RedirectResponse

from gridledger.store import tokens
from gridledger.web import rules
from gridledger.web.callers import COOKIE
from gridledger.web.pages import page
from gridledger_infra.database import borrowed

router = APIRouter(include_in_schema=False, dependencies=[Depends(rules.anyone)])
_OWN_PAGE = re.compile(r"/(?![/\\])[!-~]*")  # such as /documents?after=9, but not //another.example


def demo_link(address: str, demo_token: str) -> str:
    """The link that opens the demo's console signed in."""
    return f"{address.rstrip('/')}/sign-in?demo={demo_token}"


def asking_to_sign_in(request: Request, *, then: str | None = None, fault: str = "") -> Response:
    """The form, in place of a page that needs a token. It leads on to that page."""
    if then is None:
        asked = f"{request.scope['raw_path'].decode('latin-1')}?{request.scope['query_string'].decode('latin-1')}"
        then = asked.removesuffix("?") if request.method == "GET" else "/"
    response = _form(request, then, code=401, fault=fault)
    response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _form(request: Request, then: str, *, code: int = 200, fault: str = "") -> Response:
    caller = request.state.caller
    signed_in = caller if caller and caller.form_key else None
    return page(request, "sign_in", None, code=code, then=then, fault=fault, signed_in=signed_in)


@router.get("/sign-in")
async def form(request: Request, then: str = "/", demo: str = "") -> Response:
    """Only the demo's token works in a link, as an address ends up in histories and logs."""
    demo_token = request.app.state.access.demo_token
    if demo_token and hmac.compare_digest(demo.encode(), demo_token.encode()):
        return await sign_in(request, demo, then)
    return _form(request, then)


@router.post("/sign-in")
async def sign_in(request: Request, token: Annotated[str, Form()] = "", then: Annotated[str, Form()] = "/") -> Response:
    digest = tokens.digest_of(token.strip())
    async with borrowed(request.app.state.pool) as connection:
        if not await request.app.state.callers.holding(connection, digest):
            return asking_to_sign_in(request, then=then, fault="That token is not known, or has been revoked.")
        if earlier := request.cookies.get(COOKIE):
            await tokens.end_session(connection, earlier)
        session = await tokens.begin_session(connection, digest)
    response = RedirectResponse(then if _OWN_PAGE.fullmatch(then) else "/", 303)
    # Behind a proxy that ends TLS, only the browser's Origin may show that it came by HTTPS.
    by_https = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    response.set_cookie(COOKIE, session, httponly=True, samesite="lax", secure=by_https)
    return response


@router.post("/sign-out")
async def sign_out(request: Request) -> Response:
    if caller := request.state.caller:
        await rules.check_form_key(request, caller)
    async with borrowed(request.app.state.pool) as connection:
        await tokens.end_session(connection, request.cookies.get(COOKIE, ""))
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(COOKIE, httponly=True)
    return response
