"""Splitting and regrouping age groups."""

import numpy as np

from popest_core.arrays import Floats


def regroup(counts: Floats, edges: Floats, new_edges: Floats) -> Floats:
    """Counts between `edges` as counts between `new_edges`, by a monotone spline on their total.

    Age is the last axis. Every group is closed, and the new edges lie within the old.
    """
    from scipy.interpolate import PchipInterpolator

    running_total = np.insert(np.cumsum(counts, axis=-1), 0, 0, axis=-1)
    spline = PchipInterpolator(edges, running_total, axis=-1)
    return np.maximum(np.diff(spline(new_edges), axis=-1), 0)


def to_single_ages(counts: Floats, ages: Floats) -> Floats:
    """Smooth single ages that add up to every group.

    Age is the last axis, and `ages` are the groups' lower bounds. The last group is open, and
    stays whole as the last entry.
    """
    single = regroup(counts[..., :-1], ages, np.arange(ages[0], ages[-1] + 1))
    return np.concatenate([single, counts[..., -1:]], axis=-1)
