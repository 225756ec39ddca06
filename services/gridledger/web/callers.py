"""Who a request comes from, by its token or its session."""

import asyncio
import base64
import hmac
from dataclasses import dataclass, field, replace

from fastapi import Request

from gridledger.store import tokens
from gridledger.store.tokens import Role, digest_of
from gridledger.web.access import Access
from gridledger_infra.database import DATABASE_ERRORS, Connection, borrowed
from gridledger_infra.errors import InfrastructureError

COOKIE = "gridledger_session"
OUTAGES = (InfrastructureError, OSError, *DATABASE_ERRORS)
_PROBE_SECONDS = 2


@dataclass(frozen=True)
class Caller:
    name: str
    role: Role
    payer: str | None = None
    """The one payer that it may see. None for those who see all."""
    form_key: str | None = field(default=None, repr=False)
    """What each form of a browser that has signed in must send back, in a field of this name."""

    def may_see(self, payer: str) -> bool:
        return self.payer in (None, payer)


ANONYMOUS = Caller("anonymous", "viewer")
"""Whoever asks, while there is no token at all."""


class Callers:
    """Each request is checked against the database, so that a token stops working as it is revoked."""

    def __init__(self, access: Access) -> None:
        given = (
            (access.token, Caller("GRIDLEDGER_TOKEN", "viewer")),
            (access.demo_token, Caller("demo", "operator")),
        )
        self._started_with = {digest_of(token): caller for token, caller in given if token}
        self._token_needed = bool(access.token)
        self._last_known: dict[bytes, Caller] = {}

    async def of(self, request: Request) -> Caller | None:
        """None if a token is needed and the request has none that works."""
        digest = _token_digest(request)
        session = None if is_bearer(request) else request.cookies.get(COOKIE)
        if digest in self._started_with and not session:
            return self._started_with[digest]
        if self._token_needed and not (digest or session):
            return None
        async with borrowed(request.app.state.pool) as connection:
            if session and (caller := await self._signed_in(connection, session)):
                return caller
            if digest and (caller := await self.holding(connection, digest)):
                return caller
            self._token_needed = self._token_needed or await tokens.any_created(connection)
        return None if self._token_needed else ANONYMOUS

    async def of_probe(self, request: Request) -> Caller | None:
        """Readiness and metrics matter most while the database is down, so they then go by what was last known."""
        try:
            async with asyncio.timeout(_PROBE_SECONDS):
                return await self.of(request)
        except OUTAGES:
            if not self._token_needed:
                return ANONYMOUS
            if caller := self._last_known.get(_token_digest(request)):
                return caller
            raise

    async def holding(self, connection: Connection, digest: bytes) -> Caller | None:
        """Whose token has this digest."""
        if digest in self._started_with:
            return self._started_with[digest]
        if token := await tokens.in_use(connection, digest):
            self._token_needed = True
            self._last_known[digest] = caller = Caller(token.name, token.role, token.payer)
            return caller
        self._last_known.pop(digest, None)
        return None

    async def _signed_in(self, connection: Connection, session: str) -> Caller | None:
        if not (digest := await tokens.token_of_session(connection, session)):
            return None
        caller = await self.holding(connection, digest)
        return caller and replace(caller, form_key=hmac.new(session.encode(), b"form", "sha256").hexdigest())


def is_bearer(request: Request) -> bool:
    """Whether the token was sent on purpose. A browser adds a cookie or a password of its own accord."""
    return request.headers.get("authorization", "").lower().startswith("bearer ")


def _token_digest(request: Request) -> bytes:
    """Of the Bearer token, or of the password. Empty with neither."""
    scheme, _, value = request.headers.get("authorization", "").partition(" ")
    given = value.strip().encode("latin-1")
    if scheme.lower() == "basic":
        try:
            given = base64.b64decode(given, validate=True).partition(b":")[2]
        except ValueError:
            return b""
    return digest_of(given.decode(errors="replace")) if scheme.lower() in ("basic", "bearer") else b""
