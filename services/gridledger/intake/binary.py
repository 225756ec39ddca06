"""CloudEvents in binary mode: the attributes are headers, and the body is the data alone."""

import json
from urllib.parse import unquote

from pydantic_core import from_json

from gridledger.core.errors import RefusedError, shortened
from gridledger.feeds.items import MAX_EVENT_BYTES, Headers, Message, Rejected, Sent

_KAFKA_PREFIX, _HTTP_PREFIX = "ce_", "ce-"
_STRUCTURED = b"application/cloudevents"


def message_of(sent: Sent, origin: str) -> Message | Rejected:
    try:
        return Message(structured(sent.headers, sent.value), origin, sent)
    except RefusedError as refusal:
        return Rejected(sent.value, origin, str(refusal), sent=sent)


def structured(headers: Headers, body: bytes) -> bytes:
    """A message from Kafka or HTTP, in either mode, as an event in structured JSON. Raises RefusedError."""
    if _says_it_is_structured(headers) or len(body) > MAX_EVENT_BYTES:
        return body
    if not (marked := [(name.lower(), value) for name, value in headers if _is_attribute(name)]):
        return body
    try:
        data = from_json(body)
    except ValueError as error:
        raise RefusedError(f"its headers are a CloudEvent's, but its data is not valid JSON: {error}") from error
    if isinstance(data, dict) and "specversion" in data:  # a whole event, whose producer also sets the headers
        return body
    # The data goes in as it was sent, as a round trip through Python would turn its decimals into floats.
    attributes = [f"{json.dumps(name)}:{json.dumps(text)},".encode() for name, text in _attributes(marked).items()]
    return b'{%b"data":%b}' % (b"".join(attributes), _on_one_line(body))


def _says_it_is_structured(headers: Headers) -> bool:
    for name, value in headers:
        if name.lower() == "content-type":
            return (value or b"").lower().startswith(_STRUCTURED)
    return False


def _is_attribute(name: str) -> bool:
    return name.lower().startswith((_KAFKA_PREFIX, _HTTP_PREFIX))


def _attributes(headers: Headers) -> dict[str, str]:
    attributes: dict[str, str] = {}
    for header, value in headers:
        if value is None:
            continue
        try:
            text = unquote(value.decode(), errors="strict") if header.startswith(_HTTP_PREFIX) else value.decode()
        except UnicodeDecodeError as error:
            raise RefusedError(f"the header {shortened(header)} is not UTF-8") from error
        name = header[len(_KAFKA_PREFIX) :]
        if name == "data":
            raise RefusedError(f"the header {header} is not allowed, as the body is the data")
        if attributes.setdefault(name, text) != text:
            raise RefusedError(f"the header {shortened(header)} is given twice, with different values")
    return attributes


def _on_one_line(valid_json: bytes) -> bytes:
    """A line break in valid JSON can only be white space."""
    return valid_json.strip().replace(b"\r", b" ").replace(b"\n", b" ")
