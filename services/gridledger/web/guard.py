"""What every request passes before its route, and before any of its body is read."""

from urllib.parse import urlsplit

from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gridledger.web import rules
from gridledger.web.callers import ANONYMOUS, OUTAGES, Callers
from gridledger.web.failures import PROBES, failure

SAFETY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; font-src 'self'; form-action 'self'; "
        "base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # under no-referrer, a browser hides the Origin of our own forms
    "Cache-Control": "no-store",
}
MAX_FORM_BYTES = 64 * 1024
MAX_FACTS_BYTES = 4 * 1024 * 1024
MAX_FILE_BYTES = 256 * 1024 * 1024
_SIGNING = ("/sign-in", "/sign-out")


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_safely(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(SAFETY_HEADERS)
            await send(message)

        request, answer = Request(scope), self._app
        try:
            await _admit(request)
            receive = _bounded(request, receive)
        except (HTTPException, *OUTAGES) as refusal:
            answer = await failure(request, refusal)
        await answer(scope, receive, send_safely)


async def _admit(request: Request) -> None:
    """Whatever a route declares, nothing is read without a caller, and nothing is posted but by an operator."""
    path, request.state.caller = request.scope["path"], None
    _check_host(request, with_token=True)
    if "\0" in path or any("\0" in value for _, value in request.query_params.multi_items()):
        raise HTTPException(400, "The address holds a NUL character.")
    only_reads = request.method in ("GET", "HEAD")
    if only_reads and (path == "/health" or path.startswith("/static/")):
        return
    callers: Callers = request.app.state.callers
    request.state.caller = await (callers.of_probe(request) if path in PROBES else callers.of(request))
    if request.state.caller is ANONYMOUS:
        _check_host(request, with_token=False)
    if not only_reads and _is_cross_site(request):
        raise HTTPException(403, "This request was made by another site's page.")
    if path in _SIGNING:
        return
    if request.method == "POST":
        rules.as_operator(request)
    else:
        await rules.reader(request)


def _check_host(request: Request, *, with_token: bool) -> None:
    if not request.app.state.access.answers_to(request.headers.get("host", ""), with_token=with_token):
        raise HTTPException(400, "This host name is not served. Add it to GRIDLEDGER_HOSTS.")


def _is_cross_site(request: Request) -> bool:
    """A browser says where a request comes from, and no page can alter that. A program sends neither header."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    if origin := request.headers.get("origin"):
        try:
            return urlsplit(origin).netloc != request.headers["host"]
        except ValueError:
            return True
    return False


def _bounded(request: Request, receive: Receive) -> Receive:
    """A body that says it is too long is refused unread. One that does not say is refused as it passes the bound."""
    bound, received = _bound_on(request), 0
    too_long = HTTPException(413, f"The body of this request may have {bound:,} bytes. Nothing was stored.")
    if int(request.headers.get("content-length", 0)) > bound:
        raise too_long

    async def counting() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > bound:
            raise too_long
        return message

    return counting


def _bound_on(request: Request) -> int:
    path = request.scope["path"]
    if path == "/api/v1/facts":
        return MAX_FACTS_BYTES
    if path == "/api/v1/files":
        return MAX_FILE_BYTES
    is_upload = request.headers.get("content-type", "").startswith("multipart/form-data")
    if is_upload and not path.startswith(("/api/", *_SIGNING)):
        return MAX_FILE_BYTES + MAX_FORM_BYTES
    return MAX_FORM_BYTES
