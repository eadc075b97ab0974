"""Any file as a plain table with named columns, for small grids and for individual records."""

from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from popest_core.datasets.reading.files import File, unpack
from popest_core.datasets.reading.grid import Grid, column_letter, read_grids
from popest_core.datasets.reading.labels import is_total, parse_label
from popest_core.datasets.reading.layout import Layout, Question
from popest_core.datasets.reading.numbers import DecimalMark, decimal_mark
from popest_core.errors import InputError

# A float holds no more digits than this, so longer numbers are codes.
_MOST_DIGITS = 15
_MOST_HEADER_ROWS = 20


def read_plain_table(name: str, content: bytes, layout: Layout | None = None) -> pd.DataFrame:
    """The table under its header row, without titles, footnotes and empty rows.

    A column of figures holds floats, NaN where one is missing. Any other column holds text, as
    do codes with leading zeros or very many digits. The index is the row's number in the file.
    `reading_warnings` gives what its owner should be told.
    """
    layout = layout or Layout()
    grid = _chosen_grid(File(name, content), layout)
    header, rows = _header_and_rows(grid)
    headings = grid.row(header)
    if len(rows) > 1 and _holds_units(grid, rows):
        units, rows = grid.row(rows[0]), rows[1:]
        headings = [
            f"{heading} ({unit.strip('()[]')})" if parse_label(unit).scale else heading
            for heading, unit in zip(headings, units, strict=True)
        ]
    if _ends_in_sums(grid, rows):
        rows = rows[:-1]

    columns = {}
    for position, heading in enumerate(headings):
        if heading or grid.codes[rows, position].any():
            unique = heading and heading not in columns
            label = heading if unique else f"{heading} ({column_letter(position)})".strip()
            columns[label] = grid.codes[rows, position]
    numeric = [label for label, codes in columns.items() if _holds_figures(grid, codes)]
    used = np.unique([columns[label] for label in numeric]).astype(int)
    mark = layout.decimal or decimal_mark(
        grid.figures, grid.texts, used, grid.separator, whole=False
    )
    if mark is None and grid.separator == ",":
        mark = "."
    if mark is None:
        doubtful = used[np.abs(grid.figures.with_point - grid.figures.with_comma)[used] > 0][0]
        raise Question(
            f"In {grid.name}, '{grid.texts[doubtful]}' could have decimals or thousands. "
            "Save the file without thousands separators, or as a workbook.",
            {
                f"It is {grid.figures.values(mark)[doubtful]:g}": {"decimal": mark}
                for mark in get_args(DecimalMark)
            },
        )
    values = grid.figures.values(mark)
    table = {}
    for label, codes in columns.items():
        table[label] = values[codes] if label in numeric else grid.texts[codes]
        unread = np.isnan(values[codes]) & grid.figures.is_number[codes]
        if label in numeric and unread.any():
            raise InputError(
                f"{grid.name}, row {rows[unread][0] + 1}: '{grid.texts[codes[unread][0]]}' has "
                "another decimal mark than the other figures. Write them all alike."
            )
    frame = pd.DataFrame(table, index=pd.Index(rows + 1, name="row"))
    frame.attrs["warnings"] = list(grid.notes)
    if grid.encoding and not layout.encoding and not grid.encoding.startswith("utf"):
        frame.attrs["warnings"] += [
            f"{name} is not UTF-8 and is read as {grid.encoding}; check its accents and names, or "
            "save it as UTF-8."
        ]
    return frame


def reading_warnings(table: pd.DataFrame) -> list[str]:
    return list(table.attrs.get("warnings", ()))


def plain_table_at(path: Path) -> pd.DataFrame:
    file = File.at(path)
    return read_plain_table(file.name, file.content)


def _chosen_grid(file: File, layout: Layout) -> Grid:
    grids = [grid for inner in unpack(file) for grid in read_grids(inner, layout.encoding)]
    if layout.sheets:
        grids = [grid for grid in grids if grid.name in layout.sheets]
    elif len(grids) > 1:
        grids = [grid for grid in grids if grid.figures.is_number[grid.codes].sum() > 3]
    if len(grids) == 1:
        return grids[0]
    text = f"{file.name} must hold just one table. Save the one you need by itself."
    answers = {f"Use {grid.sheet or grid.file}": {"sheets": (grid.name,)} for grid in grids}
    raise Question(text, answers) if answers else InputError(text)


def _header_and_rows(grid: Grid) -> tuple[int, np.ndarray]:
    filled = (grid.codes > 0).sum(axis=1)
    full = np.flatnonzero(filled >= min(max(2, 0.6 * np.percentile(filled, 90)), filled.max()))
    # Of the rows of words above the figures, the fullest names the columns.
    top = full[:_MOST_HEADER_ROWS]
    has_figures = grid.figures.is_number[grid.codes[top]].any(axis=1)
    is_data = has_figures & (filled[top] >= np.median(filled[full]))
    above = top[~has_figures & (is_data.cumsum() == 0)] if is_data.any() else top[:0]
    header = max(above, key=lambda row: len({*grid.codes[row], 0}), default=full[0])
    rows = np.arange(header + 1, full[-1] + 1)
    # Short rows that follow without a break are still data if they hold a figure.
    for row in range(full[-1] + 1, len(filled)):
        if not grid.figures.is_number[grid.codes[row]].any():
            break
        rows = np.append(rows, row)
    rows = rows[(filled[rows] > 0) & (grid.codes[rows] != grid.codes[header]).any(axis=1)]
    if not len(rows):
        raise InputError(f"{grid.name} has no rows under its header. Add the figures.")
    return int(header), rows


def _holds_units(grid: Grid, rows: np.ndarray) -> bool:
    """Whether the first row has only dashes, or no figure and words where the next has figures."""
    first, second = grid.codes[rows[:2]]
    if grid.figures.dash[first[first > 0]].all():
        return True
    over_figures = first[grid.figures.is_number[second] & (first > 0)]
    worded = [text for text in grid.texts[over_figures] if not parse_label(text).age]
    is_unit = bool(worded) and not grid.figures.missing[over_figures].all()
    return is_unit and not grid.figures.is_number[first].any()


def _ends_in_sums(grid: Grid, rows: np.ndarray) -> bool:
    """Whether the last row is called a total, and is one."""
    if len(rows) < 3 or not any(map(is_total, grid.row(rows[-1]))):
        return False
    values = grid.figures.with_point[grid.codes[rows]]
    given = ~np.isnan(values[-1])
    return given.any() and np.allclose(np.nansum(values[:-1], axis=0)[given], values[-1, given])


def _holds_figures(grid: Grid, codes: np.ndarray) -> bool:
    distinct = np.unique(codes[codes > 0])
    numbers = grid.figures.is_number[distinct]
    are_codes = any(
        text.isdigit() and (text[0] == "0" != text or len(text) > _MOST_DIGITS)
        for text in grid.texts[distinct]
    )
    readable = (numbers | grid.figures.missing[distinct]).all()
    return bool(readable and (numbers.any() or not len(distinct)) and not are_codes)
