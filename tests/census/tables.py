"""Long tables and datasets from plain arrays."""

import numpy as np
import pandas as pd

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.place import Place

SMOOTH = 100_000 * np.exp(-0.02 * np.arange(101) - (np.arange(101) / 85) ** 6)


def schedule(counts, ages=None, count="population", area_id="a", year=2000, sex="female"):
    """The last group is open."""
    ages = np.arange(len(counts)) if ages is None else np.asarray(ages)
    spans = pd.array([*np.diff(ages), None], dtype="Int64")
    columns = {"age": ages, "age_span": spans, count: counts}
    return pd.DataFrame({"area_id": area_id, "year": year, "sex": sex, **columns})


def regrouped(single, ages, **keys):
    """Both sexes alike, with single ages added into groups."""
    counts = np.add.reduceat(single, ages)
    return pd.concat(schedule(counts, ages, sex=sex, **keys) for sex in ("female", "male"))


def place_of(rows, area="a", year=None, **manifest):
    ids = rows["area_id"].unique()
    areas = pd.DataFrame(
        [("all", "All", "country", ""), *((id_, id_.upper(), "region", "all") for id_ in ids)],
        columns=["area_id", "area_name", "level", "parent_id"],
    )
    count = "population" if "population" in rows else "deaths"
    described = Manifest(**{"name": "test", "title": "Test", "nature": "census"} | manifest)
    return Place.of(Dataset(described, areas, {count: rows}), area, year)
