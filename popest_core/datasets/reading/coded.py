"""Recognisers for layouts whose meaning is in a code book. Each spells out the codes."""

import dataclasses
import re
from collections.abc import Callable

import numpy as np

from popest_core.datasets.reading.grid import Grid
from popest_core.datasets.reading.layout import SKIP, Layout, Question


def decode_grid(grid: Grid, layout: Layout) -> tuple[Grid, Layout]:
    """The grid and layout with known codes spelt out; most files come back as they were."""
    for row in range(min(len(grid.codes), 10)):
        headings = [text.upper() for text in grid.row(row)]
        if any("\\" in text and "," in text for text in headings[:1]):
            return _split_eurostat_keys(grid, row), layout
        if "YEAR" in headings and ({"AGE04_TOT", "TOT_MALE"} & set(headings)):
            return _census_bureau_estimates(grid, row, layout)
        if headings[0] in ("GEO.ID", "GEO_ID"):
            return _census_bureau_table(grid, row, layout)
    return grid, layout


def _split_eurostat_keys(grid: Grid, header: int) -> Grid:
    """Eurostat's bulk files have all their keys in the first column, between commas."""
    names = grid.row(header)[0].split("\\")[0].split(",")
    distinct, position = np.unique(grid.codes[:, 0], return_inverse=True)
    keys = [text.split("\\")[0].split(",") for text in grid.texts[distinct]]
    keys = [
        key if len(key) == len(names) else [",".join(key)] + [""] * (len(names) - 1) for key in keys
    ]
    grid, codes = grid.with_texts([part.strip() for key in keys for part in key])
    columns = codes.reshape(len(keys), -1)[position]
    return dataclasses.replace(grid, codes=np.hstack([columns, grid.codes[:, 1:]]))


def _census_bureau_table(grid: Grid, header: int, layout: Layout) -> tuple[Grid, Layout]:
    """Decennial and ACS tables: a row of codes over a row of labels, and the year in the name."""
    codes = grid.codes.copy()
    codes[header] = 0
    grid = _rewritten(dataclasses.replace(grid, codes=codes), np.s_[:, 0], _fips_code)
    grid = _rewritten(grid, np.s_[header + 1], lambda text: re.sub("!!|;", " ", text).strip())
    if grid.row(header + 1)[0].lower() == "geography":
        grid = _rewritten(grid, np.s_[header + 1, :1], lambda text: "Id")
    year = re.match(r"(?:DEC|ACS|PEP)_(\d\d)_", grid.file, re.IGNORECASE)
    if year and layout.year is None:
        layout = layout.changed({"year": 2000 + int(year[1])})
    return grid, layout


def _fips_code(text: str) -> str:
    match = re.fullmatch(r"\d{3}\w{4}US(\d*)", text, re.IGNORECASE)
    return (match[1] or "US") if match else text


def _census_bureau_estimates(grid: Grid, header: int, layout: Layout) -> tuple[Grid, Layout]:
    """County estimates, in which years and ages are codes: AGE59 means 5 to 9."""
    headings = grid.row(header)
    grid = _rewritten(grid, np.s_[header], _estimate_heading)
    labels: dict[str, dict[str, str]] = {}
    for position, heading in enumerate(headings):
        codes = [
            t for t in grid.texts[np.unique(grid.codes[header + 1 :, position])] if t.isdecimal()
        ]
        if heading.upper() == "AGEGRP":
            ages = {code: f"{5 * int(code) - 5}-{5 * int(code) - 1}" for code in codes}
            labels[heading] = ages | {"0": "Total", "18": "85+"}
        elif heading.upper() == "YEAR" and heading not in layout.labels:
            labels[heading] = _estimate_years(grid, heading, [c for c in codes if int(c) < 20])
    return grid, layout.changed({"labels": labels})


def _estimate_heading(text: str) -> str:
    match = re.fullmatch(r"AGE(\d{2,4})(_\w+)", text, re.IGNORECASE)
    if not match:
        return text
    half = len(match[1]) // 2
    return f"AGE {match[1][:half]}-{match[1][half:]}{match[2]}"


def _estimate_years(grid: Grid, heading: str, codes: list[str]) -> dict[str, str]:
    def years(decade: int, april_rows: int) -> dict[str, str]:
        july = {code: decade + int(code) - april_rows - 1 for code in codes}
        return {code: f"{year}-07-01" if year >= decade else SKIP for code, year in july.items()}

    vintage = re.search(r"est(20\d\d)", grid.file, re.IGNORECASE)
    if not codes or (vintage and int(vintage[1]) > 2020):
        return years(2020, 1)
    if vintage and 2010 < int(vintage[1]) < 2020:
        return years(2010, 2)
    raise Question(
        f"In {grid.name}, {heading} is a code whose meaning depends on the Census Bureau's "
        "vintage. Which vintage is this?",
        {
            "2021 or later: 2 is July 2020": {"labels": {heading: years(2020, 1)}},
            "2011 to 2019: 3 is July 2010": {"labels": {heading: years(2010, 2)}},
        },
    )


def _rewritten(grid: Grid, cells: tuple | int, rewrite: Callable[[str], str]) -> Grid:
    distinct, position = np.unique(grid.codes[cells], return_inverse=True)
    grid, new = grid.with_texts([rewrite(text) for text in grid.texts[distinct]])
    codes = grid.codes.copy()
    codes[cells] = new[position]
    return dataclasses.replace(grid, codes=codes)
