"""Deciding whether a message is a fact that the ledger can store."""

import json
import re
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json

from gridledger.charges import SCHEMES
from gridledger.core.errors import RefusedError, describe, shortened
from gridledger.core.withdrawals import OPERATOR_SOURCE
from gridledger.feeds.items import MAX_EVENT_BYTES
from gridledger_events.accounts import BalanceBroughtForward, PaymentReceived, SchemeOpened
from gridledger_events.catalogue import FACTS, PAYLOADS, decode
from gridledger_events.envelope import LEDGER_SOURCE, Event, Payload
from gridledger_events.operations import InputRejected
from gridledger_events.withdrawals import FactWithdrawn

MAX_IDENTITY_BYTES = 1000
_ACCEPTED = {name.encode(): name for name in (*FACTS, InputRejected.TYPE)}
_TYPE = re.compile(rb'"type"\s*:\s*"([^"]{1,100})"')
_RFC_3339 = r"[0-9]{4}-[0-9]{2}-[0-9]{2}[Tt ][0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?(?:[Zz]|[+-][0-9]{2}:[0-9]{2})"
_RIGHT_TIME = re.compile(rf'"time"\s*:\s*"{_RFC_3339}"'.encode())
_NAME_A_SCHEME = {kind.TYPE for kind in (SchemeOpened, BalanceBroughtForward, PaymentReceived)}


def validated(body: bytes) -> Event[Payload]:
    """Raises RefusedError with the reason."""
    if len(body) > MAX_EVENT_BYTES:
        raise RefusedError(f"it has {len(body):,} bytes, and an event may have {MAX_EVENT_BYTES:,}")
    event = _quickly(body) or _carefully(body)
    _check_time(body)
    if event.source == LEDGER_SOURCE:
        raise RefusedError(f"the source {LEDGER_SOURCE!r} is kept for the ledger's own events")
    if event.source == OPERATOR_SOURCE and event.type == FactWithdrawn.TYPE:
        raise RefusedError(f"the source {OPERATOR_SOURCE!r} is kept for `gridledger withdraw`")
    if len(f"{event.source}{event.id}".encode()) > MAX_IDENTITY_BYTES:
        raise RefusedError(f"source and id may have {MAX_IDENTITY_BYTES:,} bytes between them")
    if event.type in _NAME_A_SCHEME:
        _check_scheme(event.data)
    return event


def _check_time(body: bytes) -> None:
    """The model also takes 20251223, as seconds since 1970. It must go on doing so, for the events already stored."""
    if body.count(b'"time"') == 1 and _RIGHT_TIME.search(body):
        return
    time = from_json(body)["time"]
    if not re.fullmatch(_RFC_3339, time):
        raise RefusedError(f"time must be an RFC 3339 time such as 2025-10-31T09:00:00Z, but is {shortened(time)}")


def _quickly(body: bytes) -> Event[Payload] | None:
    """One parse, on a guess at the type. Any doubt goes to the careful way."""
    if (guess := _TYPE.search(body)) and (name := _ACCEPTED.get(guess[1])):
        try:
            event = decode(name, body)
        except ValidationError:
            return None
        if event.type == name:
            return event
    return None


def _carefully(body: bytes) -> Event[Payload]:
    if not body.strip():
        raise RefusedError("the message is empty")
    try:
        parsed = from_json(body)
    except ValueError as error:
        raise RefusedError(f"not valid JSON: {error}") from error
    if not isinstance(parsed, dict):
        raise RefusedError("an event must be a JSON object")
    name = parsed.get("type")
    if not isinstance(name, str):
        raise RefusedError("type is missing, or is not text")
    if name not in _ACCEPTED.values():
        if name in PAYLOADS:
            raise RefusedError(f"type {name} is written by the ledger alone")
        close = get_close_matches(name[:100], FACTS, n=1, cutoff=0.85)
        raise RefusedError(f"type {shortened(name)} is not known" + (f"; the nearest is {close[0]}" if close else ""))
    try:
        return decode(name, body)
    except ValidationError as error:
        raise RefusedError(describe(error)) from error


def _check_scheme(data: Any) -> None:
    if data.scheme is not None and data.scheme not in SCHEMES:
        raise RefusedError(f"data.scheme must be one of {', '.join(SCHEMES)}, but is {data.scheme!r}")
    if isinstance(data, SchemeOpened):
        try:
            SCHEMES[data.scheme].terms_model.model_validate_json(json.dumps(data.terms))
        except ValidationError as error:
            raise RefusedError(describe(error, within="data.terms")) from error
