"""Death and fertility rates on the UN's ages, and how rates on any other ages are put on them.

Death rates have sex (women, men) and age as their last two axes.
"""

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.demography.ages import Sex, age_limits
from popest_core.demography.graduation import single_age_death_rates
from popest_core.demography.life_tables import abridged_ages, life_table, of_sex
from popest_core.demography.log_quadratic import log_death_rates

DEATH_AGES = abridged_ages(100)
MOTHERS_AGES = np.arange(15, 50, 5)
SEXES: tuple[Sex, Sex] = ("female", "male")
# The TFR at which a generation just replaces itself, where few children die.
REPLACEMENT = 2.1
# For a place that the UN does not cover: shares of the TFR at each of the mothers' ages, and the
# child mortality at which the model life table starts.
USUAL_CHILDBEARING = np.array([0.09, 0.25, 0.28, 0.21, 0.115, 0.045, 0.01])
USUAL_CHILD_MORTALITY = 0.04

# An age at which a small area had no deaths still has some risk: this share of the standard's.
_LEAST_SHARE = 0.01
_ROUNDS = 6


def death_schedule(by_sex: Floats, sex: Sex) -> pd.Series:
    """One sex's rates by age or, for "both", those of a birth cohort of both."""
    female, male = by_sex
    rates = female if sex == "female" else male
    if sex == "both":
        women = life_table(DEATH_AGES, female, "female").person_years
        men = life_table(DEATH_AGES, male, "male").person_years
        rates = of_sex(women * female, men * male, sex) / of_sex(women, men, sex)
    return pd.Series(rates, pd.Index(DEATH_AGES.astype(int), name="age"), name="death_rate")


def fertility_schedule(rates: Floats) -> pd.Series:
    return pd.Series(rates, pd.Index(MOTHERS_AGES, name="age"), name="fertility_rate")


def dying_before_five(rates: Floats) -> Floats:
    """Of girls and boys together."""
    girls, boys = (
        life_table(DEATH_AGES[:3], rates[..., row, :3], sex).dying_between(0, 5)
        for row, sex in enumerate(SEXES)
    )
    return of_sex(girls, boys, "both")


def with_child_mortality(rates: Floats, q5: Floats) -> Floats:
    """The rates, with those under five scaled to a probability of dying."""
    rates = rates.copy()
    for _ in range(_ROUNDS):
        rates[..., :2] *= (np.log1p(-q5) / np.log1p(-dying_before_five(rates)))[..., None, None]
    return rates


def model_death_rates(q5: Floats) -> Floats:
    """The log-quadratic model's average schedules for some probabilities of dying before five."""

    def schedule(risk: float, sex: Sex) -> list[float]:
        log_q5 = np.log(np.array(risk))
        infants, *older = np.exp(log_death_rates(log_q5, np.zeros(()), sex, last_age=100))
        return [infants, max((-np.log1p(-risk) - infants) / 4, infants / 100), *older]

    return np.array([[schedule(risk, sex) for sex in SEXES] for risk in q5])


def fitted_death_rates(rows: pd.DataFrame, standard: Floats) -> Floats:
    """A year's rows of `death_rates` at DEATH_AGES.

    The standard gives the shape within wide groups, the gap between the sexes where the rows have
    only both together, and the ages or the sex that they lack.
    """
    single = np.array([single_age_death_rates(DEATH_AGES, rates) for rates in standard])
    ages, starts = np.arange(single.shape[1]), DEATH_AGES.astype(int)
    lower, upper = age_limits(rows)
    # An open group that starts after 100 has no place among the ages.
    inside = (ages >= lower[:, None]) & (ages < upper[:, None])
    sexes = np.column_stack([rows["sex"].isin([sex, "both"]) for sex in SEXES])
    cells = sexes[:, :, None] & inside[:, None, :]
    for_both = (rows["sex"] == "both").to_numpy()
    cells[for_both] &= ~cells[~for_both].any(axis=0)
    used = cells.any(axis=(1, 2))
    cells, given, covered = cells[used], rows["death_rate"].to_numpy()[used], cells.any(axis=0)
    rates = single
    for _ in range(_ROUNDS):
        lived = np.maximum(np.exp(rates / 2 - np.cumsum(rates, axis=1)), 1e-100)
        lived[:, -1] *= np.exp(rates[:, -1].clip(max=2) / 2) / rates[:, -1]
        usual = np.tensordot(cells, lived * single) / np.tensordot(cells, lived)
        ratios = np.tensordot(np.maximum(given / usual, _LEAST_SHARE), cells, 1)
        rates = single * np.where(covered, ratios, 1)
    grouped = np.add.reduceat(lived * rates, starts, 1) / np.add.reduceat(lived, starts, 1)
    return np.where(np.add.reduceat(covered, starts, 1) > 0, grouped, standard)


def fitted_fertility_rates(rows: pd.DataFrame, standard: Floats) -> Floats:
    """A year's rows of `fertility_rates` at MOTHERS_AGES.

    The standard gives the shape within wide groups, and the ages that the rows lack.
    """
    ages = np.arange(10, 55)
    shape = np.concatenate([np.zeros(5), np.repeat(standard, 5), np.zeros(5)])
    rates = shape.copy()
    for lower, upper, rate in zip(*age_limits(rows), rows["fertility_rate"], strict=True):
        # Open-ended groups, such as "under 20" and "45+", are rates of five years of age.
        if lower < 10 and upper <= 20:
            lower = upper - 5
        inside = (ages >= lower) & (ages < (upper if upper < np.inf else max(50, lower + 5)))
        if inside.any():
            within = shape[inside] + 1e-12
            rates[inside] = rate * within / within.mean()
    return np.add.reduceat(rates, [0, 10, 15, 20, 25, 30, 35]) / 5
