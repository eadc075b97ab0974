"""The CSV files of the UN's World Population Prospects, which state their units nowhere."""

from typing import Any

import numpy as np

from popest_core.datasets.reading.grid import Grid
from popest_core.datasets.reading.layout import Layout

_IN_THOUSANDS = {
    "popmale": "Population, male",
    "popfemale": "Population, female",
    "poptotal": "Population, both sexes",
    "deathmale": "Deaths, male",
    "deathfemale": "Deaths, female",
    "deathtotal": "Deaths, both sexes",
    "deaths": "Deaths",
    "births": "Births",
}
_RATES = {"asfr": "Fertility rate per 1,000", "q5": "q5 per 1,000", "tfr": "TFR"}
_UNUSED = {
    "sortorder",
    "iso2code",
    "sdmxcode",
    "varid",
    "midperiod",
    "sexid",
    "pasfr",
    "popdensity",
}
_KEYS = {"locid", "iso3code", "location", "variant", "time"}


def _key(heading: str) -> str:
    return heading.lower().replace(" ", "").replace("_", "")


def is_wpp(headings: list[str]) -> bool:
    found = {_key(heading) for heading in headings}
    own = {"locid", "varid", "midperiod", "agegrpstart"} & found
    return "time" in found and bool(own or {"agegrp", "popmale"} <= found)


def read_wpp(grid: Grid, header: int, layout: Layout) -> tuple[Grid, Layout]:
    written = {_key(heading): heading for heading in grid.row(header)}

    def codes(name: str) -> np.ndarray:
        return np.unique(grid.codes[header + 1 :, grid.row(header).index(written[name])])

    counts = [name for name in _IN_THOUSANDS if name in written]
    # The UN gives three decimals, so whole numbers have been turned into persons or rounded.
    figures = grid.figures
    decimals = any(
        (np.fmin(figures.with_point, figures.with_comma)[codes(name)] % 1 > 0).any()
        for name in counts
    )
    headings = {name: _IN_THOUSANDS[name] + " (thousands)" * decimals for name in counts}
    headings |= {name: meaning for name, meaning in _RATES.items() if name in written}
    unused = _UNUSED & set(written)
    if "tpopulation1july" in written:
        unused = set(written) - _KEYS - set(headings)
    if "locid" in written:
        unused |= {"iso3code"} & set(written)
    code_book: dict[str, Any] = {
        "headings": {written[name]: meaning for name, meaning in headings.items()},
        "roles": {written[name]: "ignore" for name in unused if name},
    }
    if any(name.startswith("pop") for name in counts) and "midperiod" in written:
        mid_year = (
            np.fmin(figures.with_point, figures.with_comma)[codes("midperiod")] % 1 > 0
        ).any()
        day = "01-01" if "1january" in grid.file.lower() else "07-01" if mid_year else ""
        years = [year for year in grid.texts[codes("time")] if year.isdecimal()]
        code_book["labels"] = {written["time"]: {year: f"{year}-{day}" for year in years if day}}
    return grid, Layout(**code_book).changed(layout.model_dump(exclude_defaults=True))
