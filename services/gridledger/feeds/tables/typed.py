"""Parquet files and data frames as sheets. Their names are row 1, and their cells are read as text like any other."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from gridledger.core.errors import RefusedError, shortened
from gridledger.feeds.items import MAX_EVENT_BYTES
from gridledger.feeds.sources import FREELY_UNPACKED_BYTES, Source, unpacked_limit
from gridledger.feeds.tables.blocks import BLOCK_CELLS, BLOCK_CHARACTERS, Block
from gridledger.feeds.tables.records import MAX_COLUMNS
from gridledger.feeds.tables.sheets import BLANKS, Row, Sheet

_ROWS_AT_ONCE = 1000
_DAMAGED = (pa.ArrowException, OSError, UnicodeError)


def parquet_sheet(source: Source) -> Sheet:
    try:
        metadata = pyarrow.parquet.read_metadata(source.path)
        schema = metadata.schema.to_arrow_schema()
        _check_columns(schema)
        _check_size(metadata, unpacked_limit(source.path))
    except _DAMAGED as error:
        raise RefusedError(f"it cannot be read as Parquet: {error}") from error
    return _sheet(source.name, schema.names, partial(_parquet_batches, source, schema.names))


def frame_sheet(frame: object, name: str) -> Sheet:
    """From anything that pyarrow can make a table of, as it can of pandas and Polars frames."""
    try:
        table = pa.table(frame)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise RefusedError(f"it cannot be read as a table: {error}") from error
    _check_columns(table.schema)
    return _sheet(name, table.column_names, lambda: iter(table.to_batches(BLOCK_CELLS // table.num_columns)))


def _check_columns(schema: pa.Schema) -> None:
    if not 0 < len(schema) <= MAX_COLUMNS:
        raise RefusedError(f"it has {len(schema):,} columns, and a table may have 1 to {MAX_COLUMNS:,}")
    for column in schema:
        if pa.types.is_nested(column.type) or pa.types.is_fixed_size_binary(column.type):
            raise RefusedError(f"its column {shortened(column.name)} holds {column.type}, and not text or numbers")


def _check_size(metadata: pyarrow.parquet.FileMetaData, limit: int) -> None:
    """By what the file says of itself, before any of it is unpacked."""
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
    if sum(max(chunk.total_uncompressed_size, chunk.num_values) for chunk in chunks) > limit:
        raise _too_large(limit)
    if any(chunk.total_uncompressed_size > MAX_EVENT_BYTES * (chunk.num_values + 1) for chunk in chunks):
        raise _too_long()
    for group in groups:
        packed = sum(group.column(index).total_compressed_size for index in range(group.num_columns))
        if group.total_byte_size > max(FREELY_UNPACKED_BYTES // 2, 30 * packed):
            raise RefusedError("one of its row groups unpacks to more than is safe to hold. Save smaller row groups")


def _parquet_batches(source: Source, names: list[str]) -> Iterator[pa.RecordBatch]:
    """Text stays in its dictionary until it has been measured, as one long cell may stand for any number of rows."""
    bytes_left = limit = unpacked_limit(source.path)
    try:
        with pyarrow.parquet.ParquetFile(
            source.path, read_dictionary=names, buffer_size=BLOCK_CHARACTERS // len(names), pre_buffer=False
        ) as file:
            for batch in file.iter_batches(BLOCK_CELLS // len(names), use_threads=False):
                sizes = sum(map(_text_sizes, batch.columns), np.zeros(len(batch), np.int64))
                bytes_left -= int(sizes.sum())
                if bytes_left < 0:
                    raise _too_large(limit)
                if (longest := int(sizes.max(initial=1))) > MAX_EVENT_BYTES:
                    raise _too_long()
                step = 4 * BLOCK_CHARACTERS // longest
                yield from (batch.slice(start, step) for start in range(0, len(batch), step))
    except _DAMAGED as error:
        raise RefusedError(f"it cannot be read as Parquet: {error}") from error


def _text_sizes(column: pa.Array) -> np.ndarray:
    if not pa.types.is_dictionary(column.type):
        return np.zeros(len(column), np.int64)
    lengths = pc.binary_length(column.dictionary.cast(pa.string()))
    return np.asarray(lengths.take(column.indices).fill_null(0))


def _too_large(limit: int) -> RefusedError:
    return RefusedError(f"it unpacks to more than {limit:,} bytes. If that is right, save it as CSV")


def _too_long() -> RefusedError:
    return RefusedError(f"it has a row longer than {MAX_EVENT_BYTES:,} characters")


def _sheet(name: str, headings: Sequence[str], batches: Callable[[], Iterator[pa.RecordBatch]]) -> Sheet:
    def blocks(_header: Row, only: Collection[int] | None, rows_at_once: int = BLOCK_CELLS) -> Iterator[Block]:
        number = 2
        for batch in batches():
            for start in range(0, len(batch), rows_at_once):
                block = _block(batch.slice(start, rows_at_once), number, only)
                number += len(block)
                yield block

    def rows() -> Iterator[Row]:
        yield (header := Row(1, [heading.strip(BLANKS) for heading in headings], ""))
        for block in blocks(header, None, _ROWS_AT_ONCE):
            columns = [column.to_pylist() for column in block.columns]
            for number, *cells in zip(block.numbers.tolist(), *columns, strict=True):
                if any(cells):
                    yield Row(number, [cell.strip(BLANKS) for cell in cells], "\t".join(cells))

    return Sheet(name, rows, blocks=blocks)


def _block(batch: pa.RecordBatch, first: int, only: Collection[int] | None) -> Block:
    """Writing numbers as text is slow, so a column that is not wanted is left empty."""
    empty = pa.repeat("", len(batch))
    try:
        columns = [
            _as_text(column) if only is None or index in only else empty for index, column in enumerate(batch.columns)
        ]
    except _DAMAGED as error:
        raise RefusedError(f"a column cannot be read as text: {error}") from error
    numbers = np.arange(first, first + len(batch))
    return Block(numbers, columns, lambda place: "\t".join(column[place].as_py() for column in columns))


def _as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_temporal(column.type):
        column = column.dictionary_encode()  # Writing a time is slow, and few are distinct.
    if pa.types.is_dictionary(column.type):
        column = column.dictionary.cast(pa.string()).take(column.indices)
    elif pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    return column.cast(pa.string()).fill_null("")
