"""Moving a census to another date (Borges 2018, equation 4.6), and values over time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from popest_core.arrays import Floats
from popest_core.demography.splines import linear_basis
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


def exposure_at(dates: Floats, counts: Sequence[Floats], census_dates: Floats) -> Floats:
    """The people at risk at each date (rows), from the counts of any number of censuses.

    Unlike `population_at` it is linear, so that groups add up however their ages were split, and
    it is level beyond the outer censuses.
    """
    return linear_basis(dates, census_dates) @ np.asarray(counts)


# A decimal date, or the start and end of a period.
When = float | tuple[float, float]


def dates_and_weights(when: When) -> tuple[Floats, Floats]:
    """Dates that stand for a period, and their shares of it. None straddles January or July."""
    start, end = when if isinstance(when, tuple) else (when, when)
    if end <= start:
        return np.array([float(start)]), np.ones(1)
    cuts = np.concatenate([[start], np.arange(np.floor(2 * start) + 1, 2 * end) / 2, [end]])
    return (cuts[:-1] + cuts[1:]) / 2, np.diff(cuts) / (end - start)


def interpolate(dates: Floats, known_dates: Floats, values: Floats) -> Floats:
    """Arrays known at some dates (the first axis) at others: straight between, level beyond."""
    position = np.interp(dates, known_dates, np.arange(len(known_dates)))
    before, after = np.floor(position).astype(int), np.ceil(position).astype(int)
    share = (position - before).reshape(-1, *[1] * (values.ndim - 1))
    return values[before] + share * (values[after] - values[before])
