"""The hash chain: each event's hash is SHA-256(previous hash + SHA-256(its bytes))."""

from hashlib import sha256

GENESIS = bytes(32)


def digest(body: bytes) -> bytes:
    """The half of the work that needs no lock."""
    return sha256(body).digest()


def link(previous: bytes, body_digest: bytes) -> bytes:
    return sha256(previous + body_digest).digest()
