"""What the UN's latest pyramid says of the five years after the bundled series ends."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from popest_core.arrays import Floats
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.demography.periods import PERIOD
from popest_core.errors import MissingDataError
from popest_core.intervals import levels
from popest_core.methods.reverse_survival.result import estimate
from popest_core.methods.reverse_survival.settings import ReverseSurvivalSettings

# The pyramids are of a later revision than the series, which moves a TFR by about this share.
_REVISION = 0.1


@dataclass(frozen=True)
class PyramidStart:
    period_start: int
    q10: float
    tfr: float
    q90: float
    error: float

    def updated(self, mean: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of the period's TFR, given the model's and this."""
        variance = noise**2 + (_REVISION * mean) ** 2
        weight = variance / (variance + self.error**2)
        return mean + weight * (self.tfr - mean), np.sqrt(weight) * self.error


@lru_cache(maxsize=512)
def pyramid_start(area_id: str, period_start: int, edition: str) -> PyramidStart | None:
    """By reverse survival of the children under five. The UN's `edition` only keys the cache."""
    world, year = load_bundled("world"), period_start + PERIOD
    if year not in world.years:
        return None
    try:
        tfr = estimate(Place.of(world, area_id, year), year, ReverseSurvivalSettings()).tfr[:, 0]
    except MissingDataError:
        return None
    low, median, high = np.quantile(tfr, levels("q10", "q50", "q90"))
    return PyramidStart(period_start, low, median, high, float(tfr.std()))
