"""Moving a census to another date (Borges 2018, equation 4.6)."""

import numpy as np
from numpy.typing import ArrayLike

from popest_core.arrays import Floats
from popest_core.errors import InputError


def population_at(
    date: float, first: ArrayLike, second: ArrayLike, dates: tuple[float, float]
) -> Floats:
    """Counts at `date`, each age group growing at its own rate between two censuses.

    The censuses have the same age groups and were taken at the decimal `dates`. A group that is
    empty in either has no growth rate; it follows a straight line, and never falls below zero.
    """
    if dates[0] == dates[1]:
        raise InputError("The two censuses have the same date. Choose two different years.")
    before, after = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    elapsed = (date - dates[0]) / (dates[1] - dates[0])
    with np.errstate(divide="ignore", invalid="ignore"):
        exponential = before * (after / before) ** elapsed
    straight = np.maximum(before + elapsed * (after - before), 0)
    return np.where((before > 0) & (after > 0), exponential, straight)
