"""Splitting and regrouping age groups."""

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.splines import linear_basis

_BENDS = 3
# Infants die early in their first year, which is where their rate belongs on a curve.
_AGE_OF_INFANT_RATE = 0.05
_CORRECTIONS = 8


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


def single_age_death_rates(ages: Floats, rates: Floats) -> Floats:
    """A curve through positive abridged rates that keeps each group's mean. The last is open."""
    single = np.arange(ages[-1] + 1)
    starts, widths = ages.astype(int), np.diff(ages, append=ages[-1] + 1)
    along = np.log(np.append(_AGE_OF_INFANT_RATE, single[1:] + 0.5))
    nodes, heights = np.add.reduceat(along, starts) / widths, np.log(rates)
    for _ in range(_CORRECTIONS):
        curve = np.exp(np.interp(along, nodes, heights))
        heights = heights + np.log(rates * widths / np.add.reduceat(curve, starts))
    return curve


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
