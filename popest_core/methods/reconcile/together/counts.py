"""The censuses of a whole and of its parts, in the same age groups."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.ages import for_sex, group_ages
from popest_core.demography.sexes import PEOPLE
from popest_core.errors import MissingDataError
from popest_core.methods.reconcile.censuses import (
    LOWEST_OPEN_AGE,
    Censuses,
    missing_censuses,
    read_censuses,
)
from popest_core.methods.reconcile.settings import ReconcileSettings


@dataclass(frozen=True, eq=False)
class Counts:
    # The whole's own, which its parts need not add up to.
    published: Censuses
    parts: dict[str, Censuses]
    # For each area that cannot take part, the reason.
    left_out: dict[str, str]


def missing_parts(dataset: Dataset) -> str | None:
    if problem := missing_censuses(dataset):
        return problem
    if len(dataset.areas.children(dataset.areas.root)) < 2:
        return (
            f"{dataset.manifest.title} is not divided into areas that could be reconciled together."
        )
    return None


def whole_of(place: Place) -> Place:
    """The area that those in view make up, with the same areas in view."""
    if problem := missing_censuses(place.dataset):
        raise MissingDataError(problem)
    if len(place.in_view) < 2:
        raise MissingDataError(
            f"Reconciling together needs two or more areas, but only one of the level "
            f"'{place.level}' is in view. Choose an area that has parts, or another level."
        )
    if place.area_id in place.in_view:
        return replace(place, area_id=place.dataset.areas.lineage(place.area_id)[-2])
    return place


def read_counts(whole: Place, settings: ReconcileSettings) -> Counts:
    """At the whole's years and ages. A small area keeps its old ages apart, however few."""
    published = read_censuses(whole, settings)
    ids, sexes = pd.Index(whole.in_view), published.sexes
    left_out: dict[str, str] = {}
    ages: list[Floats] = []
    counts, wholes = [], []
    for census, year in enumerate(published.years):
        rows = whole.dataset.rows("population", whole.in_view, [year])
        open_ages = rows["age"][rows["age_span"].isna() & (rows["age"] >= LOWEST_OPEN_AGE)]
        highest = min(open_ages.tolist(), default=np.inf)
        if ages:
            highest = min(highest, ages[0][-1] + published.cohorts.offsets[census])
        ages.append(published.ages[census][published.ages[census] <= highest])
        grouped = group_ages(rows, "population", np.append(ages[-1], np.inf))
        by_sex = [for_sex(grouped, sex).droplevel("year").reindex(ids) for sex in sexes]
        for sex, table in zip(sexes, by_sex, strict=True):
            for lacking, reason in (
                (table.isna().all(axis=1), f"it has no count of {PEOPLE[sex]} in {year}"),
                (table.isna().any(axis=1), f"it lacks an age group of {PEOPLE[sex]} in {year}"),
                (table.sum(axis=1) == 0, f"it has no {PEOPLE[sex]} in {year}"),
            ):
                left_out = dict.fromkeys(ids[lacking], reason) | left_out
        counts.append(np.stack(by_sex, axis=1))
        wholes.append(np.add.reduceat(published.counts[census], range(len(ages[-1])), axis=1))
    published = replace(published, ages=tuple(ages), counts=tuple(wholes))
    parts = {
        area_id: replace(published, counts=tuple(table[row] for table in counts))
        for row, area_id in enumerate(ids)
        if area_id not in left_out
    }
    return Counts(published, parts, left_out)


def added_up(parts: list[Censuses]) -> Censuses:
    counts = tuple(
        np.sum(tables, axis=0) for tables in zip(*(p.counts for p in parts), strict=True)
    )
    return replace(parts[0], counts=counts)
