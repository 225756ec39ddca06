"""Searching, sorting and paging a list, and downloading it."""

import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, Literal, TypeVar

from fastapi import Depends, HTTPException, Query, Response

from gridledger.render.cells import write_csv

T = TypeVar("T")
ROWS = 50
Orders = Mapping[str, Callable[[T], Any]]
"""The key of each column that can be sorted."""


@dataclass(frozen=True)
class Table(Generic[T]):
    everything: Sequence[T]
    skip: int = 0
    size: int = ROWS
    sort: str = ""
    """The name of a column, after a minus if it runs downwards."""

    @property
    def rows(self) -> Sequence[T]:
        """Those of this page."""
        return self.everything[self.skip : self.skip + self.size]

    @property
    def count(self) -> int:
        return len(self.everything)


@dataclass(frozen=True)
class _View:
    """What the address asks of a list."""

    q: Annotated[str, Query(max_length=200)] = ""
    sort: str = ""
    skip: Annotated[int, Query(ge=0, le=10**9)] = 0
    download: Literal["csv"] | None = None

    def finds(self, *texts: object) -> bool:
        """Whether each word that is sought is in some text. `£1,200.50` finds the amount 1200.50."""
        if not self.q:
            return True
        searched = _plain(" ".join(str(text) for text in texts if text is not None))
        return all(word in searched for word in _plain(self.q).split())

    def table(self, rows: Iterable[T], orders: Orders[T], *, usual: str) -> Table[T]:
        sort = self.sort or usual
        if (key := orders.get(sort.removeprefix("-"))) is None:
            raise HTTPException(422, f"This list can be sorted by {', '.join(orders)}.")
        return self.paged(sorted(rows, key=key, reverse=sort.startswith("-")), sort=sort)

    def paged(self, rows: Sequence[T], *, size: int = ROWS, sort: str = "") -> Table[T]:
        """A page past the end gives the last one."""
        return Table(rows, min(self.skip, max(len(rows) - 1, 0) // size * size), size, sort)


View = Annotated[_View, Depends()]


def as_csv(name: str, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> Response:
    write_csv(file := io.StringIO(), columns, rows)
    return attachment(file.getvalue().encode("utf-8-sig"), f"{name}.csv", "text/csv")


def attachment(content: bytes, name: str, media_type: str) -> Response:
    return Response(content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{name}"'})


def _plain(text: str) -> str:
    return text.casefold().replace(",", "").replace("£", "")
