"""Lists that come a page at a time. A cursor holds the key of the last item that was given."""

import base64
from collections.abc import Sequence
from typing import Annotated, Generic, TypeVar

from fastapi import HTTPException, Query
from pydantic import BaseModel, Field, TypeAdapter

from gridledger.store.queries import LAST_POSITION

T = TypeVar("T")
Limit = Annotated[int, Query(ge=1, le=500)]
Cursor = Annotated[str | None, Query(max_length=2000, description="The `next` of the page before.")]


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="Give it as `cursor` for the next page. Null on the last.")


class Order(Generic[T]):
    """An order of items, by a key of some type."""

    def __init__(self, key: TypeAdapter[T], start: T) -> None:
        self._key, self._start = key, start

    def after(self, cursor: str | None) -> T:
        """The key after which the page begins."""
        if not cursor:
            return self._start
        try:
            text = base64.urlsafe_b64decode(cursor)
            if b"\\u0000" in text:  # PostgreSQL takes no NUL
                raise ValueError
            return self._key.validate_json(text)
        except ValueError:
            raise HTTPException(400, "The cursor is not one that this route gave.") from None

    def following(self, keys: Sequence[T], limit: int) -> str | None:
        """The cursor after a page with these keys."""
        return base64.urlsafe_b64encode(self._key.dump_json(keys[-1])).decode() if len(keys) == limit else None


BY_ACCOUNT = Order(TypeAdapter(tuple[str, str]), ("", ""))
BY_POSITION = Order(TypeAdapter[int](Annotated[int, Field(ge=0, le=LAST_POSITION)]), 0)
