"""What the studies of areas together share: US counties, and errors to plant in them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.reference import REFERENCE_DATA
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest

KEYS = ["area_id", "year", "sex", "age"]
WHOLE = "whole"


def with_whole(rows: pd.DataFrame, title: str, nature: str = "census") -> Dataset:
    """A dataset of counties, and of their sum."""
    total = rows.groupby(["year", "sex", "age"], as_index=False).agg(
        age_span=("age_span", "first"), population=("population", "sum")
    )
    counties = rows[["area_id", "area_name"]].drop_duplicates("area_id")
    areas = pd.concat(
        [
            pd.DataFrame([{"area_id": WHOLE, "area_name": title, "level": "state"}]),
            counties.assign(level="county", parent_id=WHOLE),
        ]
    )
    table = pd.concat([total.assign(area_id=WHOLE), rows.drop(columns="area_name")])
    manifest = Manifest(name="counties", title=title, nature=nature, country="USA")
    return Dataset(manifest, areas, {"population": table.reset_index(drop=True)})


def florida(years: Sequence[int], folder: Path = REFERENCE_DATA) -> pd.DataFrame:
    """The National Cancer Institute's mid-year estimates for the 67 counties."""
    path = folder / "us" / "florida_county_population_1969_2016.csv.gz"
    rows = pd.read_csv(path, dtype={"area_id": str})
    return rows[rows["year"].isin(years)].sort_values(KEYS).reset_index(drop=True)


def us_counties(how_many: int, folder: Path = REFERENCE_DATA) -> Dataset:
    """The first counties by code that the censuses of 2000 and 2010 both have."""
    first, second = (
        pd.read_csv(folder / "us" / f"county_population_{year}.csv.gz", dtype={"area_id": str})
        for year in (2000, 2010)
    )
    chosen = sorted(set(first["area_id"]) & set(second["area_id"]))[:how_many]
    rows = pd.concat([first, second])
    return with_whole(rows[rows["area_id"].isin(chosen)], f"{how_many} counties")


def planted(true: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """The counts of censuses that err as no prior of the model says.

    Levels are uniform for the state and Laplace for a county. Children, young men and the old are
    missed in other shapes than the model's, a group's own error is Student's t, and some of the old
    add five years to their age.
    """
    shape = [true[key].nunique() for key in KEYS]
    people = true["population"].to_numpy(float).reshape(shape)
    counties, censuses, _, groups = shape
    ages, men = 5.0 * np.arange(groups) + 2.5, np.array([0.0, 1.0])[:, None]

    def level(low: float, high: float, among_counties: float) -> np.ndarray:
        state = random.uniform(low, high, (censuses, 1, 1))
        return state + random.laplace(0, among_counties / 2**0.5, (counties, censuses, 1, 1))

    missed = (
        level(-0.01, 0.05, 0.015)
        + level(0.0, 0.07, 0.02) * np.exp(-(ages - 2.5) / 5)
        + level(0.0, 0.05, 0.02) * (0.4 + 0.6 * men) * np.exp(-(((ages - 27) / 9) ** 2) / 2)
        + level(0.0, 0.02, 0.007) * men * np.exp(-(((ages - 42) / 14) ** 2) / 2)
        + 0.011 * random.standard_t(5, (censuses, 1, groups))
        + 0.014 * random.standard_t(5, shape)
    )
    older = people * level(0.0, 0.05, 0.01).clip(0) * np.interp(ages, [50, 75], [0, 1])
    older[..., -1] = 0
    stated = people - older + np.roll(older, 1, axis=-1)
    return true.assign(population=random.poisson(stated * np.exp(-missed)).ravel().astype(float))
