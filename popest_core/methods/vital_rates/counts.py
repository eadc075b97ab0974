"""The input of every classical method: a few columns of figures by age."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.demography.graduation import to_single_ages


@dataclass(frozen=True)
class Counts:
    # The groups' lower bounds.
    ages: Floats
    columns: Mapping[str, Floats]
    # What was done to the figures that their owner should know.
    notes: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({"age": self.ages.astype(int), **self.columns})

    def with_columns(self, **columns: Floats) -> "Counts":
        return replace(self, columns={**self.columns, **columns})

    def noting(self, note: str) -> "Counts":
        return replace(self, notes=(*self.notes, note))

    def regroup(self, ages: Floats) -> "Counts":
        """In groups that start at `ages`, the last open. Wider groups are split by a spline."""
        if np.isin(ages, self.ages).all():
            starts, columns = np.searchsorted(self.ages, ages), list(self.columns.values())
        else:
            starts = (ages - self.ages[0]).astype(int)
            figures = np.array(list(self.columns.values()))
            # The spline keeps counts positive, so gains and losses are split apart.
            gains, losses = to_single_ages(np.maximum([figures, -figures], 0), self.ages)
            columns = list(gains - losses)
        sums = (np.add.reduceat(column, starts) for column in columns)
        return replace(self, ages=ages, columns=dict(zip(self.columns, sums, strict=True)))
