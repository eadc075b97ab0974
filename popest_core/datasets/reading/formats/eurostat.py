"""Eurostat's bulk TSV and SDMX-CSV files, which say what they count only by the table's code."""

import re
from dataclasses import replace

import numpy as np

from popest_core.datasets.reading.grid import Grid
from popest_core.datasets.reading.layout import Layout, Role

_COUNTS = {"deaths": r"demo_(?:r_)?magec", "births": r"demo_(?:r_)?f(?:ord)?a[gs]ec"}
_ON_1_JANUARY = r"demo_(?:r_)?(?:pjan|d2jan)"


def read_bulk(grid: Grid, header: int, layout: Layout) -> tuple[Grid, Layout]:
    """All the keys are in the first column, between commas, and flags follow the figures."""
    first, *periods = grid.row(header)
    names = first.split("\\")[0].split(",")
    distinct, position = np.unique(grid.codes[:, 0], return_inverse=True)
    keys = [text.split("\\")[0].split(",") for text in grid.texts[distinct]]
    keys = [
        key if len(key) == len(names) else [",".join(key)] + [""] * (len(names) - 1) for key in keys
    ]
    grid, codes = grid.with_texts([part.strip() for key in keys for part in key])
    columns = codes.reshape(len(keys), -1)[position]
    grid = replace(grid, codes=np.hstack([columns, grid.codes[:, 1:]]))
    # A year whose every cell has a flag that we do not know is asked about, and not passed over.
    years = [period for period in periods if re.fullmatch(r"\d{4}", period)]
    roles: dict[str, Role] = dict.fromkeys(years, "figures")
    headings = {year: f"{year}-01-01" for year in years if _is(_ON_1_JANUARY, grid.file)}
    book = {"roles": roles | layout.roles, "headings": headings | layout.headings}
    return grid, _with_count(layout.model_copy(update=book), grid.file)


def read_sdmx(grid: Grid, header: int, layout: Layout) -> tuple[Grid, Layout]:
    """One row for each figure, with the table's code in the first cells."""
    table = " ".join(grid.row(min(header + 1, len(grid.codes) - 1))[:2])
    headings = grid.row(header)
    if _is(_ON_1_JANUARY, table) and "TIME_PERIOD" in headings:
        texts = grid.texts[np.unique(grid.codes[header + 1 :, headings.index("TIME_PERIOD")])]
        days = {year: f"{year}-01-01" for year in texts if re.fullmatch(r"\d{4}", year)}
        days |= layout.labels.get("TIME_PERIOD", {})
        layout = layout.changed({"labels": {"TIME_PERIOD": days}})
    return grid, _with_count(layout, table)


def _with_count(layout: Layout, table: str) -> Layout:
    count = next((count for count, code in _COUNTS.items() if _is(code, table)), None)
    return layout.changed({"count": layout.count or count})


def _is(code: str, table: str) -> bool:
    return bool(re.search(code, table, re.IGNORECASE))
