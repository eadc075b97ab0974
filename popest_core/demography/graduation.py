"""Splitting age groups into single ages."""

import numpy as np

from popest_core.arrays import Floats


def to_single_ages(counts: Floats, ages: Floats) -> Floats:
    """Smooth single ages that add up to every group, by a monotone spline on the running total.

    Age is the last axis, and `ages` are the groups' lower bounds. The last group is open, and
    stays whole as the last entry.
    """
    from scipy.interpolate import PchipInterpolator

    below_age = np.cumsum(counts, axis=-1) - counts
    spline = PchipInterpolator(ages, below_age, axis=-1)
    single = np.diff(spline(np.arange(ages[0], ages[-1] + 1)), axis=-1)
    return np.concatenate([np.maximum(single, 0), counts[..., -1:]], axis=-1)
