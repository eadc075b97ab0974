"""Any file as grids of cells. Each distinct cell is stored, and later parsed, only once."""

import csv
import io
import itertools
import re
import unicodedata
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from popest_core.datasets.reading.files import File, check_shape, check_unpacked_size
from popest_core.datasets.reading.formats.json_stat import is_json_stat, read_json_stat
from popest_core.datasets.reading.formats.pc_axis import is_pc_axis, read_pc_axis
from popest_core.datasets.reading.formats.stata_spss import is_stata_or_spss, labelled_rows
from popest_core.datasets.reading.formats.stray_cells import find_strays, without_stray_cells
from popest_core.datasets.reading.numbers import Figures, parse_figures
from popest_core.datasets.reading.text import decode, split_rows
from popest_core.errors import InputError

Codes = NDArray[np.int32]

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_INVISIBLE = re.compile(
    "[\u200b\u200e\u200f\u202a-\u202e\u061c\u0640\u064b-\u0652\u2060\ufeff\xad]"
)
# Full-width letters and digits, and Arabic and Persian digits and marks, as ASCII.
_AS_ASCII = (
    {code + 0xFEE0: code for code in range(0x21, 0x7F)}
    | {zero + digit: ord("0") + digit for zero in (0x660, 0x6F0) for digit in range(10)}
    | {0x66B: ord("."), 0x66C: ord("'")}
)
_GUARDED_FORMULA = re.compile(r"^'(?=[=+\-@\d])")
_TEXT_FORMULA = re.compile(r'^="(.*)"$')


@dataclass(frozen=True, eq=False)
class Grid:
    """One sheet. `codes` holds each cell's position in `texts`; 0 is the empty cell."""

    file: str
    sheet: str
    codes: Codes
    texts: NDArray[np.object_]
    # For each text, the number that a workbook stored; NaN for cells stored as text.
    stored: NDArray[np.float64]
    separator: str = ""
    encoding: str = ""
    # What the user should know of how the file's format was read.
    notes: tuple[str, ...] = ()

    @cached_property
    def figures(self) -> Figures:
        return parse_figures(self.texts, self.stored)

    @property
    def name(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file

    def row(self, position: int) -> list[str]:
        return list(self.texts[self.codes[position]])

    def top_rows(self, rows: int = 40, columns: int = 40) -> pd.DataFrame:
        """The corner of the sheet, numbered and lettered as in a spreadsheet."""
        cells = self.texts[self.codes[:rows, :columns]]
        letters = [column_letter(position) for position in range(cells.shape[1])]
        return pd.DataFrame(cells, np.arange(len(cells)) + 1, letters)

    def with_texts(self, texts: Sequence[str]) -> tuple["Grid", Codes]:
        """A grid that also knows these texts, and their codes."""
        codes, known = pd.factorize(pd.Series([*self.texts, *texts], dtype=object))
        stored = np.append(self.stored, np.full(len(known) - len(self.stored), np.nan))
        grid = replace(self, texts=known.to_numpy(object), stored=stored)
        return grid, codes[len(self.texts) :].astype(np.int32)

    def rewritten(self, cells: tuple | int, rewrite: Callable[[str], str]) -> "Grid":
        distinct, position = np.unique(self.codes[cells], return_inverse=True)
        grid, new = self.with_texts([rewrite(text) for text in self.texts[distinct]])
        codes = grid.codes.copy()
        codes[cells] = new[position]
        return replace(grid, codes=codes)

    def noting(self, *notes: str) -> "Grid":
        return replace(self, notes=(*self.notes, *notes)) if notes else self

    def cell_name(self, row: int, column: int) -> str:
        return f"{self.name}, row {row + 1}, column {column_letter(column)}"


def column_letter(position: int) -> str:
    """A, B, ... Z, AA, as in a spreadsheet."""
    before, last = divmod(position, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def read_grids(file: File, encoding: str | None = None, sheets: Sequence[str] = ()) -> list[Grid]:
    """The sheets of an unpacked file that have anything in them. Content decides, not the name.

    A hidden sheet is among them only if `sheets` names it, or no visible one has figures.
    """
    if file.is_zip or file.content.startswith(_OLD_EXCEL):
        grids = _workbook_grids(file, sheets)
    elif file.content.startswith(b"PAR1"):
        grids = [_parquet_grid(file)]
    elif is_stata_or_spss(file.content):
        grids = [Grid(file.name, "", *_encode(file.name, labelled_rows(file)))]
    else:
        grids = _text_grids(file, encoding)
    if not any(grid.codes.any() for grid in grids):
        raise InputError(f"{file.name} is empty. Download or save it again.")
    return [grid for grid in grids if grid.codes.any()]


def _text_grids(file: File, encoding: str | None) -> list[Grid]:
    check_shape(file.name, max(file.content.count(b"\n"), file.content.count(b"\r")) - 1)
    text, encoding = decode(file.name, file.content, encoding)
    if is_json_stat(text) or is_pc_axis(text):
        cubes = (
            read_json_stat(file.name, text)
            if is_json_stat(text)
            else [read_pc_axis(file.name, text)]
        )
        return [Grid(file.name, c.name, *_encode(file.name, c.rows()), "", encoding) for c in cubes]
    rows, separator = split_rows(text)
    if '"' in text and any(line.count(b'"') % 2 for line in io.BytesIO(file.content)):
        rows = _check_quotes(file, rows, separator)
    try:
        return [Grid(file.name, "", *_encode(file.name, rows), separator, encoding)]
    except csv.Error:
        raise InputError(
            f"{file.name} has a quotation mark that is never closed. Remove it, or close it."
        ) from None


def _check_quotes(file: File, rows: Iterable[list[str]], separator: str) -> Iterator[list[str]]:
    """An unclosed quotation mark swallows the rows after it into one cell."""
    figure = re.compile(rf'{re.escape(separator)}"?\d[\d.]*"?(?:{re.escape(separator)}|\n)')
    for number, row in enumerate(rows, 1):
        if any("\n" in cell and figure.search(cell) for cell in row):
            raise InputError(
                f"{file.name}, row {number} has a quotation mark that is not closed. Remove it."
            )
        yield row


def _workbook_grids(file: File, asked_for: Sequence[str]) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    def grid_of(name: str) -> Grid:
        sheet = workbook.get_sheet_by_name(name)
        check_shape(file.name, sheet.total_height, sheet.total_width + 1)
        rows = (row * (row.count("") < len(row)) for row in sheet.to_python(skip_empty_area=False))
        codes, texts, stored = _encode(file.name, rows)
        filled = np.nonzero(codes)
        if (stray := find_strays(*filled)).any():
            far = tuple(positions[stray] for positions in filled)
            strays.extend(f"'{text[:20]}' on {name}" for text in texts[codes[far]])
            codes[far] = 0
            height, width = (positions[~stray].max(initial=0) + 1 for positions in filled)
            codes = codes[:height, :width].copy()
        return Grid(file.name, name, codes, texts, stored)

    named = {name.strip().casefold() for name in asked_for}
    try:
        content, strays = without_stray_cells(file) if file.is_zip else (file.content, [])
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        hidden = [
            sheet.name
            for sheet in workbook.sheets_metadata
            if sheet.visible != SheetVisibleEnum.Visible
            and sheet.name.strip().casefold() not in named
        ]
        grids = [grid_of(name) for name in workbook.sheet_names if name not in hidden]
        if hidden and not any(grid.figures.is_number.any() for grid in grids):
            grids, hidden = grids + [grid_of(name) for name in hidden], []
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError(
            f"{file.name} is damaged, locked by a password or not a workbook. "
            "Save it again as xlsx or CSV."
        ) from None
    left_out = {
        "cells far from any table, which are not read": strays,
        "hidden sheets, which are read only if named": hidden,
    }
    notes = [f"{file.name} has {what}: {', '.join(x)}." for what, x in left_out.items() if x]
    return [grid.noting(*notes) for grid in grids]


def _parquet_grid(file: File) -> Grid:
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    try:
        parquet = ParquetFile(io.BytesIO(file.content))
        facts = parquet.metadata
        check_shape(file.name, facts.num_rows, facts.num_columns)
        groups = map(facts.row_group, range(facts.num_row_groups))
        check_unpacked_size(file.name, sum(group.total_byte_size for group in groups))
        batches = (
            zip(*(column.to_pylist() for column in batch.columns), strict=True)
            for batch in parquet.iter_batches()
        )
        rows = itertools.chain([parquet.schema_arrow.names], itertools.chain.from_iterable(batches))
        return Grid(file.name, "", *_encode(file.name, rows))
    except (pa.ArrowException, OSError, TypeError):
        raise InputError(f"{file.name} is damaged or is not a flat table. Save it again.") from None


def _encode(
    name: str, rows: Iterable[Sequence[Any]]
) -> tuple[Codes, NDArray[np.object_], NDArray[np.float64]]:
    vocabulary: dict[Any, int] = defaultdict(itertools.count(1).__next__, {"": 0})
    widths: list[int] = []

    def batches(rest: Iterator[Sequence[Any]]) -> Iterator[Iterable[Any]]:
        while batch := list(itertools.islice(rest, 200)):
            widths.extend(map(len, batch))
            check_shape(name, len(widths) - 1, widths[-1])
            yield itertools.chain.from_iterable(batch)

    cells = itertools.chain.from_iterable(batches(iter(rows)))
    flat = np.fromiter(map(vocabulary.__getitem__, cells), np.int32)
    width = max(widths, default=0)
    check_shape(name, len(widths) - 1, width)

    texts = np.array([_text(cell) for cell in vocabulary], dtype=object)
    stored = np.array([c if isinstance(c, int | float) else np.nan for c in vocabulary], float)
    # Cells that differ only in their padding are the same cell.
    same, _ = pd.factorize(pd.Series(texts, dtype=object))
    first = np.unique(same, return_index=True)[1]
    numbers = pd.Series(stored).groupby(same).first().to_numpy()
    codes = np.zeros((len(widths), width), np.int32)
    codes[np.arange(width) < np.array(widths, dtype=int)[:, None]] = same.astype(np.int32)[flat]
    return codes, texts[first], numbers


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        if cell.replace(".", "").isdigit() and cell.isascii():
            return cell
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).translate(_AS_ASCII)
        text = " ".join(cell.split())
        if not text.startswith(("'", "=")):
            return text
        return _GUARDED_FORMULA.sub("", _TEXT_FORMULA.sub(r"\1", text))
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, datetime):
        cell = cell.date()
    if isinstance(cell, date):
        return cell.isoformat()
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
