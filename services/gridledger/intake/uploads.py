"""A file that is uploaded, to the API or the console: how it would be read, and loading it."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Any, Literal

from pydantic import BaseModel, Field, field_validator

from gridledger.core.errors import RefusedError, shortened
from gridledger.feeds.files import read_file
from gridledger.feeds.items import DateOrder, DecimalMark, Item, Notice, Options, Rejected, Unit, Watcher, printable
from gridledger.feeds.tables.layouts import Layout
from gridledger.feeds.text import code_page_named
from gridledger.intake import storing
from gridledger.intake.checking import batches
from gridledger.intake.previewing import Preview
from gridledger_events.fields import GspGroup, Id
from gridledger_events.mpans import mpan_core
from gridledger_infra.database import Connection

FAULTS_KEPT = 100
_NAME_BYTES = 200


class FileOptions(BaseModel):
    """What a file may not say for itself, as the options of `gridledger ingest` give it."""

    published: dt.date | None = Field(default=None, ge=dt.date(1970, 1, 1), le=dt.date(2199, 12, 31))
    issuer: Id | None = None
    gsp_group: GspGroup | None = None
    times: Literal["utc", "clock"] | None = None
    stamps: Literal["start", "end"] | None = None
    mpan: str | None = None
    unit: Unit | None = None
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: Id | None = None

    @field_validator("mpan")
    @classmethod
    def _core(cls, mpan: str | None) -> str | None:
        return None if mpan is None else mpan_core(mpan)

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        return None if encoding is None else code_page_named(encoding)

    def at(self, now: dt.datetime) -> Options:
        return Options(now, **{name: getattr(self, name) for name in FileOptions.model_fields})


@dataclass
class Outcome:
    """What became of a file, or would."""

    taken: int = 0
    """The facts that were stored or, in a preview, read."""
    repeated: int = 0
    rejected: int = 0
    warned: int = 0
    rejections: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Of each, only the first `FAULTS_KEPT`."""
    layouts: dict[str, Layout[Any]] = field(default_factory=dict)
    """How each meter export in it is read, by sheet."""
    preview: Preview | None = None

    def add(self, taken: int, repeated: int, rejected: Sequence[Rejected], notices: Sequence[Notice]) -> None:
        self.taken += taken
        self.repeated += repeated
        self.rejected += len(rejected)
        self.warned += len(notices)
        for fault in rejected[: FAULTS_KEPT - len(self.rejections)]:
            self.rejections.append(printable(f"{fault.origin}: {fault.reason}", 1000))
        for notice in notices[: FAULTS_KEPT - len(self.warnings)]:
            self.warnings.append(printable(notice.text, 1000))


def safe_name(name: str) -> str:
    """The name that a sender gave, without any folder, so that the file can be saved under it."""
    last = PureWindowsPath(name).name.strip()  # it splits at either kind of slash
    if not last.strip(".") or not last.isprintable() or len(last.encode()) > _NAME_BYTES:
        raise RefusedError(f"A file needs a name of up to {_NAME_BYTES} printable bytes, but has {shortened(name)}.")
    return last


def preview_file(
    path: Path, options: Options, *, read: Callable[[Path, Options], Iterable[Item]] = read_file
) -> Outcome:
    """It reads the whole file, and needs no ledger."""
    outcome, preview = Outcome(), Preview()
    for batch in batches(read(path, _noting_layouts(options, outcome))):
        preview.add(batch)
        outcome.add(len(batch.accepted), 0, batch.rejected, batch.notices)
        options.watcher.progress(f"{outcome.taken:,} facts")
    return replace(outcome, preview=preview)


async def load_file(connection: Connection, path: Path, options: Options, *, by: str) -> Outcome:
    """The load is recorded under the file's name."""
    outcome = Outcome()
    items = read_file(path, _noting_layouts(options, outcome))
    async for receipt in storing.ingest(connection, items, now=options.now, file=path.name, by=by):
        outcome.add(receipt.stored, receipt.repeated, receipt.rejected, receipt.notices)
    return outcome


def _noting_layouts(options: Options, outcome: Outcome) -> Options:
    return replace(options, watcher=Watcher(options.watcher.progress, outcome.layouts.__setitem__))
