"""A text file's lines, a few megabytes at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from gridledger.feeds import text
from gridledger.feeds.items import MAX_EVENT_BYTES
from gridledger.feeds.sources import Source
from gridledger.feeds.tables.blocks import BLOCK_CHARACTERS, Array

_LINES_IN_A_CELL = 100


@dataclass(frozen=True)
class Lines:
    first: int
    """The first line's number in the file."""
    content: bytes
    """UTF-8, in which every line ends with a line feed alone."""
    starts: Array
    """Where each line starts, and then where the last one ends."""

    @classmethod
    def of(cls, first: int, content: bytes) -> "Lines":
        ends = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n")) + 1
        return cls(first, content, np.concatenate([[0], ends]).astype(np.int32))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def line(self, place: int) -> str:
        return self.content[self.starts[place] : self.starts[place + 1] - 1].decode()

    def since(self, place: int) -> bytes:
        return self.content[self.starts[place] :]

    def as_array(self) -> pa.Array:
        """With their line ends."""
        return pa.StringArray.from_buffers(len(self), pa.py_buffer(self.starts), pa.py_buffer(self.content))


def lines_of(source: Source, *, skip: int = 0) -> Iterator[Lines]:
    """A quoted cell that holds line ends stays in one piece."""
    number = skip + 1
    with text.open_text(source, newline=None) as file:
        for _ in range(skip):
            file.readline(MAX_EVENT_BYTES + 1)
        while chunk := file.read(BLOCK_CHARACTERS):
            chunk += file.readline(MAX_EVENT_BYTES + 1)
            quotes = chunk.count('"') if '"' in chunk else 0
            for _ in range(_LINES_IN_A_CELL):
                if quotes % 2 == 0 or len(chunk) > BLOCK_CHARACTERS + 2 * MAX_EVENT_BYTES:
                    break
                line = file.readline(MAX_EVENT_BYTES + 1)
                chunk, quotes = chunk + line, quotes + line.count('"')
            lines = Lines.of(number, (chunk if chunk.endswith("\n") else chunk + "\n").encode(errors="replace"))
            if (over := np.flatnonzero(np.diff(lines.starts) > MAX_EVENT_BYTES)).size:
                raise text.too_long(number + int(over[0]))
            yield lines
            number += len(lines)
