"""Reading the files that hold events as they are stored: an export, and a document's evidence."""

import gzip
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import BaseModel, Field, ValidationError

from gridledger.core.errors import RefusedError, describe
from gridledger.feeds.items import MAX_EVENT_BYTES

M = TypeVar("M", bound=BaseModel)
Column = Annotated[str, Field(pattern=r"^[^\x00]*$", max_length=1000)]
"""Text that PostgreSQL can hold."""

_MAX_LINE_BYTES = 8 * MAX_EVENT_BYTES  # escaping can make a byte into six


def lines_of(path: Path) -> Iterator[bytes]:
    """Whether or not it is still gzipped."""
    with path.open("rb") as raw:
        packed = raw.peek(2).startswith(b"\x1f\x8b")
        file = gzip.GzipFile(fileobj=raw) if packed else raw
        try:
            yield from iter(lambda: file.readline(_MAX_LINE_BYTES), b"")
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise RefusedError(f"{path.name} is damaged or cut short: {error}.") from error


def parsed(model: type[M], line: bytes, otherwise: str) -> M:
    try:
        return model.model_validate_json(line)
    except ValidationError as error:
        raise RefusedError(f"{otherwise}: {describe(error)}.") from error
