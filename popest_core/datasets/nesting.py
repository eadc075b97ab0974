"""Which of a file's areas contain which others, from their codes and their figures."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.reading.facets import COUNTS
from popest_core.datasets.reading.sums import adds_up
from popest_core.demography.ages import common_edges

# The tables that say how large an area is, the best first, and the column that does.
_SIZES = {name: name for name in COUNTS} | {"children_born": "women", "orphanhood": "respondents"}
_NUTS = re.compile(r"[A-Z]{2}[\dA-Z]{0,3}")


def yearly_totals(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The first table of counts, summed: a row for each area and a column for each year."""
    name = next((name for name in _SIZES if name in tables), None)
    if name is None:
        return pd.DataFrame()
    totals = tables[name].groupby(["area_id", "year"], observed=True)[_SIZES[name]].sum().unstack()
    return totals.set_axis(totals.index.astype(str))


def area_profiles(tables: Mapping[str, pd.DataFrame], totals: pd.DataFrame) -> dict[str, Floats]:
    """Each area's counts by sex and age, in the last year that has the most areas."""
    if totals.empty:
        return {}
    name = next(name for name in _SIZES if name in tables)
    rows = tables[name][tables[name]["year"] == totals.count()[::-1].idxmax()]
    area, ids = pd.factorize(rows["area_id"])
    sex, sexes = pd.factorize(rows["sex"])
    cell = np.searchsorted(common_edges(rows), rows["age"], side="right") - 1
    if "both" not in sexes:
        cell = cell * len(sexes) + sex
    width = cell.max() + 1
    sums = np.bincount(area * width + cell, rows[_SIZES[name]], len(ids) * width)
    return dict(zip(ids, sums.reshape(len(ids), width), strict=True))


def nest_by_code(ids: Sequence[str], profiles: Mapping[str, Floats]) -> dict[str, str]:
    """Parents whose codes start their children's, as in NUTS, IBGE or 13000 for 13121."""
    stems = {area_id: area_id for area_id in ids}
    for area_id in ids:
        if area_id.isdecimal() and area_id.endswith("00") and area_id.strip("0"):
            stems.setdefault(area_id[: max(2, len(area_id.rstrip("0")))], area_id)
    children: dict[str, list[str]] = {}
    for area_id in ids:
        above = (stems.get(area_id[:end]) for end in range(len(area_id) - 1, 0, -1))
        if parent := next((code for code in above if code not in (None, area_id)), None):
            children.setdefault(parent, []).append(area_id)

    def is_nuts(parent: str) -> bool:
        family = [parent, *children[parent]]
        digits = any(character.isdigit() for code in family for character in code)
        return digits and parent[:2] in stems and all(map(_NUTS.fullmatch, family))

    # 1 is not the parent of 10 and 11 unless the figures say so.
    return {
        child: parent
        for parent, parts in children.items()
        if is_nuts(parent) or adds_up(parent, parts, profiles)
        for child in parts
    }
