"""Steps that the build scripts share."""

import numpy as np
import pandas as pd

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.storage import save_folder
from popest_core.paths import DATA_FOLDER


def with_spans(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with `age_span`: each group runs to the next age, and the last is open."""
    ages = np.unique(table["age"])
    return table.assign(age_span=table["age"].map(pd.Series(np.diff(ages), index=ages[:-1])))


def add_up(population: pd.DataFrame, parents: pd.Series) -> pd.DataFrame:
    """The population of the areas that `parents` names for each area id."""
    inside = population.assign(area_id=population["area_id"].map(parents))
    return inside.groupby(["area_id", "year", "sex", "age"], as_index=False)["population"].sum()


def total(dataset: Dataset, area_id: str, year: int) -> float:
    return float(dataset.rows("population", [area_id], [year])["population"].sum())


def check(what: str, found: float, published: float, within: float = 0) -> None:
    """Stop the build unless a figure is the one that its producer published."""
    if not abs(found - published) <= within:
        raise SystemExit(f"{what} is {found:,}, but should be {published:,}.")
    print(f"{what}: {published:,}")


def save(dataset: Dataset) -> None:
    folder = DATA_FOLDER / dataset.manifest.name
    save_folder(dataset, folder)
    size = sum(path.stat().st_size for path in folder.iterdir())
    print(f"Wrote data/{folder.name}: {size / 1e6:.2f} MB")
