"""The DHS Program's indicator files, of which the total fertility rates are read."""

from dataclasses import replace

from popest_core.datasets.reading.grid import Grid
from popest_core.datasets.reading.layout import Layout, Role

TFR_INDICATOR = "FE_FRTR_W_TFR"
# A survey's TFR is for the three years before it, whose middle falls in the year before its own.
YEARS_BEFORE = 1

_NEEDED = ("IndicatorId", "Value", "SurveyYear", "CountryName", "CharacteristicLabel")


def is_dhs(headings: list[str]) -> bool:
    return set(_NEEDED) <= set(headings)


def read_dhs(grid: Grid, header: int, layout: Layout) -> tuple[Grid, Layout]:
    headings = grid.row(header)
    cells = {name: grid.texts[grid.codes[header + 1 :, headings.index(name)]] for name in _NEEDED}
    codes = grid.codes.copy()
    of_tfr = cells["IndicatorId"] == TFR_INDICATOR
    codes[header + 1 :][~of_tfr] = 0
    regions = {label: label.lstrip(". ") for label in set(cells["CharacteristicLabel"][of_tfr])}
    area = "CountryName" if set(regions) <= {"Total", ""} else "CharacteristicLabel"
    roles: dict[str, Role] = dict.fromkeys(headings, "ignore")
    roles |= {area: "area_name", "SurveyYear": "year", "Value": "figures"}
    years = {y: str(int(y) - YEARS_BEFORE) for y in set(cells["SurveyYear"]) if y.isdecimal()}
    book = {
        "roles": roles | layout.roles,
        "headings": {"Value": "TFR"} | layout.headings,
        "labels": {"SurveyYear": years, "CharacteristicLabel": regions} | layout.labels,
    }
    note = "Only the surveys' TFRs are read, each for the middle of the three years that it covers."
    return replace(grid, codes=codes, notes=(*grid.notes, note)), layout.model_copy(update=book)
