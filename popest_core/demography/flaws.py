"""The usual faults of a census, applied on purpose to a population whose truth is known.

Age is the last axis of `counts`, `ages` are the groups' lower bounds, and the last group is open.
Shares run from 0 to 1.
"""

import numpy as np

from popest_core.arrays import Floats

# Parents know the ages of children better than adults know their own.
_ROUNDING_GROWS_BETWEEN = (10, 20)
_EXAGGERATION_GROWS_BETWEEN = (50, 70)
_YEARS_ADDED = 5


def heap_ages(counts: Floats, share: float, to_tens: float = 0.0) -> Floats:
    """Single ages from 0, after people round their age: none at 10, rising to `share` from 20.

    Of these, `to_tens` give the nearest multiple of ten and the rest the nearest of five.
    """
    ages = np.arange(counts.shape[-1], dtype=float)
    rounding = np.interp(ages, _ROUNDING_GROWS_BETWEEN, (0, share))
    return (
        counts
        + _net_gain(counts, ages, rounding * (1 - to_tens), 5 * np.round(ages / 5))
        # An age that ends in 5 is rounded up as often as down.
        + _net_gain(counts, ages, rounding * to_tens / 2, 10 * np.floor(ages / 10 + 0.5))
        + _net_gain(counts, ages, rounding * to_tens / 2, 10 * np.ceil(ages / 10 - 0.5))
    )


def miss_children(counts: Floats, ages: Floats, share: float) -> Floats:
    """The count if `share` of children under five are missed, and half that share at 5-9."""
    return counts * (1 - share * np.select([ages < 5, ages < 10], [1.0, 0.5]))


def exaggerate_ages(counts: Floats, ages: Floats, share: float) -> Floats:
    """The count if older people add five years: none at 50, rising to `share` of them from 70."""
    middles = ages + np.diff(ages, append=ages[-1]) / 2
    adding = np.interp(middles, _EXAGGERATION_GROWS_BETWEEN, (0, share))
    return counts + _net_gain(counts, ages, adding, middles + _YEARS_ADDED)


def _net_gain(counts: Floats, ages: Floats, moving: Floats, stated_age: Floats) -> Floats:
    """Each group's gain when the share `moving` of it states another age. The open group stays."""
    leaving = counts * np.append(moving[:-1], 0)
    destination = np.searchsorted(ages, stated_age, side="right") - 1
    return leaving @ np.eye(len(ages))[destination] - leaving
