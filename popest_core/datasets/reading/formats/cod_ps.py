"""OCHA's population tables (COD-PS): a name and a P-code for each level, over a row of tags."""

import re
from dataclasses import replace

import numpy as np

from popest_core.datasets.reading.grid import Grid
from popest_core.datasets.reading.layout import Layout, Role

_OF_A_LEVEL = re.compile(r"adm(?:in)?[ _]?(\d)[ _]?(.*)", re.IGNORECASE)
_CODE = re.compile(r"p?[ _-]?code?")
_NAME = re.compile(r"(?:name|nom|nombre)?_?(?:[a-z]{2})?")
_OF_THE_MAP = re.compile(
    r"iso_?[23]|object_?id|fid|shape_\w+|valid_?(?:on|to)|area_sqkm", re.IGNORECASE
)


def without_tags(grid: Grid, row: int) -> Grid:
    """The grid with this row emptied, if it holds Humanitarian Exchange Language tags."""
    cells = [text for text in grid.row(row) if text]
    if len(cells) < 2 or not all(re.fullmatch(r"#[a-z]\w*(?: ?\+\w+)*", text) for text in cells):
        return grid
    codes = grid.codes.copy()
    codes[row] = 0
    return replace(grid, codes=codes)


def with_ages_apart(grid: Grid, row: int) -> Grid:
    """F_0004 and F_2024 as F_00_04 and F_20_24. Without the first, the second is a year."""
    if not any(re.fullmatch(r"[FMT]_0(?:004|509)", text, re.IGNORECASE) for text in grid.row(row)):
        return grid
    return grid.rewritten(row, lambda text: re.sub(r"(?i)^([FMT]_\d\d)(\d\d)$", r"\1_\2", text))


def has_levels(headings: list[str]) -> bool:
    return sum(bool(_OF_A_LEVEL.fullmatch(heading)) for heading in headings) > 1


def read_levels(grid: Grid, header: int, layout: Layout) -> tuple[Grid, Layout]:
    """Use one code and one name of each level, and none of the alternative names."""
    headings = grid.row(header)
    roles: dict[str, Role] = {text: "ignore" for text in headings if _OF_THE_MAP.fullmatch(text)}
    # By role and level: how much is filled in, whether it is English, and the column.
    rivals: dict[tuple[Role, int], list[tuple[int, bool, int]]] = {}
    for position, heading in enumerate(headings):
        if not (match := _OF_A_LEVEL.fullmatch(heading)):
            continue
        kind, codes = match[2].lower(), grid.codes[header + 1 :, position]
        filled = np.count_nonzero((codes > 0) & (grid.texts[codes] != "<Null>"))
        if not grid.figures.is_number[codes].any() or not re.search("pop|tot", kind):
            roles[heading] = "ignore"
        if filled and (_CODE.fullmatch(kind) or _NAME.fullmatch(kind)):
            role: Role = "area_code" if _CODE.fullmatch(kind) else "area_name"
            rank = (int(filled), kind.endswith("en"), -position)
            rivals.setdefault((role, int(match[1])), []).append(rank)
    # Areas with a code and no name are not to be named after their regions.
    if ("area_name", max((level for _, level in rivals), default=0)) not in rivals:
        rivals = {key: columns for key, columns in rivals.items() if key[0] == "area_code"}
    finer: dict[Role, tuple[int, int]] = {}
    for role, level in sorted(rivals, reverse=True):
        position = -max(rivals[role, level])[2]
        areas = np.count_nonzero(np.unique(grid.codes[header + 1 :, position]))
        # Of two levels with as many areas, the reader takes the left code and the right name.
        as_many, place = finer.get(role, (0, 0))
        if areas != as_many or (position < place) == (role == "area_name"):
            roles[headings[position]] = role
            finer[role] = int(areas), position
    return grid, layout.model_copy(update={"roles": roles | layout.roles})
