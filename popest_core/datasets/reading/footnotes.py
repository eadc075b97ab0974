"""Footnotes under a table, and their marks on its labels."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from popest_core.datasets.reading.age_labels import Form
from popest_core.datasets.reading.grid import Grid
from popest_core.datasets.reading.labels import parse_label

_NUMBERED = re.compile(r"(\D*[^\W\d]\D*?)((?: \d\d?,?)+)")
_MARK = re.compile(
    r"(?<=[\w.]) ?(?:\((?:\*+|\d|[a-z])\)|\[(?:note )?\w\w?\]|[*†‡¹²³]+|(?<!\d)\d[)/])$"
)


def find_footnotes(grid: Grid) -> NDArray[np.intp]:
    """Rows that are a small number and a sentence, with few figures or none."""
    if grid.codes.shape[1] < 2:
        return np.array([], np.intp)
    first, second = grid.codes[:, 0], grid.codes[:, 1]
    rows = np.flatnonzero((grid.figures.with_point[first] < 100) & ~grid.figures.is_number[second])
    rows = rows[~grid.figures.is_number[grid.codes[rows, 1:]].any(axis=1)]
    rows = rows[~grid.figures.missing[grid.codes[rows, 1:]].any(axis=1)][-200:]
    found = [
        row
        for row in rows
        if (text := grid.texts[second[row]]).count(" ") >= 3 or text.endswith((".", "。"))
        # The left half of a pyramid is a count beside an age.
        if not ((label := parse_label(text)).age and not label.rest)
    ]
    return np.array(found, np.intp)


def without_footnotes(grid: Grid) -> Grid:
    """Numbered footnotes as lines of text, and labels without their numbers: 'Age group 3 6'."""
    rows = find_footnotes(grid)
    if not len(rows):
        return grid
    numbers = set(grid.texts[grid.codes[rows, 0]])
    marked = {
        code: match
        for code in np.flatnonzero(~grid.figures.is_number)
        if (match := _NUMBERED.fullmatch(grid.texts[code]))
    }
    # "District 1" beside "District 2" has no footnote, and nor has "Under 5".
    stems = Counter(match[1] for match in marked.values())
    bare = {
        code: match[1]
        for code, match in marked.items()
        if stems[match[1]] == 1
        and set(re.findall(r"\d+", match[2])) <= numbers
        and not _is_age_limit(match[0])
    }
    lines = [f"Note {' '.join(filter(None, grid.row(row)))}" for row in rows]
    grid, new = grid.with_texts([*bare.values(), *lines])
    recode = np.arange(len(grid.texts), dtype=np.int32)
    recode[list(bare)] = new[: len(bare)]
    codes = recode[grid.codes]
    codes[rows] = 0
    codes[rows, 0] = new[len(bare) :]
    return replace(grid, codes=codes)


def _is_age_limit(text: str) -> bool:
    age = parse_label(text).age
    return age is not None and age.form != Form.BARE and (age.lower == 0 or np.isinf(age.upper))


def without_marks(names: Sequence[str]) -> list[str]:
    """'Arvel (*)' is Arvel, unless the marks are all that tells two names apart."""
    bare = [_MARK.sub("", name) for name in names]
    times = Counter(stem for stem, name in zip(bare, names, strict=True) if stem != name)
    return [stem if times[stem] == 1 else name for stem, name in zip(bare, names, strict=True)]
