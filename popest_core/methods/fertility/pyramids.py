"""The counts of children and possible parents in many areas and years, and their faults."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.demography.ages import Sex, age_labels, for_sex, group_ages
from popest_core.demography.expected_children import PARENT_EDGES
from popest_core.demography.sexes import PEOPLE
from popest_core.memo import kept_with_data
from popest_core.methods.fertility.settings import ParentSex

MEN_ABSENT = (
    "Women of 20–39 outnumber men by over a quarter: if fathers live elsewhere, "
    "the men’s TFR is too high."
)
MEN_IN_EXCESS = (
    "Men of 20–39 outnumber women by over a quarter: barracks, prisons or work camps make the "
    "men’s TFR too low, and absent mothers make the women’s too high."
)

_SKEWED = 1.25
# In a small area a skew must also be more than chance.
_STANDARD_ERRORS = 2.5

Texts = NDArray[np.object_]


@dataclass(frozen=True)
class Pyramids:
    """A row for each area and year. Counts are NaN where the data do not give them."""

    sex: ParentSex
    # Levels area_id and year.
    index: pd.MultiIndex
    children: Floats
    # Adults of `sex` in five-year groups from 15, and their total, which may be known alone.
    parents: Floats
    all_parents: Floats
    # The variance that rounded shares add to the count of one age group of one sex.
    rounding_variance: Floats

    def problems(self, by_age: bool = True) -> Texts:
        """Why each row can have no estimate; empty where it can."""
        edges, adults = PARENT_EDGES[self.sex], PEOPLE[self.sex]
        span = age_labels(edges[[0, -1]])[0]
        messages = np.full(len(self.index), "", dtype=object)
        messages[self.all_parents == 0] = f"No {adults} aged {span} were counted."
        unknown = np.isnan(self.parents)
        missing = unknown.any(axis=1) if by_age else np.isnan(self.all_parents)
        for position, ages in reversed(list(enumerate(age_labels(edges)))):
            messages[missing & unknown[:, position]] = f"The count of {adults} {ages} is missing."
        messages[missing & unknown.all(axis=1)] = (
            f"The counts of {adults} {span} by five-year age group are missing."
        )
        messages[np.isnan(self.children)] = "The count of children 0–4 of both sexes is missing."
        return messages


@kept_with_data(16)
def read_pyramids(
    dataset: Dataset, area_ids: Sequence[str], years: Sequence[int], sex: ParentSex
) -> Pyramids:
    index = pd.MultiIndex.from_product([area_ids, years], names=["area_id", "year"])
    rows, edges = dataset.rows("population", area_ids, years), PARENT_EDGES[sex]
    adults = rows[(rows["sex"] == sex) & rows["age"].between(edges[0], edges[-1] - 1)]

    def counts(rows: pd.DataFrame, sex: Sex, edges: Sequence[float] | Floats) -> Floats:
        return for_sex(group_ages(rows, "population", edges), sex).reindex(index).to_numpy(float)

    parents = counts(adults, sex, edges)
    all_parents = parents.sum(axis=1)
    if np.isnan(all_parents).any():
        all_parents = counts(adults, sex, edges[[0, -1]])[:, 0]
    rounding_step = np.zeros(len(index))
    if dataset.manifest.share_rounding:
        everyone = np.nan_to_num(counts(rows, sex, [0, np.inf])[:, 0])
        rounding_step = dataset.manifest.share_rounding * everyone
    children = counts(rows[rows["age"] < 5], "both", [0, 5])[:, 0]
    return Pyramids(sex, index, children, parents, all_parents, rounding_step**2 / 12)


def sex_ratio_doubts(dataset: Dataset, men: Pyramids) -> Texts:
    area_ids, years = (list(men.index.unique(level)) for level in ("area_id", "year"))
    women = read_pyramids(dataset, area_ids, years, "female")
    males, females = (pyramids.parents[:, 1:5].sum(axis=1) for pyramids in (men, women))
    beyond_chance = np.abs(males - females) > _STANDARD_ERRORS * np.sqrt(males + females)
    return join_messages(
        where(beyond_chance & (females > _SKEWED * males), MEN_ABSENT),
        where(beyond_chance & (males > _SKEWED * females), MEN_IN_EXCESS),
    )


def where(condition: ArrayLike, message: str) -> Texts:
    return np.array(["", message], dtype=object)[np.asarray(condition, dtype=int)]


def join_messages(first: Texts, *others: Texts) -> Texts:
    for other in others:
        first = first + where((first != "") & (other != ""), " ") + other
    return first
