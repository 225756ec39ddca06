"""Input files, and the files inside gzip and zip archives."""

import gzip
import hashlib
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO

from gridledger.core.errors import RefusedError
from gridledger.feeds.items import MAX_KEPT_BYTES, Rejected

FREELY_UNPACKED_BYTES = 128 * 1024 * 1024
MAX_UNPACK_RATIO = 300
MAX_ARCHIVE_DEPTH = 3
MAX_MEMBERS = 1000
DAMAGED_ARCHIVE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_CHUNK = 1024 * 1024


@dataclass(frozen=True)
class Source:
    """A plain file on disk, which a reader may go through more than once."""

    path: Path
    name: str
    code_page: str | None = None
    """What its text is in, if that is not Unicode and the user has said."""

    def head(self, size: int) -> bytes:
        with self.path.open("rb") as file:
            return file.read(size)

    @cached_property
    def digest(self) -> bytes:
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()

    def refused(self, reason: str) -> Rejected:
        return Rejected(self.head(MAX_KEPT_BYTES), self.name, reason, self.path.stat().st_size)


@dataclass
class _Allowance:
    """Shared by every level of one archive, so that nesting cannot multiply it."""

    limit: int
    bytes_left: int
    members_left: int = MAX_MEMBERS


def unpacked(path: Path) -> Iterator[Source | Rejected]:
    """The file itself, or each file inside it. One is on disk at a time."""
    if not path.is_file():
        with path.open("rb") as pipe, _spooled(pipe, None) as copy:
            yield from _unpacked(Source(copy, path.name), _allowance(copy), depth=0)
    else:
        yield from _unpacked(Source(path, path.name), _allowance(path), depth=0)


def is_workbook(source: Source) -> bool:
    try:
        with zipfile.ZipFile(source.path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except DAMAGED_ARCHIVE:
        return False


def unpacked_limit(path: Path) -> int:
    """How many bytes a compressed file may hold."""
    return max(FREELY_UNPACKED_BYTES, MAX_UNPACK_RATIO * path.stat().st_size)


def _allowance(path: Path) -> _Allowance:
    return _Allowance(unpacked_limit(path), unpacked_limit(path))


def _unpacked(source: Source, allowance: _Allowance, *, depth: int) -> Iterator[Source | Rejected]:
    magic = source.head(4)
    is_gzip = magic.startswith(b"\x1f\x8b")
    if not (is_gzip or magic in (b"PK\x03\x04", b"PK\x05\x06")) or (not is_gzip and is_workbook(source)):
        yield source
        return
    try:
        if depth == MAX_ARCHIVE_DEPTH:
            raise RefusedError(f"archives are nested more than {MAX_ARCHIVE_DEPTH} deep")
        for name, member in _gzip_member(source) if is_gzip else _zip_members(source, allowance):
            with member, _spooled(member, allowance) as path:
                yield from _unpacked(Source(path, name), allowance, depth=depth + 1)
    except RefusedError as refusal:
        yield source.refused(str(refusal))
    except DAMAGED_ARCHIVE as error:
        yield source.refused(f"the archive cannot be unpacked: {error}")


def _gzip_member(source: Source) -> Iterator[tuple[str, IO[bytes] | gzip.GzipFile]]:
    yield source.name, gzip.open(source.path)  # noqa: SIM115


def _zip_members(source: Source, allowance: _Allowance) -> Iterator[tuple[str, IO[bytes] | gzip.GzipFile]]:
    with zipfile.ZipFile(source.path) as archive:
        members = [member for member in archive.infolist() if not (member.is_dir() or _is_clutter(member.filename))]
        allowance.members_left -= len(members)
        if not members:
            raise RefusedError("the archive holds no files")
        if allowance.members_left < 0:
            raise RefusedError(f"the archive holds more than {MAX_MEMBERS:,} files")
        if sum(member.file_size for member in members) > allowance.bytes_left:
            raise _too_large(allowance)
        for member in members:
            yield f"{source.name}/{member.filename}", archive.open(member)


def _is_clutter(name: str) -> bool:
    return name.startswith("__MACOSX/") or PurePosixPath(name).name in (".DS_Store", "Thumbs.db", "desktop.ini")


def _too_large(allowance: _Allowance) -> RefusedError:
    return RefusedError(f"it unpacks to more than {allowance.limit:,} bytes. If that is right, unpack it first")


@contextmanager
def _spooled(stream: IO[bytes] | gzip.GzipFile, allowance: _Allowance | None) -> Iterator[Path]:
    with tempfile.NamedTemporaryFile(prefix="gridledger-") as copy:
        while chunk := stream.read(_CHUNK):
            if allowance:
                allowance.bytes_left -= len(chunk)
                if allowance.bytes_left < 0:
                    raise _too_large(allowance)
            copy.write(chunk)
        copy.flush()
        yield Path(copy.name)
