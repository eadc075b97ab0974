"""Brass's P/F ratio (Manual X, chapter II), with the corrections of Borges (2018, section 4.3).

Rates and parities are for the seven groups 15-19 to 45-49.
"""

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.graduation import to_single_ages
from popest_core.errors import InputError

MOTHERS_AGES = np.arange(15, 50, 5)

# Manual X's a, b and c, for births by the mother's age at the census and at the birth.
_AT_CENSUS = np.array(
    [
        [2.531, 3.321, 3.265, 3.442, 3.518, 3.862, 3.828],
        [-0.188, -0.754, -0.627, -0.563, -0.763, -2.481, 0.016],
        [0.0024, 0.0161, 0.0145, 0.0029, 0.0006, -0.0001, -0.0002],
    ]
)
_AT_BIRTH = np.array(
    [
        [2.147, 2.838, 2.760, 2.949, 3.029, 3.419, 3.535],
        [-0.244, -0.758, -0.594, -0.566, -0.823, -2.966, -0.007],
        [0.0034, 0.0162, 0.0133, 0.0025, 0.0006, -0.0001, -0.0002],
    ]
)
# Its x, y and z, for the share of each next group's births that belong to this one.
_REGROUPING = np.array(
    [
        [0.031, 0.068, 0.094, 0.120, 0.162, 0.270],
        [2.287, 0.999, 1.219, 1.139, 1.739, 3.454],
        [0.114, -0.233, -0.977, -1.531, -3.592, -21.497],
    ]
)


def implied_parities(rates: Floats, age_at_census: bool = True, under_15: float = 0.0) -> Floats:
    """F: the mean parities that these rates would produce. `under_15` is the rate at 10-14."""
    own, neighbour, total = _AT_CENSUS if age_at_census else _AT_BIRTH
    before = 5 * (np.cumsum(rates) - rates + under_15)
    neighbours = np.append(rates[1:], rates[-2])
    return before + own * rates + neighbour * neighbours + total * 5 * rates.sum()


def rates_by_age_at_birth(rates: Floats) -> Floats:
    """Last year's rates by age at the census, moved half a year back to age at the birth."""
    constant, own, following = _REGROUPING
    shares = constant + (own * rates[:-1] + following * rates[1:]) / (5 * rates.sum())
    moved = shares * rates[1:]
    return rates + np.append(moved, 0) - np.append(0, moved)


def selection_factor(share_of_births: float, parity_ratio: float) -> float:
    """The parity of all women over that of those outside a group (eqs. 4.23 and 4.24).

    The group bore `share_of_births`, and its parity is `parity_ratio` times the others'. Multiply
    P/F by this to take in women who died; divide by it to leave out immigrants (eq. 4.32).
    """
    return parity_ratio / (share_of_births + parity_ratio * (1 - share_of_births))


def fertility_growth(rates: Floats, earlier_rates: Floats, years_apart: float) -> Floats:
    """Each rate's yearly growth. Where either rate is zero, that of the neighbouring ages."""
    known = (rates > 0) & (earlier_rates > 0)
    if not known.any():
        raise InputError("No age group has births in both censuses. Empty the earlier rates.")
    growth = np.log(rates[known] / earlier_rates[known]) / years_apart
    return np.interp(MOTHERS_AGES, MOTHERS_AGES[known], growth)


def change_factors(rates: Floats, growth: Floats, at_mean_age: bool = True) -> Floats:
    """The part of each P/F ratio that is due to fertility change (eq. 4.33): divide by it.

    It is past over present fertility, either at the mean age and time of the cohort's births
    (eq. 4.38) or averaged over all their ages (eq. 4.37).
    """
    single = to_single_ages(np.r_[0, rates, 0], np.arange(10.0, 51, 5))[5:-1]
    ages = np.arange(15.5, 50)
    # Rows are the women's ages now, in five-year blocks; columns are their ages at a birth.
    years_ago = (ages[:, None] - ages).reshape(len(rates), 5, -1)
    births = single * (years_ago >= 0)
    totals = births.sum(axis=(1, 2))

    def mean(values: Floats) -> Floats:
        return (births * values).sum(axis=(1, 2)) / np.where(totals > 0, totals, np.nan)

    def growth_at(age: Floats) -> Floats:
        return np.interp(age, MOTHERS_AGES + 2.5, growth)

    if at_mean_age:
        return np.exp(-growth_at(mean(ages)) * mean(years_ago))
    return mean(np.exp(-growth_at(ages) * years_ago))
