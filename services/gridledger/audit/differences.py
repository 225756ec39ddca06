"""How two versions of a document differ, line by line."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from gridledger.core.errors import shortened
from gridledger_events.documents import Document, Line


class Difference(NamedTuple):
    where: str
    stored: str
    recomputed: str


@dataclass(frozen=True)
class Mismatch:
    name: str
    """A document's number, or what an accrual or a missing document is for."""
    differences: list[Difference]
    corrections: Sequence[str] = ()
    """Why its scheme's rules have changed since it was issued. With none, the mismatch is a fault."""


def paired(first: Sequence[Line], second: Sequence[Line]) -> Iterator[tuple[str, str, Line | None, Line | None]]:
    """Each subject and component with its line on either side."""
    left, right = ({(line.subject, line.component): line for line in lines} for lines in (first, second))
    for key in left | right:
        yield *key, left.get(key), right.get(key)


def differences(stored: Document, recomputed: Document) -> Iterator[Difference]:
    """Both must be whole, with the lines of their detail events."""
    for subject, component, old, new in paired(stored.lines, recomputed.lines):
        where = f"line {subject}, {component}"
        if old and new:
            yield from _within(where + ":", old.model_dump(mode="json"), new.model_dump(mode="json"))
        else:
            yield Difference(where, *(str(line.amount) if line else "no such line" for line in (old, new)))
    yield from _within("", *(document.model_dump(mode="json", exclude={"lines"}) for document in (stored, recomputed)))


def _within(where: str, old: Any, new: Any) -> Iterator[Difference]:
    if old == new:
        return
    if isinstance(old, list) and isinstance(new, list):
        old, new = dict(enumerate(old, 1)), dict(enumerate(new, 1))
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _within(f"{where} {name}".lstrip(), old.get(name), new.get(name))
    else:
        yield Difference(
            where, *("nothing" if value is None else shortened(value, limit=120).strip("'") for value in (old, new))
        )
