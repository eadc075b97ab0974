"""Finding the tables on a sheet: which rows are title, header, section heading and figures."""

import itertools
import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from popest_core.datasets.reading import words
from popest_core.datasets.reading.age_labels import Form, undo_dates
from popest_core.datasets.reading.grid import Grid
from popest_core.datasets.reading.labels import parse_label, plain_label

Rows = NDArray[np.intp]

_TITLE = re.compile(r"(?:table(?:au)?|tabela|tabla|cuadro|quadro) \S*\d\S* .{15}")


@dataclass
class Block:
    """One table: header rows over rows of figures."""

    header: list[int]
    # Rows of figures, and the section headings among them.
    rows: Rows
    # Lines of text between the previous table and this one's header.
    above: list[int] = field(default_factory=list)


def find_blocks(grid: Grid, first_row: int | None = None) -> list[Block]:
    """The sheet's tables from the top down. `first_row`, counted from 1, overrules the search."""
    filled = grid.codes > 0
    cells = filled.sum(axis=1)
    number, missing = grid.figures.is_number[grid.codes], grid.figures.missing[grid.codes]
    # "x" and "NA" are also a heading and a country, so marks count only at the end of a row.
    last = filled.shape[1] - 1 - filled[:, ::-1].argmax(axis=1)
    is_data = (cells > 1) & (number.any(axis=1) | missing[np.arange(len(last)), last])
    if first_row:
        is_data[: first_row - 1] = False
    else:
        _find_numeric_headers(grid, is_data)
    if not is_data.any():
        return []
    numeric = number[is_data].sum(axis=0) > 0.5 * (filled & ~missing)[is_data].sum(axis=0)
    stub = int(filled[is_data].any(axis=0).argmax())
    numeric[stub] = False
    # Text over the figures makes a header, unless the row is one of figures that are misspelt.
    is_header = ~is_data & filled[:, numeric].any(axis=1)
    first = int(is_data.argmax())
    for row in np.flatnonzero(is_header).tolist():
        if (cells[row] == 1 and not _heads_columns(row, is_header, cells)) or (
            row > first and cells[row] > 1 and _is_misspelt_data(grid, row, numeric, is_data)
        ):
            is_header[row] = False
    if first_row:
        is_header[first:] = False

    blocks: list[Block] = []
    data_rows = np.flatnonzero(is_data)
    breaks = np.flatnonzero(np.diff(np.cumsum(is_header)[data_rows])) + 1
    end = 0
    for run in np.split(data_rows, breaks):
        header = _header_rows(range(end, run[0]), is_header, filled, numeric, stub)
        if header and header[-1] + 1 < run[0] and _names_the_stub(grid, header[-1] + 1):
            header.append(header[-1] + 1)
        if len(header) > 1 and _TITLE.match(words.fold(grid.texts[grid.codes[header[0], 0]])):
            # A title that was split at its commas.
            del header[0]
        start = header[-1] + 1 if header else run[0]
        rows = np.arange(start, run[-1] + 1)
        above = [row for row in range(end, header[0] if header else start) if cells[row]]
        blocks.append(Block(header, rows[cells[rows] > 0], above))
        end = run[-1] + 1
    # The last rows may have labels but no figures, or figures that are misspelt.
    last = blocks[-1]
    following = itertools.takewhile(
        lambda row: cells[row] > 1 and not is_header[row], range(end, len(cells))
    )
    last.rows = np.append(last.rows, np.fromiter(following, np.intp))
    return blocks


def _names_the_stub(grid: Grid, row: int) -> bool:
    """Whether a row under the header holds only the names of the columns of labels."""
    texts = [text for text in grid.row(row) if text]
    labels = [parse_label(text) for text in texts]
    named = any(
        _names_a_dimension(text) or words.AREA.fullmatch(words.fold(text)) for text in texts
    )
    return len(texts) > 1 and named and not any(x.age or x.sex or x.year for x in labels)


def _heads_columns(row: int, is_header: NDArray[np.bool_], cells: NDArray[np.intp]) -> bool:
    """A lone cell belongs to a header if a fuller header row follows it at once."""
    below = itertools.takewhile(lambda r: is_header[r], range(row + 1, min(row + 6, len(cells))))
    return any(cells[r] > 1 for r in below)


def _is_misspelt_data(
    grid: Grid, row: int, numeric: NDArray[np.bool_], is_data: NDArray[np.bool_]
) -> bool:
    labels = [text for text in grid.texts[grid.codes[row, ~numeric]] if text]
    if any(parse_label(text).age for text in labels):
        return True
    before = grid.codes[row - 1, ~numeric]
    return bool(is_data[row - 1] and ((before == grid.codes[row, ~numeric]) & (before > 0)).any())


def _header_rows(
    candidates: range,
    is_header: NDArray[np.bool_],
    filled: NDArray[np.bool_],
    numeric: NDArray[np.bool_],
    stub: int,
) -> list[int]:
    header: list[int] = []
    after_gap = False
    for row in reversed(candidates):
        if not header:
            header = [row] if is_header[row] else []
        elif not filled[row].any():
            after_gap = True
        elif filled[row, stub + 1 :].any() and not after_gap:
            header.insert(0, row)
        # Cells merged downwards leave an empty row inside a header.
        elif filled[row, numeric].sum() > 1 and not filled[header, stub].any():
            header.insert(0, row)
            after_gap = False
        else:
            break
    return header


def _find_numeric_headers(grid: Grid, is_data: NDArray[np.bool_]) -> None:
    """Unmark the rows whose numbers are years or ages that head the columns."""
    starts = np.flatnonzero(is_data & ~np.append(False, is_data[:-1]))
    for start in starts:
        for row in itertools.takewhile(is_data.__getitem__, range(start, len(is_data))):
            below = row + 1 + np.flatnonzero(is_data[row + 1 : row + 30])
            above = itertools.takewhile(
                lambda r: not is_data[r], range(row - 1, max(row - 5, -1), -1)
            )
            headed_by_ages = any(_lists_ages(grid, r) for r in above)
            if not (
                _lists_years(grid, row, below) or (not headed_by_ages and _lists_ages(grid, row))
            ):
                break
            is_data[row] = False
    # A header may come again without a break, as when two files were joined.
    for row in starts[~is_data[starts]][:20]:
        same_start = np.flatnonzero(grid.codes[:, -1] == grid.codes[row, -1])
        is_data[same_start[(grid.codes[same_start] == grid.codes[row]).all(axis=1)]] = False


def _lists_years(grid: Grid, row: int, below: Rows) -> bool:
    def year_like(codes: np.ndarray) -> NDArray[np.bool_]:
        values = grid.figures.with_point[codes]
        return (values >= 1600) & (values < 2200) & (values % 1 == 0)

    codes = grid.codes[row]
    numbers = np.flatnonzero(grid.figures.is_number[codes] & ~grid.figures.dash[codes])
    if not len(numbers) or not year_like(codes[numbers]).all() or not len(below):
        return False
    stubs = [text for text in grid.texts[codes[: numbers[0]]] if text]
    if any(_names_a_dimension(text) for text in stubs):
        return True
    labels = [parse_label(text) for text in stubs]
    if any(label.age or label.sex or label.total for label in labels):
        return False
    if year_like(grid.codes[np.ix_(below, numbers[:1])]).mean() > 0.8:
        return False
    # Under a header that names the first column, a new text there starts the figures.
    above = grid.codes[row - 1] if row else np.zeros_like(codes)
    named = (above > 0).sum() > 1 and above[0] and codes[0] not in (0, above[0])
    return not named or len(numbers) > 3


def _names_a_dimension(text: str) -> bool:
    heading = words.heading_words(text)
    dimensions = (words.YEAR, words.AGE, words.SEX)
    return (
        not any(map(str.isdigit, heading))
        and not words.TOTAL.search(heading)
        and any(pattern.search(heading) for pattern in dimensions)
    )


def _lists_ages(grid: Grid, row: int) -> bool:
    codes = grid.codes[row][grid.codes[row] > 0]
    texts = undo_dates([plain_label(text) for text in grid.texts[codes]])
    ages = [parse_label(text).age for text in texts]
    stray = [
        age is None and grid.figures.is_number[code] for age, code in zip(ages, codes, strict=True)
    ]
    found = [age for age in ages if age]
    if len(found) < 4 or any(stray):
        return False
    # Small counts can look like ages, but their row has a sex or an age group for its label.
    if texts and parse_label(texts[0]).sex and not ages[0] and found[0].lower > 0:
        return False
    if found[0].form != Form.BARE and found[0].lower > 0 and found[1].form == Form.BARE:
        return False
    follows = [
        first.upper == second.lower
        or (first.form == Form.BARE and second.lower - first.lower in (4, 5, 10))
        for first, second in itertools.pairwise(dict.fromkeys(found))
    ]
    return len(follows) >= 3 and sum(follows) >= 0.75 * len(follows)
