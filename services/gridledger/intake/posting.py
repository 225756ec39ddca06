"""Facts that are posted over HTTP, and the answer that each is given once it is stored."""

import asyncio
import codecs
import datetime as dt
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pydantic_core import from_json

from gridledger.core.errors import RefusedError
from gridledger.feeds.items import Headers, Message, Rejected, Sent
from gridledger.intake import cash, doubts
from gridledger.intake.binary import message_of
from gridledger.intake.checking import Accepted, check
from gridledger.intake.storing import Loading, store
from gridledger.store.loads import latest_versions
from gridledger_infra.database import Connection

MAX_FACTS = 2000
_BEFORE_AN_ITEM = re.compile(r"\s*[\[,]\s*(?=[^\]\s])")  # the "[ " or the ", " of [ {}, {} ]
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str)


class TooManyFactsError(RefusedError):
    """None of them is stored or kept."""


@dataclass
class FactAnswer:
    outcome: Literal["stored", "repeated", "rejected"]
    source: str | None = None
    id: str | None = None
    position: int | None = None
    reason: str | None = None
    warnings: list[str] = field(default_factory=list)


class Posted(NamedTuple):
    answers: list[FactAnswer]
    """In the order in which the facts were sent."""
    warnings: list[str]
    """As `ingest` would sum them up."""


async def post(connection: Connection, headers: Headers, body: bytes, *, now: dt.datetime, by: str) -> Posted:
    """Store one event, in either mode, or a batch. It is recorded as a load, which says who sent it."""
    name = f"HTTP from {by}"
    items = await asyncio.to_thread(_items, headers, body, name)
    batch = await asyncio.to_thread(check, items)
    receipt = await store(connection, batch, now=now, loading=Loading(name, by))
    answers = await _located(connection, batch.accepted, new_from=receipt.first_position)
    for rejected in receipt.rejected:
        answer = answers.get(rejected.origin, FactAnswer("rejected"))
        answers[rejected.origin] = FactAnswer("rejected", answer.source, answer.id, reason=rejected.reason)
    types = {at: fact.prepared.event.type for fact in batch.accepted if (at := answers[fact.origin].position)}
    warnings = await doubts.of_each(connection, list(types), new_from=receipt.first_position, now=now)
    for position, warning in (await cash.of_each(connection, types)).items():
        warnings[position].append(warning)
    for answer in answers.values():
        answer.warnings = warnings.get(answer.position or 0, [])
    return Posted([answers[item.origin] for item in items], [notice.text for notice in receipt.notices])


def _items(headers: Headers, body: bytes, name: str) -> list[Message | Rejected]:
    # What is rejected is kept with its headers, and the sender's token must not be among them.
    attributes = [(header, value) for header, value in headers if header.startswith("ce-")]
    kept = attributes and [*attributes, *((header, value) for header, value in headers if header == "content-type")]
    body = body.removeprefix(codecs.BOM_UTF8).strip()
    if attributes or not _is_array(body):
        return [message_of(Sent(body, None, kept), f"{name} item 1")]
    return [
        Message(event, f"{name} item {number}", Sent(event, None, ()))
        for number, event in enumerate(_elements(body.decode()), 1)
    ]


def _is_array(body: bytes) -> bool:
    try:
        return body.startswith(b"[") and isinstance(from_json(body), list)
    except ValueError:
        return False


def _elements(array: str) -> Iterator[bytes]:
    """Each as it was written, as a round trip through Python would turn its decimals into floats."""
    end, count = 0, 0
    while before := _BEFORE_AN_ITEM.match(array, end):
        if (count := count + 1) > MAX_FACTS:
            raise TooManyFactsError(f"A batch may have {MAX_FACTS:,} facts. Nothing was stored.")
        _, end = _DECODER.raw_decode(array, before.end())
        yield array[before.end() : end].encode()


async def _located(connection: Connection, accepted: Sequence[Accepted], *, new_from: int) -> dict[str, FactAnswer]:
    """By origin. A fact that comes twice in a batch is stored by its first coming."""
    keys = [(fact.prepared.event.source, fact.prepared.event.id) for fact in accepted]
    versions = await latest_versions(connection, keys)
    answers, seen = {}, set()
    for fact, key in zip(accepted, keys, strict=True):
        position = versions[key].position
        is_new = position >= new_from and key not in seen
        answers[fact.origin] = FactAnswer("stored" if is_new else "repeated", *key, position)
        seen.add(key)
    return answers
