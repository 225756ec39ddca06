"""Holding hundreds of thousands of frozen models in less memory."""

from typing import TypeVar

from pydantic import BaseModel

M = TypeVar("M", bound=BaseModel)

_SHARED: dict[frozenset[str], set[str]] = {}


def lean(model: M) -> M:
    """The same model. Its set of the fields that were given is half its size, so those that are alike share one."""
    given = model.__pydantic_fields_set__
    object.__setattr__(model, "__pydantic_fields_set__", _SHARED.setdefault(frozenset(given), given))
    return model
