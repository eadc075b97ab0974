"""The value that an index would take by chance alone, if every age were reported correctly."""

from dataclasses import dataclass

import numpy as np

from popest_core.arrays import Floats
from popest_core.intervals import SCORE_80, SCORE_90, SCORE_95

# Normal scores of central intervals, to the digits that statistical tables print.
Z_80, Z_90, Z_95 = round(SCORE_80, 4), round(SCORE_90, 3), round(SCORE_95, 2)


@dataclass(frozen=True)
class Score:
    """An index of some populations, with chance's average and the limit it passes once in 20."""

    value: Floats
    chance: Floats
    chance_limit: Floats


def chance_levels(spreads: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean and 95th percentile of a sum of absolute normal errors.

    `spreads` holds the errors' standard deviations, one row per population. `weights` (counts by
    errors) says how each count enters each error, which fixes their correlations.
    """
    directions = weights / np.linalg.norm(weights, axis=0)
    correlation = np.clip(directions.T @ directions, -1, 1)
    of_absolutes = np.sqrt(1 - correlation**2) + correlation * np.arcsin(correlation) - 1
    mean = np.sqrt(2 / np.pi) * spreads.sum(axis=-1)
    variance = 2 / np.pi * ((spreads @ of_absolutes) * spreads).sum(axis=-1)
    # The sum is close to gamma, whose cube root is close to normal (Wilson and Hilferty 1931).
    skew = variance / (9 * mean**2)
    return mean, mean * (1 - skew + Z_90 * np.sqrt(skew)) ** 3


def count_variance(counts: Floats, rounding_step: Floats | float = 0.0) -> Floats:
    """Poisson variance, plus that of rounding each count to a multiple of `rounding_step`."""
    return counts + np.square(rounding_step) / 12
