"""The rates that a dataset itself holds for an area and for those that enclose it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.demography.dates import interpolate

_WORDS = {"official_tfr": "official TFR", "migration_rates": "net migration"}


@dataclass(frozen=True, eq=False)
class OwnRates:
    """One area's rows of one table."""

    area_id: str
    # How many levels above the area that was asked for.
    steps_up: int
    table: pd.DataFrame
    source: str

    @classmethod
    def around(cls, dataset: Dataset | None, area_id: str, name: str) -> list["OwnRates"]:
        """Those of the area and of the areas that enclose it, the nearest first."""
        if dataset is None or not has_own(dataset, name):
            return []
        lineage = dataset.areas.lineage(area_id)[::-1]
        rows = _usable(name, dataset.rows(name, lineage))
        what, found = _WORDS.get(name, name.replace("_", " ")), []
        for steps_up, area in enumerate(lineage):
            table = rows[rows["area_id"] == area]
            if len(table):
                years = "–".join(map(str, sorted({table["year"].min(), table["year"].max()})))
                source = f"the data’s {what} for {dataset.areas.name(area)} ({years})"
                found.append(cls(area, steps_up, table, source))
        return found

    @cached_property
    def dates(self) -> Floats:
        return np.unique(self.table["year"]) + 0.5

    @cached_property
    def rows(self) -> list[pd.DataFrame]:
        """The rows of each of `dates`."""
        return [rows for _, rows in self.table.groupby("year")]

    def figures(self, column: str) -> Floats:
        return self.table[column].to_numpy()

    def at(self, dates: Floats, values: Floats) -> Floats:
        """`values`, which belong to its own dates, at others."""
        return interpolate(dates, self.dates, values)

    def years_from(self, dates: Floats) -> Floats:
        return np.abs(dates[:, None] - self.dates).min(axis=1)

    def remoteness(self, dates: Floats) -> tuple[int, float]:
        return self.steps_up, float(self.years_from(dates).mean())


def has_own(dataset: Dataset, name: str) -> bool:
    """Whether it has such a table, other than a copy of the UN's."""
    return name in dataset.tables and not un_rates.is_uns(dataset, name)


def nearest_own(candidates: list[OwnRates], dates: Floats, reach: float) -> OwnRates | None:
    return next((each for each in candidates if each.years_from(dates).min() <= reach), None)


def _usable(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    if name == "child_mortality":
        # A figure per 1,000 entered as a probability is no estimate at all.
        return rows[(rows["q5"] > 0) & (rows["q5"] < 1)]
    if name == "official_tfr":
        # An area too small to have had a birth takes the enclosing area's.
        rows = rows[rows["tfr"] > 0]
    if name in ("fertility_rates", "official_tfr"):
        return rows[rows["sex"] == "female"]
    return rows
