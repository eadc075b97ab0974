"""Figures that no population has, and the mistake that most often lies behind each."""

import numpy as np

from popest_core.errors import InputError
from popest_core.methods.vital_rates.age_tables import Counts

# Deaths per person in a year. Famines and genocides stay under the upper end.
_POSSIBLE_DEATH_RATE = (0.00005, 0.3)
# With fewer deaths or people than these, chance alone can give such rates.
_FEW_DEATHS, _FEW_PEOPLE = 20, 100_000
# The most by which a population grows or shrinks between two censuses.
_MOST_GROWTH = 200
_MOST_COMPLETENESS = 5
_POSSIBLE_TFR = (0.2, 20)


def check_death_rate(people: float, deaths: float) -> None:
    lowest, highest = _POSSIBLE_DEATH_RATE
    found = f"{deaths:,.0f} deaths a year among {people:,.0f}"
    if deaths > people:
        raise InputError(
            f"There are more deaths than people: {found}. Check that the population is not in "
            "thousands, and that the columns are not swapped."
        )
    if deaths > max(highest * people, _FEW_DEATHS):
        raise InputError(
            f"No population has {found} people. Check that the population is not in thousands, "
            "and that the deaths are those of one year and of this area."
        )
    if people > _FEW_PEOPLE and 0 < deaths < lowest * people:
        raise InputError(
            f"No population has as few as {found} people. Check that the deaths are counts, not "
            "thousands or rates."
        )


def check_censuses(counts: Counts) -> None:
    smaller, larger = np.sort([counts["first_census"].sum(), counts["second_census"].sum()])
    if larger > _MOST_GROWTH * smaller > 0:
        raise InputError(
            f"One census has {larger:,.0f} people and the other {smaller:,.0f}. Check that both "
            "cover the same area, and that neither is in thousands."
        )
    if "deaths" in counts and larger:
        check_death_rate((smaller + larger) / 2, counts["deaths"].sum())


def check_completeness(share: float) -> None:
    if share > _MOST_COMPLETENESS:
        raise InputError(
            f"These figures give a completeness of {share:,.0%}, which no register has. Check that "
            "the deaths are per year and of the same area as the censuses. If they are, migration "
            "is too heavy here for the method."
        )


def check_tfr(tfr: float) -> None:
    if not _POSSIBLE_TFR[0] < tfr < _POSSIBLE_TFR[1]:
        raise InputError(
            f"These figures give a TFR of {tfr:.2g}, which no population has. Check that women and "
            "children are both counts, in the same unit, and that no columns are swapped."
        )
