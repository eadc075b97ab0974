"""Splitting and regrouping age groups."""

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.splines import linear_basis

_BENDS = 3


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


def bend_to_groups(sizes: Floats, ages: Floats, groups: Floats, counts: Floats) -> Floats:
    """Positive `sizes` at `ages`, times a factor with no steps that makes them add up to `counts`.

    `groups` marks the group (columns) of each size, from young to old. Rows are draws. The log of
    the factor is linear between the groups' mean ages, but for a last small scaling of each group.
    """
    weights = groups * sizes.mean(axis=0)[:, None]
    weights /= weights.sum(axis=0)
    basis = linear_basis(ages, ages @ weights).T
    spread = np.linalg.solve(basis @ weights, basis)
    for _ in range(_BENDS):
        sizes = sizes * np.exp(np.log(counts / (sizes @ groups)) @ spread)
    return sizes * ((counts / (sizes @ groups)) @ groups.T)
