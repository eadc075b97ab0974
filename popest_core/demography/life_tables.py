"""Abridged life tables from death rates, for one schedule or many at once."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from popest_core.arrays import Floats
from popest_core.demography.ages import Sex

SEX_RATIO_AT_BIRTH = 1.05

InfantRule = Literal["andreev-kingkade", "coale-demeny"]


@dataclass(frozen=True)
class LifeTable:
    """Columns of a life table with radix 1. Age is the last axis; the last group is open."""

    ages: Floats
    death_rate: Floats
    years_lived_by_dying: Floats
    death_probability: Floats
    survivors: Floats
    person_years: Floats

    @property
    def life_expectancy(self) -> Floats:
        # Working back from the oldest age needs no division by survivors, who may be none.
        risk = self.death_probability
        expectancy = risk * self.years_lived_by_dying
        for group in reversed(range(len(self.ages) - 1)):
            width = self.ages[group + 1] - self.ages[group]
            expectancy[..., group] += (1 - risk[..., group]) * (width + expectancy[..., group + 1])
        return expectancy

    def dying_between(self, start: int, end: int) -> Floats:
        """The probability of dying between two exact ages that start age groups."""
        at_start, at_end = (list(self.ages).index(age) for age in (start, end))
        return 1 - np.prod(1 - self.death_probability[..., at_start:at_end], axis=-1)


def abridged_ages(open_age: int) -> Floats:
    """0, 1, 5, 10, ..., open_age."""
    return np.concatenate([[0.0, 1.0], np.arange(5, open_age + 1, 5)])


def life_table(
    ages: ArrayLike, death_rates: ArrayLike, sex: Sex, infant_rule: InfantRule = "andreev-kingkade"
) -> LifeTable:
    """The life table for groups that start at `ages`.

    Infants follow `infant_rule` and ages 1-4 Coale and Demeny's West family.
    Other deaths fall at mid-interval, or under a constant hazard where that would kill everyone.
    """
    ages, rates = np.asarray(ages, dtype=float), np.asarray(death_rates, dtype=float)
    widths, closed = np.diff(ages), rates[..., :-1]
    lived = np.broadcast_to(widths / 2, closed.shape).copy()
    if list(ages[:2]) == [0, 1]:
        rule = infant_years_lived if infant_rule == "andreev-kingkade" else _west_infant_years_lived
        lived[..., 0] = rule(closed[..., 0], sex)
    if list(ages[:3]) == [0, 1, 5]:
        lived[..., 1] = child_years_lived(infant_death_probability(closed[..., 0], sex), sex)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        under_constant_hazard = 1 / closed - widths / np.expm1(widths * closed)
        lived = np.where(lived * closed >= 1, under_constant_hazard, lived)
        lived = np.concatenate([lived, 1 / rates[..., -1:]], axis=-1)

    everyone = np.ones_like(rates[..., :1])
    risk = _death_probability(closed, widths, lived[..., :-1])
    survivors = np.concatenate([everyone, np.cumprod(1 - risk, axis=-1)], axis=-1)
    risk = np.concatenate([risk, everyone], axis=-1)
    person_years = survivors * risk * lived
    person_years[..., :-1] += widths * survivors[..., 1:]
    return LifeTable(ages, rates, lived, risk, survivors, person_years)


def infant_years_lived(rate: Floats, sex: Sex) -> Floats:
    """a(0) from the infant death rate (Andreev and Kingkade 2015)."""
    male = np.select(
        [rate < 0.0230, rate < 0.08307],
        [0.14929 - 1.99545 * rate, 0.02832 + 3.26021 * rate],
        0.29915,
    )
    female = np.select(
        [rate < 0.01724, rate < 0.06891],
        [0.14903 - 2.05527 * rate, 0.04667 + 3.88089 * rate],
        0.31411,
    )
    return of_sex(female, male, sex)


def infant_death_probability(rate: Floats, sex: Sex) -> Floats:
    """1q0 from the infant death rate, under Andreev and Kingkade's a(0)."""
    return _death_probability(rate, 1, infant_years_lived(rate, sex))


def child_years_lived(infant_risk: Floats, sex: Sex) -> Floats:
    """4a1 from the probability of dying in infancy (Coale and Demeny 1983, West)."""
    male = np.where(infant_risk <= 0.1, 1.653 - 3.013 * infant_risk, 1.352)
    female = np.where(infant_risk <= 0.1, 1.524 - 1.627 * infant_risk, 1.361)
    return of_sex(female, male, sex)


def of_sex(female: Floats, male: Floats, sex: Sex) -> Floats:
    """One sex's values, or for "both" their mean weighted by births."""
    if sex == "both":
        return (female + SEX_RATIO_AT_BIRTH * male) / (1 + SEX_RATIO_AT_BIRTH)
    return female if sex == "female" else male


def _death_probability(rate: Floats, width: Floats | float, lived: Floats) -> Floats:
    return width * rate / (1 + (width - lived) * rate)


def _west_infant_years_lived(rate: Floats, sex: Sex) -> Floats:
    """a(0) of Coale and Demeny (1983), West: a line in 1q0, which itself depends on a(0)."""

    def solve(intercept: float, slope: float, above_a_tenth: float) -> Floats:
        linear = 1 + (1 - intercept) * rate
        risk = 2 * rate / (linear + np.sqrt(np.maximum(linear**2 - 4 * slope * rate**2, 0)))
        return np.where(risk <= 0.1, intercept + slope * risk, above_a_tenth)

    return of_sex(solve(0.05, 3.0, 0.35), solve(0.0425, 2.875, 0.33), sex)
