"""Files as they arrive, the limits on them, and what is inside archives."""

import gzip
import io
import re
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from popest_core.errors import InputError

MEGABYTE = 1024 * 1024
MOST_BYTES = 200 * MEGABYTE
MOST_UNPACKED_BYTES = 500 * MEGABYTE
MOST_MEMBERS = 200
MOST_ROWS = 5_000_000
MOST_CELLS = 50_000_000
MOST_FIGURES = 10_000_000

LIMITS = (
    f"Up to {MOST_BYTES // MEGABYTE} MB, {MOST_ROWS:,} rows and {MOST_CELLS:,} cells a file; "
    f"an archive may hold {MOST_MEMBERS} files and unpack to {MOST_UNPACKED_BYTES // MEGABYTE} MB."
)

# Workbooks are zip files too; one of these members gives them away.
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "content.xml"}
# What Windows, macOS and office programs leave in a folder.
_CLUTTER = re.compile(r"(?i)(^|[/\\])((\.|~\$)[^/\\]*|desktop\.ini|(eh)?thumbs\.db|icon\r)$")
_ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True)
class File:
    name: str
    content: bytes = field(repr=False)

    @classmethod
    def at(cls, path: Path | str) -> "File":
        path = Path(path)
        try:
            _check_size(path.name, path.stat().st_size)
            return cls(path.name, path.read_bytes())
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name.removesuffix(".gz")).stem

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def is_zip(self) -> bool:
        return self.content.startswith(b"PK\x03\x04")


def unpack(file: File) -> list[File]:
    """The files inside a gzip or zip archive; any other file, a workbook included, as it is."""
    _check_size(file.name, len(file.content))
    try:
        if file.content.startswith(b"\x1f\x8b"):
            return [_gunzip(file)]
        return _unzip(file) if file.is_zip else [file]
    except InputError:
        raise
    except _ARCHIVE_FAULTS:
        raise InputError(
            f"{file.name} is damaged, cut short or locked by a password. "
            "Download or save it again, without a password."
        ) from None


def check_shape(name: str, rows: int, columns: int = 1) -> None:
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        raise InputError(
            f"{name} is too large: popest reads up to {MOST_ROWS:,} rows and {MOST_CELLS:,} "
            "cells. Keep only the areas, years and columns that you need."
        )


def check_unpacked_size(name: str, size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than {MOST_UNPACKED_BYTES // MEGABYTE} MB, which is the "
            "limit. Keep only the areas and years that you need."
        )


def _check_size(name: str, size: int) -> None:
    if size == 0:
        raise InputError(f"{name} is empty. Download or save it again.")
    if size > MOST_BYTES:
        raise InputError(
            f"{name} has {size / MEGABYTE:,.0f} MB, and the limit is {MOST_BYTES // MEGABYTE} MB. "
            "Compress it, or keep only the areas and years that you need."
        )


def _gunzip(file: File) -> File:
    # The size that a gzip file states can be false, so it is measured while unpacking.
    pieces, size = [], 0
    with gzip.open(io.BytesIO(file.content)) as stream:
        while piece := stream.read(16 * MEGABYTE):
            size += len(piece)
            check_unpacked_size(file.name, size)
            pieces.append(piece)
    return File(file.name.removesuffix(".gz"), b"".join(pieces))


def _unzip(file: File) -> list[File]:
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        # zipfile never yields more than a member's stated size.
        check_unpacked_size(file.name, sum(member.file_size for member in archive.infolist()))
        if _WORKBOOK_MEMBERS & set(archive.namelist()):
            return [file]
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not _CLUTTER.search(member.filename)
        ]
        if not 0 < len(members) <= MOST_MEMBERS:
            raise InputError(
                f"{file.name} holds {len(members):,} files. Give an archive of 1 to {MOST_MEMBERS}."
            )
        names = [PurePosixPath(member.filename).name for member in members]
        if len(set(names)) < len(names):
            names = [member.filename for member in members]
        files = [File(name, archive.read(m)) for name, m in zip(names, members, strict=True)]
    unpacked: list[File] = []
    for inner in files:
        if inner.is_zip:
            with zipfile.ZipFile(io.BytesIO(inner.content)) as archive:
                check_unpacked_size(inner.name, sum(m.file_size for m in archive.infolist()))
        unpacked.append(_gunzip(inner) if inner.content.startswith(b"\x1f\x8b") else inner)
        check_unpacked_size(file.name, sum(len(done.content) for done in unpacked))
    return unpacked
