"""A table to try the page on: real figures, laid out as an office might print them."""

import numpy as np

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place

_SEXES = {"male": "Hommes", "female": "Femmes"}


def example_table() -> str:
    """Morocco's regions in French, with a title, a header of two rows, totals and a footnote."""
    morocco = load_bundled("morocco")
    rows = morocco.rows("population", Place.of(morocco).in_view)
    table = rows.pivot(index=["area_id", "age"], columns=["year", "sex"], values="population")
    table = table[[(year, sex) for year in morocco.years for sex in _SEXES]].round()
    lines = [
        ["Maroc : population par région, sexe et âge"],
        [],
        ["Région", "Âge", *(text for year in morocco.years for text in (str(year), ""))],
        ["", "", *(_SEXES[sex] for _, sex in table.columns)],
    ]
    for area_id, counts in table.groupby("area_id", observed=True):
        *closed, last = counts.index.get_level_values("age")
        ages = [*(f"{age} à {age + 4} ans" for age in closed), f"{last} ans et plus", "Total"]
        for age, figures in zip(ages, np.vstack([counts, counts.sum()]), strict=True):
            name = morocco.areas.name(area_id) if age == ages[0] else ""
            lines.append([name, age, *(f"{figure:,.0f}".replace(",", " ") for figure in figures)])
    lines += [[], ["Source : Haut-Commissariat au Plan (CC BY 4.0)"]]
    return "\n".join(";".join(line) for line in lines)
