"""Who may reach the web role: the Host header, the access token, and headers that confine a page."""

import base64
import hmac
import ipaddress
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from gridledger.core.errors import RefusedError

OPEN_ROUTE = "/health"
SAFETY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Access:
    token: str | None = field(default=None, repr=False)
    hosts: frozenset[str] = frozenset()
    """The names that it answers to, beside loopback."""

    def check_listening_on(self, address: str) -> None:
        if not (self.token or _is_loopback(address)):
            raise RefusedError(
                f"Listening on {address or 'every address'} would show the ledger to other machines. "
                "Set an access token in GRIDLEDGER_TOKEN first."
            )

    def refusal(self, request: Request) -> Response | None:
        if not self._answers_to(request.headers.get("host", "")):
            return JSONResponse({"detail": "This host name is not served. Add it to GRIDLEDGER_HOSTS."}, 400)
        if self.token and request.scope["path"] != OPEN_ROUTE and not self._bears_token(request):
            detail = "Give the access token as a Bearer token, or in a browser as the password, with any user name."
            return JSONResponse(
                {"detail": detail}, 401, {"WWW-Authenticate": 'Basic realm="gridledger", charset="UTF-8"'}
            )
        if "\0" in request.scope["path"] or any("\0" in value for value in request.query_params.values()):
            return JSONResponse({"detail": "The address holds a NUL character."}, 400)
        return None

    def _answers_to(self, header: str) -> bool:
        """A name that is not ours means that another site has pointed its own at this address."""
        try:
            name = "" if set(header) & set("@/?#") else urlsplit(f"//{header}").hostname or ""
        except ValueError:
            return False
        return _is_loopback(name) or name in self.hosts or bool(self.token and _address(name))

    def _bears_token(self, request: Request) -> bool:
        scheme, _, value = request.headers.get("authorization", "").partition(" ")
        given = value.strip().encode("latin-1")
        if scheme.lower() == "basic":
            try:
                given = base64.b64decode(given, validate=True).partition(b":")[2]
            except ValueError:
                return False
        return scheme.lower() in ("basic", "bearer") and hmac.compare_digest(given, (self.token or "").encode())


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    return name == "localhost" or bool((address := _address(name)) and address.is_loopback)
