"""Children and women carried back to each of the fifteen years before a count.

Arrays by year run backwards: position j is the birth year of the children aged j.
"""

from dataclasses import dataclass

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.ages import Sex
from popest_core.demography.graduation import regroup, single_age_death_rates
from popest_core.demography.life_tables import life_table, of_sex
from popest_core.demography.periods import PERIOD
from popest_core.demography.rate_schedules import DEATH_AGES, MOTHERS_AGES, SEXES

YEARS = 15
# Those who were 15 to 49 in any of the years.
WOMENS_AGES = np.arange(15, 50 + YEARS)
YEARS_BACK: Floats = np.arange(0.5, YEARS)


def child_hazards(death_rates: Floats) -> Floats:
    """Minus the log of the share of each year's births who live to be counted.

    `death_rates` are by year, sex and DEATH_AGES. Each cohort meets each year's own rates.
    """
    girls, boys = (
        np.exp(-_along_cohorts(_hazards_on_reaching(death_rates[:, row], sex)))
        for row, sex in enumerate(SEXES)
    )
    return -np.log(of_sex(girls, boys, "both"))


def _hazards_on_reaching(rates: Floats, sex: Sex) -> Floats:
    """By year and age: the hazard in that year of the children who end it at that age."""
    ages, rates = DEATH_AGES[:5], rates[:, :5]
    table = life_table(ages, rates, sex)
    newborn, infant = -np.log(table.person_years[:, 0]), -np.log(table.survivors[:, 1])
    halves = np.array([single_age_death_rates(ages, each)[:YEARS] for each in rates]) / 2
    halves[:, 0] = infant - newborn
    return np.column_stack([newborn, halves[:, :-1] + halves[:, 1:]])


def _along_cohorts(reaching: Floats) -> Floats:
    # The children now aged j reached age a in the year j - a.
    return np.array([np.trace(reaching[age::-1]) for age in range(YEARS)])


def women_hazards(death_rates: Floats) -> Floats:
    """The same for women, from the middle of each year to the count: by year and WOMENS_AGES."""
    ages_then = (WOMENS_AGES - np.arange(YEARS)[:, None]).clip(0)
    groups = np.searchsorted(DEATH_AGES, ages_then, side="right") - 1
    rates = np.take_along_axis(death_rates[:, 0], groups, axis=1)
    return np.cumsum(rates, axis=0) - rates / 2


def childbearing_shares(patterns: Floats, older_by: float = 0) -> Floats:
    """The share of each year's TFR that fell to the women now of each of WOMENS_AGES.

    `patterns` are fertility rates by year and MOTHERS_AGES, at any level.
    """
    edges = np.append(MOTHERS_AGES, 50) + older_by
    borne = np.cumsum(np.pad(patterns, ((0, 0), (1, 0))), axis=1) / patterns.sum(1, keepdims=True)
    ages_then = np.append(WOMENS_AGES, WOMENS_AGES[-1] + 1) - YEARS_BACK[:, None]
    return np.array(
        [
            regroup(shares, edges, ages.clip(edges[0], edges[-1]))
            for shares, ages in zip(borne, ages_then, strict=True)
        ]
    )


@dataclass(frozen=True)
class Exposure:
    """How many counted children a TFR of one, in each year, would have left."""

    women: Floats
    death_rates: Floats
    patterns: Floats

    def children(self, mortality: float = 1, older_by: float = 0) -> Floats:
        """`mortality` multiplies every hazard, and `older_by` delays childbearing, in years."""
        women_then = self.women * np.exp(mortality * women_hazards(self.death_rates))
        births = (women_then * childbearing_shares(self.patterns, older_by)).sum(axis=1)
        return births * np.exp(-mortality * child_hazards(self.death_rates))


def over_periods(by_year: Floats) -> Floats:
    """Means over five years of the last axis."""
    return by_year.reshape(*by_year.shape[:-1], -1, PERIOD).mean(axis=-1)


def zigzag(tfr: Floats) -> float:
    """The relative scatter of single years about a smooth trend, from second differences."""
    return float(np.sqrt(np.mean(np.diff(np.log(tfr), 2) ** 2) / 6))
