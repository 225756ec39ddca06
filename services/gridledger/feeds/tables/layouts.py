"""How a table is to be read, as a value that a person can look at, save as TOML, edit and give back."""

import json
import tomllib
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import Annotated, Any, Generic, Self, TypeVar

from pydantic import BaseModel, ConfigDict, StringConstraints, ValidationError

from gridledger.core.errors import RefusedError, describe
from gridledger.feeds.items import MAX_EVENT_BYTES, DateOrder, DecimalMark
from gridledger.feeds.tables.dates import could_be_date
from gridledger.feeds.tables.records import HEADER_WITHIN_ROWS, Table, key_of
from gridledger.feeds.tables.sheets import Row, Sheet
from gridledger.feeds.tables.workbook_size import column_number


class Column(BaseModel):
    """Each kind of table narrows the roles, and adds what its roles need."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    heading: str = ""
    role: str
    note: str | None = None
    """Why it has that role. It is for people, and changes nothing."""


C = TypeVar("C", bound=Column)


class Layout(BaseModel, Generic[C]):
    model_config = ConfigDict(frozen=True, extra="forbid")

    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
    columns: dict[Annotated[str, StringConstraints(pattern="^[A-Z]{1,3}$")], C]
    """By their letters in a spreadsheet. With no headings at all, the table has no heading row."""

    @classmethod
    def load(cls, path: Path) -> Self:
        try:
            with path.open("rb") as file:
                return cls.model_validate(tomllib.loads(file.read(MAX_EVENT_BYTES).decode("utf-8-sig")))
        except ValidationError as error:
            raise RefusedError(f"the layout {path.name} is wrong: {describe(error)}") from error
        except (ValueError, RecursionError, OSError) as error:
            raise RefusedError(f"the layout {path.name} cannot be read as TOML: {error}") from error

    def as_toml(self) -> str:
        """The comments come from the docstrings of the layout and its columns, which are written for that."""
        settings = self.model_dump(exclude_none=True, exclude_defaults=True)
        columns = settings.pop("columns")
        lines = [*_comment(type(self)), *(f"{name} = {_toml(value)}" for name, value in settings.items())]
        lines += ["", "[columns]", *_comment(type(next(iter(self.columns.values()))))]
        lines += [f"{letters} = {_toml(column)}" for letters, column in columns.items()]
        return "\n".join(lines) + "\n"

    def with_role(self, *roles: str) -> dict[int, C]:
        """By index, from 0. With no role given, all."""
        return {
            column_number(letters) - 1: column
            for letters, column in self.columns.items()
            if column.role in roles or not roles
        }

    def table_in(self, sheet: Sheet) -> Table | None:
        """Found by its headings, so that one layout serves every month's file."""
        headings = [""] * max(map(column_number, self.columns), default=0)
        for letters, column in self.columns.items():
            headings[column_number(letters) - 1] = column.heading
        rows = list(islice(sheet.rows(), HEADER_WITHIN_ROWS))
        for row in [*rows, *(under.joined_under(header) for header, under in pairwise(rows) if any(headings))]:
            if not any(headings) and _filled(row.cells) <= len(headings) <= len(row.cells):
                if any(map(could_be_date, row.cells)):
                    return Table(sheet, Row(row.number - 1, headings, ""))
            elif any(headings) and _keys(row.cells) == _keys(headings):
                return Table(sheet, row._replace(cells=[row.cell(index) for index in range(len(headings))]))
        return None


def _filled(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _keys(cells: list[str]) -> list[str]:
    return [key_of(cell) for cell in cells[: _filled(cells)]]


def _comment(model: type[BaseModel]) -> Iterator[str]:
    return (f"# {line.strip()}" for line in (model.__doc__ or "").splitlines() if line.strip())


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{key if key.isascii() and key.isalpha() else _toml(key)} = {_toml(value[key])}" for key in value)
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
