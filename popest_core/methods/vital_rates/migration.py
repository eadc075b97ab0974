"""Migration as the residual of two censuses, and between two censuses that ask about it.

Borges (2018), sections 4.5 and 5.3.
"""

from dataclasses import dataclass

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.survival import survival_from


@dataclass(frozen=True)
class Residual:
    """One entry per cohort, from those who are `years` old at the second census upwards."""

    years: int
    first: Floats
    second: Floats
    survival: Floats

    @property
    def net_migrants(self) -> Floats:
        """Migrants arrive midway on average, so this counts those who then died as well."""
        return (self.second - self.first * self.survival) / np.sqrt(self.survival)

    @property
    def person_years(self) -> Floats:
        return self.years * (self.first + self.second) / 2


def intercensal_residual(
    first: Floats, second: Floats, death_rates: Floats, years: int
) -> Residual:
    """Follow the cohorts of two censuses. The arrays are by single age, with no open group."""
    ages = np.arange(len(death_rates), dtype=float)
    # A one-year cohort survives as do those at its middle age.
    survival = survival_from(ages[:-years] + 0.5, years, ages, death_rates)
    return Residual(years, first[:-years], second[years:], survival)


def interpolate_schedule(
    means: tuple[Floats, Floats],
    variances: tuple[Floats, Floats],
    years_apart: float,
    years_before_later: float,
) -> tuple[Floats, Floats]:
    """The mean and variance of log rates between an earlier and a later census, as a random walk.

    The variance is the two censuses' average, times the years to the nearer one. Within a year of
    a census it passes to that census's own variance, where the dissertation's would vanish.
    """
    back = years_before_later / years_apart
    distance = min(years_before_later, years_apart - years_before_later)
    nearer = variances[0] if back > 0.5 else variances[1]
    variance = distance * (variances[0] + variances[1]) / 2 + max(1 - distance, 0) * nearer
    return back * means[0] + (1 - back) * means[1], variance
