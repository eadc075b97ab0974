"""All the death distribution methods on one area's figures, at chosen and published ages."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from popest_core.demography import death_distribution as ddm
from popest_core.demography.ages import Sex
from popest_core.demography.death_distribution import Intercensal, Trim
from popest_core.demography.migration_ages import usual_migration_rates
from popest_core.errors import InputError
from popest_core.methods.vital_rates.counts import Counts
from popest_core.methods.vital_rates.findings import Spread, disagreement

METHOD_NAMES = {"ggb": "GGB", "seg": "SEG", "ggb-seg": "GGB-SEG", "brass": "Brass"}

PUBLISHED_TRIMS: dict[str, dict[str, Trim]] = {
    "Hill, You and Choi": dict.fromkeys(METHOD_NAMES, (5, 65)),
    "Hill, You and Choi, with migration": dict.fromkeys(METHOD_NAMES, (30, 65)),
    "Murray and others": {"ggb": (40, 70), "seg": (55, 80), "ggb-seg": (50, 70)},
}
CHOSEN = "Your choice"


class Trial(NamedTuple):
    """One method at one choice of ages. If it fails, the message says why."""

    method: str
    trim: str
    ages: str
    completeness: float
    message: str


def in_five_year_groups(counts: Counts) -> Counts:
    """0-4, 5-9, ... up to the oldest open group below which neither census has an empty one."""
    ages = np.arange(0, counts.ages[-1] + 1, 5)
    grouped = counts.regroup(ages)
    if not np.isin(ages, counts.ages).all():
        grouped = grouped.noting("Uneven age groups were split into five-year ones by a spline.")
    empty = np.flatnonzero(grouped["first_census"] * grouped["second_census"] == 0)
    if len(empty):
        grouped = grouped.regroup(ages[: max(empty[0], 1)]).noting(
            f"A census has nobody in the group from age {ages[empty[0]]:.0f}, so the open group "
            f"starts at {ages[max(empty[0], 1) - 1]:.0f}."
        )
    if len(grouped.ages) < ddm.FEWEST_POINTS + 2:
        raise InputError("Too few age groups have people in both censuses. Pool several areas.")
    if not grouped["deaths"][1:].any():
        raise InputError("No deaths are registered above age 5, so there is nothing to correct.")
    return grouped


def as_intercensal(counts: Counts, years_apart: float, net_migration: float = 0) -> Intercensal:
    """From five-year groups. Without a column of migrants, the rate is spread over usual ages."""
    data = Intercensal(
        counts["first_census"], counts["second_census"], counts["deaths"], years_apart
    )
    if "net_migrants" in counts:
        return replace(data, net_migrants=counts["net_migrants"])
    usual = usual_migration_rates(data.ages[:, None] + np.arange(0.5, 5)).mean(axis=1)
    movers = usual * data.population
    return replace(data, net_migrants=net_migration * data.population.sum() * movers / movers.sum())


@dataclass(frozen=True)
class Assessment:
    data: Intercensal
    open_expectancy: float

    @classmethod
    def of(cls, data: Intercensal, sex: Sex, open_expectancy: float | None) -> "Assessment":
        return cls(data, open_expectancy or ddm.model_open_expectancy(data, sex))

    def completeness(self, method: str, trim: Trim) -> float:
        if method in ("ggb", "brass"):
            balance = ddm.general_growth_balance if method == "ggb" else ddm.brass_growth_balance
            return balance(self.data, trim).completeness
        count = ddm.extinct_generations if method == "seg" else ddm.adjusted_extinct_generations
        completeness = count(self.data, trim, self.open_expectancy).completeness
        if not 0 < completeness < np.inf:
            raise InputError(
                "The oldest ages change too fast between the censuses for extinct generations to "
                "be counted. Check that both censuses cover the same area."
            )
        return completeness

    def trials(self, method: str, chosen: Trim) -> list[Trial]:
        """The chosen ages first, then each published choice."""
        trims = {CHOSEN: chosen} | {
            source: by_method[method]
            for source, by_method in PUBLISHED_TRIMS.items()
            if method in by_method
        }
        return [self._trial(method, source, trim) for source, trim in trims.items()]

    def spread(self, trials: list[Trial], method_error: float) -> Spread:
        """Around the first trial: chance, the effect of the choice of ages, and an allowance."""
        by_ages = {trial.ages: trial.completeness for trial in trials}
        between_trims = disagreement(np.array(list(by_ages.values())))
        chance = (self.data.deaths[1:].sum() * self.data.years_apart) ** -0.5
        errors = [chance, between_trims, method_error]
        if trials[0].method == "brass":
            # GGB is the same line without the assumption of stability, so the gap is its cost.
            general = self._trial("ggb", CHOSEN, (5, 65)).completeness
            errors.append(abs(np.nan_to_num(np.log(trials[0].completeness / general))))
        return Spread.relative(trials[0].completeness, *errors)

    def _trial(self, method: str, source: str, trim: Trim) -> Trial:
        try:
            used, completeness = self.data.shorten(trim), self.completeness(method, trim)
        except InputError as error:
            return Trial(method, source, f"{trim[0]}-{trim[1]}", np.nan, str(error))
        message = "" if used == trim else f"Shortened from {trim[0]}-{trim[1]} to fit the data."
        return Trial(method, source, f"{used[0]}-{used[1]}", completeness, message)
