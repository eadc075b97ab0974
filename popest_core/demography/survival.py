"""Survival between ages, from death rates that are constant within each age group.

`rate_ages` are the lower bounds of the rates' groups, of which the last is open. `death_rates`
is one schedule, or a row for each of several; these then lie along the answer's last axis.
"""

import numpy as np
from numpy.typing import ArrayLike

from popest_core.arrays import Floats
from popest_core.demography.graduation import to_single_ages
from popest_core.demography.life_tables import LifeTable

# The ages of 5q0 and of 45q15.
CHILDHOOD, ADULTHOOD = (0, 5), (15, 60)


def cumulative_hazard(ages: ArrayLike, rate_ages: ArrayLike, death_rates: Floats) -> Floats:
    """The hazard summed from the first of `rate_ages` to each exact age."""
    widths = np.diff(np.asarray(rate_ages, dtype=float), append=np.inf)
    lived = np.clip(np.subtract.outer(ages, rate_ages), 0, widths)
    return lived @ death_rates.T


def survivors(ages: ArrayLike, rate_ages: ArrayLike, death_rates: Floats) -> Floats:
    """The share of births alive at exact ages."""
    return np.exp(-cumulative_hazard(ages, rate_ages, death_rates))


def dying_between(ages: tuple[int, int], rate_ages: ArrayLike, death_rates: Floats) -> Floats:
    """The probability of dying between two exact ages: 45q15 for ADULTHOOD.

    `LifeTable.dying_between` differs slightly, since a life table places each group's deaths.
    """
    start, end = survivors(ages, rate_ages, death_rates)
    return 1 - end / start


def survival_from(
    ages: ArrayLike, years: float, rate_ages: ArrayLike, death_rates: Floats
) -> Floats:
    """The share of those at exact ages who are alive `years` later."""
    before, after = (
        cumulative_hazard(at, rate_ages, death_rates) for at in (ages, np.add(ages, years))
    )
    return np.exp(before - after)


def survival_ratios(table: LifeTable, edges: Floats, years: int) -> Floats:
    """The share of each age group alive `years` later: L(x + years) / L(x) of one life table.

    This suits groups too wide for one exact age to stand for them. It is NaN for those that reach
    the table's open group.
    """
    lived = np.cumsum([0, *to_single_ages(table.person_years, table.ages)[:-1]])
    before, after = (
        np.diff(np.interp(ages, np.arange(len(lived)), lived, right=np.nan))
        for ages in (edges, edges + years)
    )
    return after / before
