"""The people to project: which areas, and their counts in single ages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place, place_date
from popest_core.demography.ages import Sex, common_edges, group_ages
from popest_core.demography.rate_schedules import SEXES
from popest_core.demography.ungrouping import OLDEST, ungroup
from popest_core.errors import MissingDataError
from popest_core.memo import kept_with_data
from popest_core.methods.forecast.model import AGES

LOWEST_OPEN_AGE = 45
NEEDS = f"It needs women by age, from 0 to an open group of {LOWEST_OPEN_AGE}+ or older."
# The least, the best and the most years back to an earlier count that shows recent migration.
_EARLIER = (3, 10, 15)


@dataclass(frozen=True, eq=False)
class Whole:
    """The largest area of a place's country that has counts. It is projected first."""

    place: Place
    sexes: tuple[Sex, ...]
    # By year, latest last, then by sex and single age.
    counts: dict[int, Floats]
    # The lower ages of the groups in which the latest were published.
    ages: Floats

    @classmethod
    def around(cls, place: Place) -> "Whole":
        dataset = place.dataset
        top, sexes, counts, ages = _whole_around(dataset, place.area_id, place.year)
        return cls(Place(dataset, top, place.year, dataset.areas.level(top)), sexes, counts, ages)

    @property
    def now(self) -> Floats:
        return self.counts[self.place.year]

    @property
    def date(self) -> float:
        return place_date(self.place)

    @property
    def is_country(self) -> bool:
        """By its level or, since uploads name levels freely, by its size."""
        world, country = load_bundled("world"), self.place.country
        if country is None or country not in world.areas:
            return False
        if self.place.level == "country" and self.place.dataset is world:
            return True
        year = min(world.years, key=lambda year: abs(year - self.place.year))
        national = world.rows("population", [country], [year])["population"].sum()
        return bool(self.now.sum() * 2 / len(self.sexes) > 0.6 * national)

    def parts(self, area_ids: Sequence[str]) -> dict[int, dict[str, Floats]]:
        """Like `counts`, for those of some areas that have them. Groups divide as the whole's."""
        rows = self.place.dataset.rows("population", area_ids, list(self.counts))
        parts = {}
        for year, own in self.counts.items():
            ages, found = _grouped(rows[rows["year"] == year], area_ids, self.sexes)
            parts[year] = {self.place.area_id: own}
            if found:
                group = np.searchsorted(ages, np.arange(OLDEST + 1), side="right") - 1
                shape = own + 1e-9
                shape /= np.add.reduceat(shape, ages.astype(int), axis=-1)[:, group]
                parts[year] |= {area: each[:, group] * shape for area, each in found.items()}
        return parts


@kept_with_data()
def _whole_around(
    dataset: Dataset, area_id: str, year: int
) -> tuple[str, tuple[Sex, ...], dict[int, Floats], Floats]:
    place, areas = Place(dataset, area_id, year, dataset.areas.level(area_id)), dataset.areas
    if set(areas.descendants(area_id)["country"]) - {"", place.country}:
        raise MissingDataError(
            f"{place.name} holds several countries, each with its own rates. Choose one."
        )
    lineage = areas.lineage(area_id)
    rows = dataset.rows("population", lineage)
    now = rows[rows["year"] == year]
    sexes = next((s for s in (SEXES, SEXES[:1]) if _grouped(now, [area_id], s)[1]), None)
    if sexes is None:
        raise MissingDataError(f"{place.name} cannot be projected from {year}. {NEEDS}")
    top = area_id
    for area in lineage[-2::-1]:
        inside = set(areas.descendants(area)["country"]) - {"", place.country}
        if inside or dataset.country_of(area) != place.country:
            break
        if not _grouped(now, [area], sexes)[1]:
            break
        top = area
    rows = rows[rows["area_id"] == top]
    counts = {}
    for each in [*_earlier_years(set(rows["year"].tolist()), year), year]:
        ages, found = _grouped(rows[rows["year"] == each], [top], sexes)
        if found:
            counts[each] = ungroup(found[top], ages)
    return top, sexes, counts, ages


def in_groups(single_ages: Floats) -> Floats:
    return np.add.reduceat(single_ages, AGES, axis=-1)


def missing_counts(dataset: Dataset) -> str | None:
    rows = dataset.tables.get("population")
    if rows is None:
        return NEEDS
    women = rows.loc[rows["sex"] == "female", ["age", "age_span"]]
    closed = women["age_span"].isna() & (women["age"] >= LOWEST_OPEN_AGE)
    return None if closed.any() and (women["age"] == 0).any() else NEEDS


def _earlier_years(known: set[int], year: int) -> list[int]:
    least, best, most = _EARLIER
    if {year - best, year - best // 2} <= known:
        return [year - best, year - best // 2]
    near = [each for each in sorted(known) if least <= year - each <= most]
    return sorted(near, key=lambda each: abs(year - best - each))[:1]


def _grouped(
    rows: pd.DataFrame, area_ids: Sequence[str], sexes: Sequence[Sex]
) -> tuple[Floats, dict[str, Floats]]:
    """Lower ages, and the counts by sex and age of each area that has people and lacks no group."""
    too_wide = rows["age_span"].isna() & (rows["age"] < LOWEST_OPEN_AGE)
    rows = rows[rows["area_id"].isin(area_ids) & rows["sex"].isin(sexes) & ~too_wide]
    edges = common_edges(rows) if len(rows) else np.zeros(1)
    if edges[0] != 0 or np.isfinite(edges[-1]):
        return edges, {}
    ages = edges[edges <= AGES[-1]]
    table = group_ages(rows, "population", [*ages, np.inf]).droplevel("year")
    table = table.reindex(pd.MultiIndex.from_product([area_ids, sexes]))
    counts = table.to_numpy().reshape(len(area_ids), len(sexes), -1)
    return ages, {a: each for a, each in zip(area_ids, counts, strict=True) if each.sum() > 0}
