"""Splitting and regrouping age groups."""

import numpy as np

from popest_core.arrays import Floats


def regroup(younger: Floats, edges: Floats, new_edges: Floats) -> Floats:
    """The counts between `new_edges`, by a monotone spline on the running total.

    `younger` counts those below each of `edges`, along its last axis. The new edges lie within
    the old.
    """
    from scipy.interpolate import PchipInterpolator

    spline = PchipInterpolator(edges, younger, axis=-1)
    return np.maximum(np.diff(spline(new_edges), axis=-1), 0)


def to_single_ages(counts: Floats, ages: Floats) -> Floats:
    """Smooth single ages that add up to every group.

    Age is the last axis, and `ages` are the groups' lower bounds. The last group is open, and
    stays whole as the last entry.
    """
    younger = np.cumsum(counts, axis=-1) - counts
    single = regroup(younger, ages, np.arange(ages[0], ages[-1] + 1))
    return np.concatenate([single, counts[..., -1:]], axis=-1)
