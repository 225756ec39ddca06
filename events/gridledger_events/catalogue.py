"""Every event type, gathered from the modules of this package."""

from collections.abc import Collection
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, TypeVar

import gridledger_events
from gridledger_events.envelope import Event, Fact, Payload
from gridledger_events.topics import Topic

_MODULES = [import_module(f"{__package__}.{module.name}") for module in iter_modules(gridledger_events.__path__)]

PAYLOADS: dict[str, type[Payload]] = {
    model.TYPE: model
    for module in _MODULES
    for model in vars(module).values()
    if isinstance(model, type) and issubclass(model, Payload) and hasattr(model, "TYPE")
}
FACTS: dict[str, type[Fact]] = {name: model for name, model in PAYLOADS.items() if issubclass(model, Fact)}

P = TypeVar("P", bound=Payload)


def short_name(event_type: str) -> str:
    """`tec.changed` for `gridledger.tec.changed.v1`."""
    return event_type.removeprefix("gridledger.").rpartition(".v")[0]


def types_on(topics: Collection[Topic]) -> list[str]:
    """The event types that these topics carry."""
    return [name for name, payload in PAYLOADS.items() if payload.TOPIC in topics]


def envelope_of(payload: type[P]) -> type[Event[P]]:
    """The model of a whole event with this payload."""
    return _envelope_named(payload.TYPE)


def decode(event_type: str, body: bytes | str) -> Event[Payload]:
    """Read an event whose type is known."""
    return _envelope_named(event_type).model_validate_json(body)


@cache
def _envelope_named(event_type: str) -> type[Event[Any]]:
    return Event[PAYLOADS[event_type]]  # type: ignore[valid-type]
