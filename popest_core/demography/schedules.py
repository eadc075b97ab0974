"""Smooth death rates by single age, from abridged ones."""

import numpy as np

from popest_core.arrays import Floats

# Infants die early in their first year, which is where their rate belongs on a curve.
_AGE_OF_INFANT_RATE = 0.05
_CORRECTIONS = 8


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
