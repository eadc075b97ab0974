"""Prior draws of exposure: the children that an area's count would show if its TFR were 1."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from popest_core.arrays import Floats
from popest_core.demography.expected_children import children_per_parent, table_survival
from popest_core.methods.fertility.age_patterns import draw_patterns
from popest_core.methods.fertility.model import Model
from popest_core.methods.fertility.mortality import draw_survival

# Mortality matters less than the age pattern, so each of its draws is used several times over.
_MORTALITY_DRAWS = 256
_PATTERN_NUMBERS, _MORTALITY_NUMBERS = 7, 10


@dataclass(frozen=True)
class Schedules:
    """Weighted draws (rows) of the schedules that some areas share."""

    shares: Floats
    weights: Floats
    counted_per_parent: Floats


def draw_schedules(model: Model) -> Iterator[tuple[NDArray[np.intp], Schedules]]:
    """Each set of areas with the same priors, and the draws from those priors."""
    settings, sex = model.settings, model.sex
    # With little miscount to smooth them, the draws alone shape the posterior's tails.
    size = 4096 if settings.published or settings.local_miscount < 2 else 1024
    uniforms = _quasi_random(size, settings.seed)
    scores = special.ndtri(uniforms[:_MORTALITY_DRAWS, _PATTERN_NUMBERS:])
    mortality = np.hstack([model.q5_range, model.person_years.reshape(len(model), -1)])
    for same_pattern in _equal_rows(model.pattern):
        centre = model.pattern[same_pattern[0]]
        shares, weights = draw_patterns(centre, settings, sex, uniforms[:, :_PATTERN_NUMBERS])
        in_rounds = shares.reshape(-1, _MORTALITY_DRAWS, len(centre))
        for same_mortality in _equal_rows(mortality[same_pattern]):
            rows = same_pattern[same_mortality]
            mean, error = model.person_years[rows[0]]
            if np.isnan(mean[0]):
                low, high = model.q5_range[rows[0]]
                survival = draw_survival((low, high), settings, sex, scores)
            else:
                lived = mean + error * scores[:, : len(mean)]
                survival = table_survival(np.maximum(lived, mean / 10))
            surviving = children_per_parent(in_rounds, survival, sex).reshape(shares.shape)
            yield rows, Schedules(shares, weights, model.coverage * surviving)


def _equal_rows(table: Floats) -> list[NDArray[np.intp]]:
    digests = pd.util.hash_pandas_object(pd.DataFrame(table), index=False).to_numpy()
    order = np.argsort(digests, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(digests[order])) + 1)


@lru_cache(maxsize=8)
def _quasi_random(size: int, seed: int) -> Floats:
    from scipy.stats import qmc

    numbers = qmc.Sobol(_PATTERN_NUMBERS + _MORTALITY_NUMBERS, rng=seed).random(size)
    return np.clip(numbers, 1e-9, 1 - 1e-9)
