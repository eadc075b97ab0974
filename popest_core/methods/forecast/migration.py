"""Recent net migration, from what cohorts gained between counts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.periods import PERIOD
from popest_core.methods.forecast.model import AGES, MOBILITY

# Among older cohorts, a residual is mostly error in ages and death rates.
_OLDEST_MOVER = 80
# A cohort of this many people keeps half of its departure from the usual age pattern.
_HALF_TRUSTED = 100


@dataclass(frozen=True, eq=False)
class RecentMigration:
    # Net migrants per person-year, and the usual size of that rate; NaN where unknown.
    rate: float = np.nan
    turnover: float = np.nan
    # By sex and age, the yearly rates beyond what `rate` gives under the usual age pattern.
    by_age: Floats | float = 0.0

    @classmethod
    def from_rates(cls, periods: Floats, by_age: Floats | float = 0.0) -> "RecentMigration":
        """From up to four five-year rates, the latest first."""
        return cls(float(periods[:2].mean()), float(np.abs(periods).mean()), by_age)


def residual_migration(
    counts: Mapping[int, Floats], survival: Callable[[int, int], Floats]
) -> RecentMigration:
    """From counts by sex and single age, in order of their years.

    `survival(start, end)` is what would have become of each of the first count's people had
    none of them moved.
    """
    found = [
        _between(counts[start] * survival(start, end), counts[end], end - start)
        for start, end in pairwise(counts)
    ]
    if not found:
        return RecentMigration()
    rates, by_age = zip(*found, strict=True)
    return RecentMigration(float(np.mean(rates)), abs(np.mean(rates)), np.mean(by_age, axis=0))


def relative_migration(
    counts: Mapping[int, Mapping[str, Floats]], area: str, parent: str
) -> RecentMigration:
    """What a part's cohorts gained beyond its parent's. A shared undercount cancels."""
    both = {year: each for year, each in counts.items() if area in each and parent in each}
    return residual_migration(
        {year: each[area] for year, each in both.items()},
        lambda start, end: _cohort_change(both[start][parent], both[end][parent], end - start),
    )


def _cohort_change(before: Floats, after: Floats, years: int) -> Floats:
    """By sex and single age at the first count, the ratio of the same cohort at the second."""
    later = np.pad(after[:, years:], ((0, 0), (0, years)))
    return (later + 1e-9) / (before + 1e-9)


def _between(expected: Floats, counted: Floats, years: int) -> tuple[float, Floats]:
    starts = np.arange(0, _OLDEST_MOVER - years, PERIOD)
    end = starts[-1] + PERIOD
    # One more person in each keeps the logarithm of an empty cohort finite.
    stayed = np.add.reduceat(expected[:, :end], starts, axis=1) + 1
    present = np.add.reduceat(counted[:, years : years + end], starts, axis=1) + 1
    rate = float(np.log(present.sum() / stayed.sum()) / years)
    middles = starts + (PERIOD + years) / 2
    mobility = np.interp(middles, AGES, MOBILITY)
    usual = rate * mobility * stayed.sum() / (stayed * mobility).sum()
    size = np.minimum(stayed, present)
    beyond = (np.log(present / stayed) / years - usual) * size / (size + _HALF_TRUSTED)
    return rate, np.array([np.interp(AGES, middles, each, right=0) for each in beyond])
