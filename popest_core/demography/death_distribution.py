"""Death distribution methods: the completeness of death registration, from two censuses.

Brass (1975); Hill (1987); Bennett and Horiuchi (1981); Hill, You and Choi (2009).
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.ages import Sex
from popest_core.demography.log_quadratic import model_life_table
from popest_core.errors import InputError

# The lower bounds of the first and last age groups that a method uses.
Trim = tuple[int, int]

FEWEST_POINTS = 3


@dataclass(frozen=True)
class Intercensal:
    """Counts at ages 0-4, 5-9, ... and an open group. Deaths and net migrants are per year.

    Both censuses must have people in every group.
    """

    first: Floats
    second: Floats
    deaths: Floats
    years_apart: float
    net_migrants: Floats | float = 0.0

    @property
    def ages(self) -> Floats:
        return np.arange(0, 5 * len(self.first), 5, dtype=np.float64)

    @property
    def population(self) -> Floats:
        return np.sqrt(self.first * self.second)

    def within(self, trim: Trim) -> np.ndarray:
        return (trim[0] <= self.ages) & (self.ages <= trim[1])

    def shorten(self, trim: Trim) -> Trim:
        """The part of `trim` that these data allow: from age 5 to the last closed group."""
        open_age = int(self.ages[-1])
        shortened = max(-(-trim[0] // 5) * 5, 5), min(trim[1] // 5 * 5, open_age - 5)
        if self.within(shortened).sum() < FEWEST_POINTS:
            raise InputError(
                f"Ages {trim[0]} to {trim[1]} hold fewer than {FEWEST_POINTS} five-year groups "
                f"between age 5 and the open group, {open_age}+. Choose a wider or younger range."
            )
        return shortened


@dataclass(frozen=True)
class GrowthBalance:
    """A line through one point for each age x. The first age has no point: it is NaN."""

    # The registered death rate at ages x and over.
    death_rates: Floats
    # The death rate at those ages that the censuses imply.
    implied_rates: Floats
    intercept: float
    slope: float
    # Coverage of the first census relative to the second.
    coverage_ratio: float

    @property
    def line(self) -> Floats:
        return self.intercept + self.slope * self.death_rates

    @property
    def completeness(self) -> float:
        """Relative to the more complete census."""
        return float(np.sqrt(min(self.coverage_ratio, 1 / self.coverage_ratio)) / self.slope)


@dataclass(frozen=True)
class ExtinctGenerations:
    # People implied by the deaths per person counted, by age; NaN for the open group.
    ratios: Floats
    completeness: float


def general_growth_balance(data: Intercensal, trim: Trim) -> GrowthBalance:
    """GGB. The line is the reduced major axis."""
    first, second = _and_over(data.first), _and_over(data.second)
    exposure = np.sqrt(first * second)
    birthdays = np.append(np.nan, np.sqrt(data.first[:-1] * data.second[1:]) / 5)
    growth = (second - first) / data.years_apart
    migrants = _and_over(np.broadcast_to(data.net_migrants, first.shape))
    registered = _and_over(data.deaths) / exposure
    implied = (birthdays - growth + migrants) / exposure
    intercept, slope = _line(registered, implied, data.within(data.shorten(trim)))
    coverage_ratio = float(np.exp(intercept * data.years_apart))
    return GrowthBalance(registered, implied, intercept, slope, coverage_ratio)


def brass_growth_balance(data: Intercensal, trim: Trim) -> GrowthBalance:
    """Brass's method, for a stable population: the intercept is its growth rate.

    It is GGB on one age distribution, here the mean of the two censuses.
    """
    unchanging = replace(data, first=data.population, second=data.population)
    return replace(general_growth_balance(unchanging, trim), coverage_ratio=1.0)


def extinct_generations(
    data: Intercensal, trim: Trim, open_expectancy: float
) -> ExtinctGenerations:
    """SEG. `open_expectancy` is life expectancy at the start of the open group."""
    growth = np.log(data.second / data.first) / data.years_apart
    growth = growth - data.net_migrants / data.population
    reaching = np.empty(len(growth))
    ahead = growth[-1] * open_expectancy
    reaching[-1] = data.deaths[-1] * (np.exp(ahead) - ahead**2 / 6)
    for group in reversed(range(len(growth) - 1)):
        half = np.exp(2.5 * growth[group])
        reaching[group] = reaching[group + 1] * half**2 + data.deaths[group] * half
    ratios = np.append(2.5 * (reaching[:-1] + reaching[1:]) / data.population[:-1], np.nan)
    return ExtinctGenerations(ratios, float(ratios[data.within(data.shorten(trim))].mean()))


def adjusted_extinct_generations(
    data: Intercensal, trim: Trim, open_expectancy: float
) -> ExtinctGenerations:
    """GGB-SEG: SEG after GGB has brought the first census to the coverage of the second."""
    first = data.first / general_growth_balance(data, trim).coverage_ratio
    return extinct_generations(replace(data, first=first), trim, open_expectancy)


def model_open_expectancy(data: Intercensal, sex: Sex) -> float:
    """Life expectancy in the open group, from the log-quadratic table of like adult mortality.

    That mortality is the registered one at ages 15-59, corrected by GGB at all adult ages.
    """
    adults = data.within((15, 55))
    adults[-1] = False
    hazard = (data.deaths / data.population)[adults].sum()
    hazard *= general_growth_balance(data, (5, 65)).slope
    ages, rates, expectancies = _model_tables(sex)
    model_hazards = rates[:, np.isin(ages, data.ages[adults])].sum(axis=1)
    at_open_age = expectancies[:, np.abs(ages - data.ages[-1]).argmin()]
    return float(np.interp(hazard, model_hazards, at_open_age))


@cache
def _model_tables(sex: Sex) -> tuple[Floats, Floats, Floats]:
    tables = model_life_table(np.geomspace(0.003, 0.4, 60), 0.0, sex)
    return tables.ages, tables.death_rate, tables.life_expectancy


def _and_over(counts: Floats) -> Floats:
    return np.cumsum(counts[::-1])[::-1]


def _line(x: Floats, y: Floats, used: np.ndarray) -> tuple[float, float]:
    x, y = x[used], y[used]
    covariance = np.mean((x - x.mean()) * (y - y.mean()))
    if not covariance > 0:
        raise InputError(
            "At these ages the registered deaths do not rise with the losses between the "
            "censuses, so no line can be fitted. Choose older ages or a larger area."
        )
    slope = y.std() / x.std()
    return float(y.mean() - slope * x.mean()), float(slope)
