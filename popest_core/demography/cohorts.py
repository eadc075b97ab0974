"""Birth cohorts between censuses taken at any dates.

Each census cuts the population at its own age limits. The cuts of all censuses together make
slices that stay whole, so every age group of every census is a sum of slices. Vectors run over
sexes and, within each sex, over slices or age groups from young to old.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from popest_core.arrays import Floats
from popest_core.demography.graduation import regroup
from popest_core.demography.rate_schedules import DEATH_AGES
from popest_core.demography.survival import survivors

DEATH_EDGES = np.append(DEATH_AGES, np.inf)
DEATH_MIDDLES = DEATH_AGES + np.diff(DEATH_AGES, append=105) / 2
OLDEST_AGE = 110
_POINTS_PER_SLICE = 10
# Keeps ages that nobody reaches from dividing by zero.
_TRACE = 1e-100


@dataclass(frozen=True, eq=False)
class Cohorts:
    # Years since the first census, for each census.
    offsets: Floats
    # The lower ages of each census's groups; the last group is open.
    census_ages: tuple[Floats, ...]
    sexes: int

    @cached_property
    def bounds(self) -> Floats:
        """The limits of the slices as ages at the first census, negative for those yet unborn."""
        cuts = [ages - offset for ages, offset in zip(self.census_ages, self.offsets, strict=True)]
        cuts.append(np.arange(0, OLDEST_AGE + 1, 5))
        return np.unique(np.concatenate(cuts).round(9))

    @cached_property
    def middles(self) -> Floats:
        return (self.bounds[:-1] + self.bounds[1:]) / 2

    @property
    def periods(self) -> range:
        return range(len(self.offsets) - 1)

    def for_each_sex(self, block: Floats) -> Floats:
        return linalg.block_diag(*[block] * self.sexes)

    def membership(self, census: int) -> Floats:
        """For one sex, which of a census's age groups (columns) holds each slice."""
        return in_age_groups(self.middles + self.offsets[census], self.census_ages[census])

    @cached_property
    def groups(self) -> tuple[Floats, ...]:
        """For each census, the matrix that sums slices into its age groups."""
        return tuple(self.for_each_sex(self.membership(k)) for k in range(len(self.offsets)))

    def born_in(self, period: int) -> np.ndarray:
        """The positions, within one sex, of the slices born in a period."""
        start, end = self.offsets[period : period + 2]
        return np.flatnonzero((-end < self.middles) & (self.middles < -start))

    def ages_at(self, offset: float) -> Floats:
        """Evenly spaced ages within each slice (rows), this long after the first census."""
        spacing = (np.arange(_POINTS_PER_SLICE) + 0.5) / _POINTS_PER_SLICE
        return self.bounds[:-1, None] + np.diff(self.bounds)[:, None] * spacing + offset

    def time_spent(self, edges: Floats, start: float, end: float) -> tuple[Floats, Floats]:
        """The time between two offsets that `ages_at` spend in each group, and its midpoint.

        Both have the axes (age group, slice, point).
        """
        crossings = np.clip(edges[:, None, None] - self.ages_at(0.0), start, end)
        return np.diff(crossings, axis=0), (crossings[:-1] + crossings[1:]) / 2

    def years_at_age(self, period: int) -> Floats:
        """The years that a survivor of each slice (columns) spends at each of DEATH_AGES."""
        return self.time_spent(DEATH_EDGES, *self.offsets[period : period + 2])[0].mean(axis=-1)

    def hazards(self, period: int, death_rates: Floats) -> Floats:
        """Minus the log of each slice's survival through a period under steady rates.

        That is less than its members' mean hazard: the younger ones are more numerous, and more of
        them survive.
        """
        start, end = self.offsets[period : period + 2]
        of_members = np.tensordot(death_rates, self.time_spent(DEATH_EDGES, start, end)[0], axes=1)
        numbers = survivors(self.ages_at(start), DEATH_AGES, death_rates) + _TRACE
        return -np.log(np.average(np.exp(-of_members), weights=numbers, axis=1) + _TRACE)

    def share_of_period(self, period: int, offset: Floats) -> Floats:
        start, end = self.offsets[period : period + 2]
        return (offset - start) / (end - start)

    def spread(self, census: int, counts: Floats, death_rates: Floats) -> Floats:
        """One sex's counts at a census, shared out among the slices."""
        limits = np.clip(self.bounds + self.offsets[census], 0, None)
        return people_between(limits, self.census_ages[census], counts, death_rates)


def in_age_groups(exact_ages: Floats, ages: Floats) -> Floats:
    """Which of the groups that start at `ages` (columns) holds each exact age; none, if unborn."""
    group = np.searchsorted(ages, exact_ages) - 1
    return (group[:, None] == np.arange(len(ages))).astype(float)


def people_between(limits: Floats, ages: Floats, counts: Floats, death_rates: Floats) -> Floats:
    """Five-year counts regrouped between other age limits.

    Closed groups follow a monotone curve through their running total. The open group follows the
    stable population whose growth rate gives it the right size beside the ten ages before it.
    """
    open_age = ages[-1]
    single = np.arange(open_age - 10, OLDEST_AGE) + 0.5
    growth = np.linspace(-0.02, 0.06, 33)
    stable = survivors(single, DEATH_AGES, death_rates) * np.exp(-growth[:, None] * single)
    ratios = stable[:, 10:].sum(axis=1) / stable[:, :10].sum(axis=1)
    old = stable[np.argmin(abs(ratios - counts[-1] / max(counts[-3:-1].sum(), 1))), 10:]
    younger = np.cumsum([0, *counts[:-1], *(counts[-1] * old / old.sum())])
    return regroup(younger, np.append(ages, single[10:] + 0.5), np.minimum(limits, OLDEST_AGE))
