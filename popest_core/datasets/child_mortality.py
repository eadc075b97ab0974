"""What is known of each area's child mortality: the dataset's estimate, or else the UN's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import countries, inherited, period_middle

UNKNOWN = "unknown"


def known_child_mortality(dataset: Dataset, index: pd.MultiIndex) -> pd.DataFrame:
    """By area and year: `q5`, `q5_low` and `q5_high` (each NaN if unknown), and their `source`."""
    columns = ["q5", "q5_low", "q5_high"]
    estimates = np.full((len(index), 3), np.nan)
    if "child_mortality" in dataset.tables:
        table = dataset.tables["child_mortality"].reindex(columns=["area_id", "year", *columns])
        # A figure per 1,000 entered as a probability is no estimate at all.
        estimates = inherited(dataset, table[table["q5"] < 1], columns, index, within_years=5)
    lacking = np.isnan(estimates[:, 0])
    source = np.where(lacking, "UN rates", "the data").astype(object)
    estimates[lacking, 0] = _un_estimates(dataset, index[lacking])
    source[np.isnan(estimates[:, 0])] = UNKNOWN
    return pd.DataFrame(estimates, index, columns).assign(source=source)


def _un_estimates(dataset: Dataset, index: pd.MultiIndex) -> Sequence[float]:
    keys = list(zip(countries(dataset, index), index.get_level_values("year"), strict=True))
    distinct = [key for key in set(keys) if key[0]]
    dated = [(country, period_middle(dataset, year)) for country, year in distinct]
    found = dict(zip(distinct, un_rates.child_mortalities(dated), strict=True))
    return [found.get(key, np.nan) for key in keys]
