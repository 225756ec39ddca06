"""CSV, parsed by pyarrow. Whatever it would not read as `csv.reader` does goes to `csv.reader`."""

import io
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gridledger.feeds.sources import Source
from gridledger.feeds.tables.blocks import Block, block_from_rows, blocks_from_rows
from gridledger.feeds.tables.lines import Lines, lines_of
from gridledger.feeds.tables.sheets import Row, csv_rows

_MOST_ODD_ROWS = 2000


def csv_blocks(source: Source, delimiter: str, header: Row) -> Iterator[Block]:
    width = len(header.cells)
    for lines in lines_of(source, skip=header.number + header.raw.count("\n")):
        if (block := _by_column(lines, delimiter, width)) is not None:
            yield block
        else:
            yield from blocks_from_rows(csv_rows(io.StringIO(lines.content.decode()), delimiter, lines.first), width)


def _by_column(lines: Lines, delimiter: str, width: int) -> Block | None:
    """None unless each line is one row."""
    content = lines.content
    if b'"' in content and (content.count(b'"') % 2 or f'{delimiter} "'.encode() in content):
        return None
    if len(lines) * width > 4 * len(content):
        return None  # mostly empty lines, each of which pyarrow would fill out to the table's width
    odd: list[int] = []

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd.append(row.number - 1)
        return "skip" if len(odd) <= _MOST_ODD_ROWS else "error"

    names = [str(index) for index in range(width)]
    try:
        parsed = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content) + 1),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, invalid_row_handler=set_aside),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if parsed.num_rows + len(odd) != len(lines):
        return None
    columns = [column.combine_chunks() for column in parsed.columns]
    places = np.delete(np.arange(len(lines)), odd)
    # A row with too few or too many cells is read alone, and put back in its place.
    odd_rows = [row for place in odd for row in csv_rows([lines.line(place)], delimiter, lines.first + place)]
    others = block_from_rows(odd_rows, width)
    if len(others):
        places = np.concatenate([places, others.numbers - lines.first])
        order = np.argsort(places, kind="stable")
        columns = [pa.concat_arrays(parts).take(order) for parts in zip(columns, others.columns, strict=True)]
        places = places[order]
    return Block(places + lines.first, columns, lambda place: lines.line(places[place]), others.faulty)
