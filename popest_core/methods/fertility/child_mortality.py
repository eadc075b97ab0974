"""Each area's child mortality: the user's, the dataset's, the UN's, or admittedly unknown."""

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.child_mortality import UNKNOWN, known_child_mortality
from popest_core.datasets.dataset import Dataset
from popest_core.intervals import Range
from popest_core.methods.fertility.settings import FertilitySettings

# About the span of the world's countries today.
UNKNOWN_RANGE = (0.004, 0.13)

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

    known = known_child_mortality(dataset, index)
    estimates, source = known[["q5", "q5_low", "q5_high"]].to_numpy(), known["source"].to_numpy()
    ends = np.array([np.fmin.reduce(estimates, axis=1), np.fmax.reduce(estimates, axis=1)])
    ranges = range_around(*np.maximum(np.round(ends / _PRIOR_STEP), 1) * _PRIOR_STEP)
    ranges[source == UNKNOWN] = UNKNOWN_RANGE
    found = {"q5": estimates[:, 0], "low": ranges[:, 0], "high": ranges[:, 1], "source": source}
    return pd.DataFrame(found, index=index)
