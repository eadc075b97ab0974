"""Preference for final digits of age. Every index compares weighted sums of single-age counts.

Counts have one row per population and one column for each of `AGES`. Ranges are inclusive.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from popest_core.arrays import Floats
from popest_core.demography.ages import group_ages
from popest_core.methods.census.chance import Score, chance_levels
from popest_core.methods.census.definitions import NOUMBISSI_INDICES

AGES = np.arange(100)
DIGITS = np.arange(10)
HEAP_PERCENT = 5
# Chance takes any of a pyramid's 200 bars this far about one time in twenty.
_HEAP_STANDARD_ERRORS = 3.5

_AGE = AGES[:, None]
_ENDS_IN = _AGE % 10 == DIGITS


@dataclass(frozen=True)
class DigitRatios:
    """Ratios of weighted counts, each equal to `neutral` if no digit is preferred.

    The weights are by window, age and ratio; a ratio is the mean over its windows.
    """

    above: Floats
    below: Floats
    neutral: float

    @property
    def needed(self) -> NDArray[np.bool_]:
        """Which of `AGES` enter."""
        return np.any(self.below, axis=(0, 2))

    def of(self, counts: Floats) -> Floats:
        return np.mean((counts @ self.above) / (counts @ self.below), axis=0)

    def each(self, counts: Floats) -> list[Score]:
        """Every ratio, with its chance levels as distances from neutral, laid off upwards."""
        mean, limit = chance_levels(np.ones((1, 1)), np.ones((1, 1)))
        return [
            Score(ratio, self.neutral + mean * spread, self.neutral + limit * spread)
            for ratio, spread in zip(self.of(counts).T, self._spreads(counts).T, strict=True)
        ]

    def total(self, counts: Floats, scale: float = 1.0) -> Score:
        """The sum of the ratios' distances from neutral, times `scale`."""
        value = scale * np.abs(self.of(counts) - self.neutral).sum(axis=-1)
        return Score(value, *chance_levels(scale * self._spreads(counts), self._excess))

    @property
    def _excess(self) -> Floats:
        return np.sum(self.above - self.neutral * self.below, axis=0)

    def _spreads(self, counts: Floats) -> Floats:
        # Chance acts on the true ages, so heaps are first spread over their neighbours.
        neighbours = (np.abs(_AGE - AGES) <= 2) & self.needed
        smoothing = neighbours * self.needed[:, None] / 5
        # What would leave the range stays where it is, so that level counts stay level.
        smoothing += np.diag(self.needed - smoothing.sum(axis=1))
        return np.sqrt(counts @ (smoothing @ self._excess**2)) / (counts @ self.below.sum(axis=0))


def whipple(first: int = 23, last: int = 62) -> DigitRatios:
    """Ages ending in 0 or 5, per 100 expected."""
    inside = _between(first, last)
    return DigitRatios(np.array([500 * inside * (_AGE % 5 == 0)]), np.array([inside]), 100)


def myers(first: int = 10, last: int = 89, pas: bool = False) -> DigitRatios:
    """Each digit's percentage of Myers' blended population. `last` ends in 9."""
    digit = _AGE % 10
    blend = (digit + 1) * _between(first, last if pas else last - 10)
    blend += (9 - digit) * _between(first + 10, last)
    return DigitRatios(np.array([100 * blend * _ENDS_IN]), np.array([blend]), 10)


def bachi(first: int = 23, last: int = 77, pas: bool = False) -> DigitRatios:
    """Each digit's percentage of the two windows of whole decades that are centred on it."""
    starts, length = first + (DIGITS - first) % 5, last - first - 4
    windows = np.array([_between(starts + lag, starts + lag + length - 1) for lag in (0, 1)])
    if pas:
        windows = windows.sum(axis=0, keepdims=True)
    return DigitRatios(100 * windows * _ENDS_IN, windows, 10)


def noumbissi(first: int = 23, last: int = 62) -> DigitRatios:
    """Each digit's count against the mean of the five ages around it, two beyond the range too."""
    centres = _between(first, last) * _ENDS_IN
    around = (np.abs(_AGE - AGES) <= 2) @ centres
    return DigitRatios(np.array([5 * centres]), np.array([around]), 1)


def mark_heaps(rows: pd.DataFrame, count: str) -> pd.DataFrame:
    """One area's rows, with `heaped` true where a single age towers over the four around it."""
    marked = []
    for _, schedule in rows.groupby("sex", observed=True):
        single = schedule[count].where(schedule["age_span"].fillna(0) == 1)
        single = single.set_axis(schedule["age"])
        around = sum(single.reindex(single.index + lag).to_numpy() for lag in (-2, -1, 1, 2)) / 4
        excess = single.to_numpy() - around
        by_chance = _HEAP_STANDARD_ERRORS * np.sqrt(1.25 * (around + excess / 5))
        heaped = excess > np.maximum(HEAP_PERCENT / 100 * around, by_chance)
        marked.append(schedule.assign(heaped=heaped))
    return pd.concat(marked) if marked else rows.assign(heaped=False)


def favoured_digits(indices: pd.DataFrame) -> list[int]:
    """The final digits that are too common, from one schedule's indices by name."""
    ratios = indices.reindex(list(NOUMBISSI_INDICES))
    favoured = ratios["value"] > np.maximum(ratios["chance_limit"], 1 + HEAP_PERCENT / 100)
    # One digit in twenty passes its own limit by chance, so all ten must pass theirs together.
    overall = indices.reindex(["spoorenberg"]).iloc[0]
    return DIGITS[favoured].tolist() if overall["value"] > overall["chance_limit"] else []


def recurring_digits(rows: pd.DataFrame, count: str, digits: list[int]) -> list[int]:
    """Those that stand out in three of the four decades of ages 23-62, as no one cohort can."""
    if not digits:
        return []
    counts = group_ages(rows, count, np.arange(21.0, 66)).sum(min_count=1).set_axis(range(21, 65))
    excess = 100 * (counts / counts.rolling(5, center=True).mean() - 1)
    decades = (excess > HEAP_PERCENT).groupby(excess.index % 10).sum()
    return [digit for digit in digits if decades[digit] >= 3]


def _between(first: int | NDArray[np.int_], last: int | NDArray[np.int_]) -> Floats:
    return ((first <= _AGE) & (last >= _AGE)).astype(float)
