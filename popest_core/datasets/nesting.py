"""Which of a file's areas contain which others, from their codes and their figures."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.reading.facets import COUNTS

_AGE_BANDS = [15, 50]
_NUTS = re.compile(r"[A-Z]{2}[\dA-Z]{0,3}")
# Rounding and a few people of no known area separate a total from the sum of its parts.
_NEARLY = 0.005
# Among many neighbours a looser match would arise by chance.
_EXACTLY = 0.0005


def area_profiles(tables: Mapping[str, pd.DataFrame]) -> dict[str, Floats]:
    """Each area's count in three age bands, in the year that has the most areas."""
    name = next((name for name in COUNTS if name in tables), None)
    if name is None:
        return {}
    rows = tables[name]
    rows = rows[rows["year"] == rows.groupby("year")["area_id"].nunique()[::-1].idxmax()]
    band = np.searchsorted(_AGE_BANDS, rows["age"], side="right")
    sums = rows.groupby(["area_id", band], observed=True)[name].sum().unstack(fill_value=0)
    return dict(zip(sums.index, sums.to_numpy(), strict=True))


def adds_up(
    total: str, parts: Sequence[str], profiles: Mapping[str, Floats], tolerance: float = _NEARLY
) -> bool:
    known = [profiles[part] for part in parts if part in profiles]
    if total not in profiles or not known or not profiles[total].any():
        return False
    return bool(np.allclose(np.sum(known, axis=0), profiles[total], rtol=tolerance, atol=0))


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


def nest_by_sums(ids: Sequence[str], profiles: Mapping[str, Floats]) -> dict[str, str]:
    """Parents that are the sum of the areas listed just under them, or just over them."""
    parents = _subtotals([area for area in ids if area in profiles], profiles, least=2)
    rest = [area for area in reversed(ids) if area in profiles and area not in parents]
    parents |= _subtotals(rest, profiles, least=3)
    rest = [area for area in rest if area not in parents]
    if len(rest) > 3:
        largest = max(rest, key=lambda area: profiles[area].sum())
        rest.remove(largest)
        if adds_up(largest, rest, profiles):
            parents |= dict.fromkeys(rest, largest)
    return parents


def _subtotals(ids: list[str], profiles: Mapping[str, Floats], least: int) -> dict[str, str]:
    parents: dict[str, str] = {}
    # The areas further down that have no parent yet, nearest last, and their running total.
    waiting: list[str] = []
    running = np.zeros(len(ids) + 1)
    for area in reversed(ids):
        size, count = profiles[area].sum(), len(waiting)
        start = int(np.searchsorted(running[: count + 1], running[count] - size * (1 + _EXACTLY)))
        close = running[count] - running[start] >= size * (1 - _EXACTLY)
        if close and count - start >= least and adds_up(area, waiting[start:], profiles, _EXACTLY):
            parents |= dict.fromkeys(waiting[start:], area)
            del waiting[start:]
        running[len(waiting) + 1] = running[len(waiting)] + size
        waiting.append(area)
    return parents
