"""Named tokens, and the console's sessions. Only their hashes are kept, and outside the log."""

import datetime as dt
import secrets
from dataclasses import dataclass
from hashlib import sha256
from typing import Literal

from gridledger.core.errors import RefusedError
from gridledger_infra.database import Connection

Role = Literal["viewer", "operator", "payer"]
SESSION_LIFE = dt.timedelta(hours=12)
_PREFIX = "gridledger_"  # so that a person or a scanner knows one that has leaked
_COLUMNS = "name, role, payer, created_at, created_by, revoked_at, revoked_by"


@dataclass(frozen=True)
class Token:
    name: str
    role: Role
    payer: str | None
    created_at: dt.datetime
    created_by: str
    revoked_at: dt.datetime | None
    revoked_by: str | None


def new_secret() -> str:
    return _PREFIX + secrets.token_urlsafe(32)


def digest_of(secret: str) -> bytes:
    """A quick hash is enough, as nobody can search 256 random bits."""
    return sha256(secret.encode(errors="replace")).digest()


async def create(connection: Connection, name: str, role: Role, payer: str | None, *, by: str) -> str:
    """Gives the token, which cannot be had again. A revoked token's name may be used afresh."""
    secret = new_secret()
    created = await connection.fetchval(
        """INSERT INTO tokens (digest, name, role, payer, created_by) VALUES ($1, $2, $3, $4, $5)
           ON CONFLICT DO NOTHING RETURNING true""",
        digest_of(secret),
        name,
        role,
        payer,
        by,
    )
    if not created:
        raise RefusedError(f"A token named {name} is in use. Revoke it first, or choose another name.")
    return secret


async def revoke(connection: Connection, name: str, *, by: str) -> None:
    revoked = await connection.fetchval(
        "UPDATE tokens SET revoked_at = now(), revoked_by = $2 WHERE name = $1 AND revoked_at IS NULL RETURNING true",
        name,
        by,
    )
    if not revoked:
        raise RefusedError(f"No token named {name} is in use. `gridledger token list` lists them.")


async def every(connection: Connection) -> list[Token]:
    return [Token(*row) for row in await connection.fetch(f"SELECT {_COLUMNS} FROM tokens ORDER BY created_at")]


async def any_created(connection: Connection) -> bool:
    """Revoked ones count, so that revoking the last token does not open the ledger to all."""
    return bool(await connection.fetchval("SELECT EXISTS (SELECT FROM tokens)"))


async def in_use(connection: Connection, digest: bytes) -> Token | None:
    row = await connection.fetchrow(f"SELECT {_COLUMNS} FROM tokens WHERE digest = $1 AND revoked_at IS NULL", digest)
    return Token(*row) if row else None


async def begin_session(connection: Connection, token_digest: bytes) -> str:
    """Gives the session's own secret, so that the browser never keeps the token."""
    secret = secrets.token_urlsafe(32)
    await connection.execute("DELETE FROM sessions WHERE expires_at < now()")
    await connection.execute(
        "INSERT INTO sessions VALUES ($1, $2, now() + $3)", digest_of(secret), token_digest, SESSION_LIFE
    )
    return secret


async def token_of_session(connection: Connection, secret: str) -> bytes | None:
    """The digest of the token with which a session began, unless the session is over."""
    digest: bytes | None = await connection.fetchval(
        "SELECT token_digest FROM sessions WHERE digest = $1 AND expires_at > now()", digest_of(secret)
    )
    return digest


async def end_session(connection: Connection, secret: str) -> None:
    await connection.execute("DELETE FROM sessions WHERE digest = $1", digest_of(secret))
