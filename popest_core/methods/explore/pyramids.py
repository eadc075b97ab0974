"""The counts behind a pyramid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.datasets.dataset import Dataset
from popest_core.demography.ages import age_limits


@dataclass(frozen=True)
class Pyramid:
    area_id: str
    # The area's name and the year.
    name: str
    # area_id, year, sex, age, age_span and population.
    rows: pd.DataFrame


def pyramid_of(dataset: Dataset, area_id: str, year: int, single_ages: bool) -> Pyramid | None:
    """An area's counts in its finest or in five-year groups; None if it has none that year."""
    rows = dataset.rows("population", [area_id], [year]).astype({"area_id": str, "sex": str})
    if rows.empty:
        return None
    name = f"{dataset.areas.name(area_id)}, {year}"
    return Pyramid(area_id, name, rows if single_ages else in_five_year_groups(rows))


def has_single_ages(dataset: Dataset, area_id: str, year: int) -> bool:
    rows = dataset.rows("population", [area_id], [year])
    return bool(((rows["age_span"] == 1) & (rows["age"] >= 5)).any())


def in_five_year_groups(rows: pd.DataFrame) -> pd.DataFrame:
    """Join neighbouring groups within 0–4, 5–9 and so on. Wider groups and gaps stay."""
    lower, upper = age_limits(rows)
    band = lower // 5
    too_wide = np.isfinite(upper) & (upper > 5 * band + 5)
    follows_on = (lower == np.roll(upper, 1)) & rows["sex"].eq(rows["sex"].shift()).to_numpy()
    starts = np.flatnonzero(~follows_on | (band != np.roll(band, 1)) | too_wide)
    spans = np.maximum.reduceat(upper, starts) - lower[starts]
    return rows.iloc[starts].assign(
        age_span=pd.array(np.where(np.isinf(spans), np.nan, spans), "Int64"),
        population=np.add.reduceat(rows["population"].to_numpy(), starts),
    )
