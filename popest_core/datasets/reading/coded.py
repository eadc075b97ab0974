"""Recognising layouts whose meaning is in a code book. `formats` spells out their codes."""

from dataclasses import replace

from popest_core.datasets.reading.formats import census_bureau, cod_ps, dhs, eurostat, wpp
from popest_core.datasets.reading.grid import Grid
from popest_core.datasets.reading.layout import Layout

_HEADER_ROWS = 10


def decode_grid(grid: Grid, layout: Layout) -> tuple[Grid, Layout]:
    """The grid and layout with known codes spelt out; most files come back as they were."""
    top = range(min(len(grid.codes), _HEADER_ROWS))
    for row in top:
        grid = cod_ps.with_ages_apart(cod_ps.without_tags(grid, row), row)
    for row in top:
        headings = [text.upper() for text in grid.row(row)]
        if "\\" in headings[0] and "," in headings[0]:
            return eurostat.read_bulk(grid, row, layout)
        if headings[0] in ("DATAFLOW", "STRUCTURE") and "OBS_VALUE" in headings:
            return eurostat.read_sdmx(grid, row, layout)
        if census_bureau.is_estimates(headings):
            return census_bureau.read_estimates(_under_one_header(grid, row), row, layout)
        if headings[0] in ("GEO.ID", "GEO_ID"):
            return census_bureau.read_table(grid, row, layout)
        if cod_ps.has_levels(headings):
            return cod_ps.read_levels(_under_one_header(grid, row), row, layout)
        if dhs.is_dhs(grid.row(row)):
            return dhs.read_dhs(grid, row, layout)
        if wpp.is_wpp(headings):
            return wpp.read_wpp(_under_one_header(grid, row), row, layout)
    return grid, layout


def _under_one_header(grid: Grid, header: int) -> Grid:
    """Without a row that someone added to group the columns, which would change their names."""
    above = "".join(grid.row(header - 1)[2:]) if header else ""
    # A row of years tells the columns apart.
    if not above or any(map(str.isdigit, above)):
        return grid
    codes = grid.codes.copy()
    codes[header - 1] = 0
    return replace(grid, codes=codes)
