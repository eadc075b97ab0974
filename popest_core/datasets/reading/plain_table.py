"""Any file as a plain table with named columns, for small grids and for individual records."""

from pathlib import Path

import numpy as np
import pandas as pd

from popest_core.datasets.reading.files import File, unpack
from popest_core.datasets.reading.grid import Grid, column_letter, read_grids
from popest_core.datasets.reading.numbers import DecimalMark, decimal_mark
from popest_core.errors import InputError


def read_plain_table(
    name: str, content: bytes, sheet: str | None = None, decimal: DecimalMark | None = None
) -> pd.DataFrame:
    """The table under its header row, without titles, footnotes and empty rows.

    A column of figures holds floats, NaN where one is missing. Any other column holds text, as
    do codes with leading zeros. The index is the row's number in the file.
    """
    grid = _chosen_grid(File(name, content), sheet)
    filled = (grid.codes > 0).sum(axis=1)
    full = np.flatnonzero(filled >= min(max(2, 0.6 * np.percentile(filled, 90)), filled.max()))
    header, rows = full[0], np.arange(full[0] + 1, full[-1] + 1)
    # Short rows that follow without a break are still data if they hold a figure.
    for row in range(full[-1] + 1, len(filled)):
        if not grid.figures.is_number[grid.codes[row]].any():
            break
        rows = np.append(rows, row)
    rows = rows[(filled[rows] > 0) & (grid.codes[rows] != grid.codes[header]).any(axis=1)]
    if not len(rows):
        raise InputError(f"{grid.name} has no rows under its header. Add the figures.")

    columns = {}
    for position, heading in enumerate(grid.row(header)):
        if heading or grid.codes[rows, position].any():
            unique = heading and heading not in columns
            label = heading if unique else f"{heading} ({column_letter(position)})".strip()
            columns[label] = grid.codes[rows, position]
    numeric = [label for label, codes in columns.items() if _holds_figures(grid, codes)]
    used = np.unique([columns[label] for label in numeric]).astype(int)
    mark = decimal or decimal_mark(grid.figures, grid.texts, used, grid.separator, whole=False)
    if mark is None and grid.separator == ",":
        mark = "."
    if mark is None:
        doubtful = used[np.abs(grid.figures.with_point - grid.figures.with_comma)[used] > 0][0]
        raise InputError(
            f"In {grid.name}, '{grid.texts[doubtful]}' could have decimals or thousands. "
            "Save the file without thousands separators, or as a workbook."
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
    return pd.DataFrame(table, index=pd.Index(rows + 1, name="row"))


def plain_table_at(path: Path) -> pd.DataFrame:
    file = File.at(path)
    return read_plain_table(file.name, file.content)


def _chosen_grid(file: File, sheet: str | None) -> Grid:
    grids = [grid for inner in unpack(file) for grid in read_grids(inner)]
    if sheet is not None:
        grids = [grid for grid in grids if grid.sheet == sheet]
    elif len(grids) > 1:
        grids = [grid for grid in grids if grid.figures.is_number[grid.codes].sum() > 3]
    if len(grids) != 1:
        raise InputError(f"{file.name} must hold just one table. Save the one you need by itself.")
    return grids[0]


def _holds_figures(grid: Grid, codes: np.ndarray) -> bool:
    distinct = np.unique(codes[codes > 0])
    numbers = grid.figures.is_number[distinct]
    padded = any(text.isdigit() and text[0] == "0" != text for text in grid.texts[distinct])
    readable = (numbers | grid.figures.missing[distinct]).all()
    return bool(readable and (numbers.any() or not len(distinct)) and not padded)
