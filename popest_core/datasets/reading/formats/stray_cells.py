"""Cells typed far from a sheet's table, which would make it millions of empty cells large."""

import io
import re
import zipfile
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from popest_core.datasets.reading.files import MOST_CELLS, File
from popest_core.errors import InputError

_EMPTY_ROWS, _EMPTY_COLUMNS = 1000, 200
_MOST_STRAYS = 20
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d+)"')
_CELL = re.compile(
    rb'<(?:\w+:)?c (?:[^>]*? )?r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>.*?</(?:\w+:)?c>', re.DOTALL
)
_EMPTY_ODS_ROWS = re.compile(
    rb'(rows-repeated=")(\d{4,9})(?="[^>]*(?:/>|>(?:\s*<[^>]*/>)*\s*</table:table-row>))'
)
_EMPTY_ODS_CELLS = re.compile(rb'(columns-repeated=")(\d{3,9})(?="[^>]*/>)')


def find_strays(rows: NDArray[np.intp], columns: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Which of the filled cells at these positions are a few beyond a wide empty stretch."""
    stray = np.zeros(len(rows), dtype=bool)
    for positions, gap in ((rows, _EMPTY_ROWS), (columns, _EMPTY_COLUMNS)):
        used = np.flatnonzero(np.bincount(positions))
        for last in used[:-1][np.diff(used) > gap][-_MOST_STRAYS:]:
            beyond = positions > last
            if beyond.sum() <= _MOST_STRAYS:
                stray |= beyond
                break
    return stray


def without_stray_cells(file: File) -> tuple[bytes, list[str]]:
    """An xlsx workbook without its stray cells, and their addresses; an ods with them brought near.

    This comes before the workbook is opened, which fills in every cell up to the furthest.
    """
    strays: list[str] = []
    cleaned = {}
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        for member in archive.infolist():
            if _SHEET.fullmatch(member.filename) and not _is_compact(archive, member):
                sheet, found = _clean_sheet(file.name, archive.read(member))
                if found:
                    cleaned[member.filename] = sheet
                    strays += found
            elif member.filename == "content.xml":
                cleaned[member.filename] = _shorten_gaps(archive.read(member))
        if not cleaned:
            return file.content, []
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as workbook:
            for name in dict.fromkeys(archive.namelist()):
                workbook.writestr(name, cleaned.get(name) or archive.read(name))
    return copy.getvalue(), strays


def _shorten_gaps(content: bytes) -> bytes:
    """An ods file gives a run of empty rows or cells as one, with a count."""
    for pattern, gap in ((_EMPTY_ODS_ROWS, _EMPTY_ROWS), (_EMPTY_ODS_CELLS, _EMPTY_COLUMNS)):
        content = pattern.sub(partial(_at_most, gap), content)
    return content


def _at_most(gap: int, run: re.Match[bytes]) -> bytes:
    return b"%s%d" % (run[1], min(int(run[2]), gap))


def _is_compact(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    """Whether a large sheet says that it has no more cells than its size accounts for."""
    with archive.open(member) as sheet:
        extent = _EXTENT.search(sheet.read(4096))
    cells = _column_number(extent[1]) * int(extent[2]) if extent else 0
    return 10_000 < cells < member.file_size / 4


def _clean_sheet(name: str, sheet: bytes) -> tuple[bytes, list[str]]:
    places: NDArray[Any] = np.fromiter(
        ((int(cell[2]), _column_number(cell[1]), *cell.span()) for cell in _CELL.finditer(sheet)),
        np.dtype((np.intp, 4)),
    )
    stray = find_strays(places[:, 0], places[:, 1])

    def address(place: NDArray[np.intp]) -> str:
        cell = _CELL.match(sheet, place[2])
        return (cell[1] + cell[2]).decode() if cell else ""

    kept = places[~stray]
    if kept[:, 0].max(initial=0) * kept[:, 1].max(initial=0) > MOST_CELLS:
        raise InputError(
            f"{name} is too large: a sheet reaches to cell "
            f"{address(kept[(kept[:, 0] * kept[:, 1]).argmax()])}, and popest reads up to "
            f"{MOST_CELLS:,} cells. Delete the rows and columns that you do not need."
        )
    edges = [0, *places[stray, 2:].ravel(), len(sheet)]
    pieces = (sheet[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True))
    return b"".join(pieces), [address(place) for place in places[stray]]


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
