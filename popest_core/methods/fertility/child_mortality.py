"""Each area's child mortality: the user's, the dataset's, the UN's, or admittedly unknown."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import countries, inherited, period_middle
from popest_core.methods.fertility.settings import FertilitySettings, Range

# About the span of the world's countries today.
UNKNOWN_RANGE = (0.004, 0.13)
UNKNOWN = "unknown"

# Estimates this close share one set of prior draws; that moves TFR by under 0.02%.
_PRIOR_STEP = 0.0005
_LIMITS = (0.0005, 0.9)


def range_around(lowest: Floats | float, highest: Floats | float) -> Floats:
    """The papers' 90% range: half the lowest estimate to twice the highest."""
    return np.clip(np.stack([lowest / 2, highest * 2], axis=-1), *_LIMITS)


def middle_of(per_thousand: Range) -> float:
    """The probability that a range stands for; of half to twice an estimate, that estimate."""
    return float(np.sqrt(per_thousand[0] * per_thousand[1])) / 1000


def child_mortality_priors(
    dataset: Dataset, index: pd.MultiIndex, settings: FertilitySettings
) -> pd.DataFrame:
    """By area and year: `q5` (NaN if unknown), its 90% range `low` to `high`, its `source`."""
    if settings.child_mortality is not None:
        low, high = np.divide(settings.child_mortality, 1000)
        given = {"q5": middle_of(settings.child_mortality), "low": low, "high": high}
        return pd.DataFrame(given, index=index).assign(source="your range")

    columns = ["q5", "q5_low", "q5_high"]
    estimates = np.full((len(index), 3), np.nan)
    if "child_mortality" in dataset.tables:
        table = dataset.tables["child_mortality"].reindex(columns=["area_id", "year", *columns])
        # A figure per 1,000 entered as a probability is no estimate at all.
        estimates = inherited(dataset, table[table["q5"] < 1], columns, index, within_years=5)
    source = np.where(np.isnan(estimates[:, 0]), "UN rates", "the data").astype(object)
    lacking = np.isnan(estimates[:, 0])
    estimates[lacking, 0] = _un_estimates(dataset, index[lacking])
    source[np.isnan(estimates[:, 0])] = UNKNOWN

    ends = np.array([np.fmin.reduce(estimates, axis=1), np.fmax.reduce(estimates, axis=1)])
    ranges = range_around(*np.maximum(np.round(ends / _PRIOR_STEP), 1) * _PRIOR_STEP)
    ranges[source == UNKNOWN] = UNKNOWN_RANGE
    found = {"q5": estimates[:, 0], "low": ranges[:, 0], "high": ranges[:, 1], "source": source}
    return pd.DataFrame(found, index=index)


def _un_estimates(dataset: Dataset, index: pd.MultiIndex) -> Sequence[float]:
    keys = list(zip(countries(dataset, index), index.get_level_values("year"), strict=True))
    distinct = [key for key in set(keys) if key[0]]
    dated = [(country, period_middle(dataset, year)) for country, year in distinct]
    found = dict(zip(distinct, un_rates.child_mortalities(dated), strict=True))
    return [found.get(key, np.nan) for key in keys]
