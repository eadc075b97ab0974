"""Migration in and out, each with a gamma prior (Borges 2018, section 3.6)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.cohorts import RATE_MIDDLES, Cohorts
from popest_core.demography.migration_ages import usual_migration_rates
from popest_core.demography.splines import linear_basis
from popest_core.intervals import SCORE_90
from popest_core.methods.reconcile.priors import Prior, log_levels, split

_USUAL_AGES = usual_migration_rates(RATE_MIDDLES)
_BROAD_AGES = linear_basis(RATE_MIDDLES, (5, 22, 40, 65)).T
# Shares of the doubt about migrants' ages, as standard deviations.
_BROAD_SHARE, _COHORT_SHARE, _SEX_SHARE = 0.7, 0.7, 0.4


@dataclass(frozen=True, eq=False)
class MigrationPrior:
    # Crude rates per person-year, one prior for each period.
    inward: tuple[Prior, ...]
    outward: tuple[Prior, ...]
    # For each period, by slice: the effect of a crude rate of 1 on the log population; recorded
    # departures from that; and what each further score (rows) adds.
    profiles: tuple[Floats, ...]
    departures: tuple[Floats, ...]
    errors: tuple[Floats, ...]

    @property
    def levels(self) -> int:
        """How many of the scores, the first ones, set the crude rates."""
        return 2 * len(self.profiles)

    @property
    def size(self) -> int:
        return self.levels + sum(map(len, self.errors))

    def crude_rates(self, scores: Any, xp: Any = np) -> tuple[Any, Any]:
        """In and out, by period."""
        inward, outward, _ = split(scores, len(self.inward), len(self.outward))
        return (
            xp.exp(log_levels(self.inward, inward, xp)),
            xp.exp(log_levels(self.outward, outward, xp)),
        )

    def gains(self, scores: Any, xp: Any = np) -> list[Any]:
        """For each period, what net migration adds to the log population of each slice."""
        inward, outward = self.crude_rates(scores, xp)
        own = split(scores, self.levels, *map(len, self.errors))[1:]
        return [
            (inward - outward)[..., p : p + 1] * profile
            + own[p] @ self.errors[p]
            + self.departures[p]
            for p, profile in enumerate(self.profiles)
        ]


def migration_prior(
    cohorts: Cohorts,
    people: list[Floats],
    inward: Prior,
    outward: Prior,
    age_error: float,
    recorded: Floats | None,
) -> MigrationPrior:
    """`people` is each period's mean population by slice; `recorded` is net migrants per head."""
    rates = np.array([inward.a / inward.b, outward.a / outward.b])
    deviation = age_error / 100 / SCORE_90 * np.hypot(*rates)
    profiles, departures, errors = [], [], []
    for period, size in zip(cohorts.periods, people, strict=True):
        years = np.tile(cohorts.years_at_age(period), cohorts.sexes)
        at_age = _USUAL_AGES[:, None] * years
        at_age *= (years @ size).sum() / (at_age @ size).sum()
        profile = at_age.sum(axis=0)
        by_cohort = cohorts.groups[period + 1].T * profile
        tilt = np.repeat([-1, 1] if cohorts.sexes == 2 else [0], len(cohorts.middles)) * profile
        # Where migrants are few, chance adds to the doubt.
        chance = rates.sum() / np.maximum(by_cohort @ size, 1)
        own = np.sqrt((_COHORT_SHARE * deviation) ** 2 + chance)
        broad = np.vstack([_BROAD_SHARE * _BROAD_AGES @ at_age, _SEX_SHARE * tilt])
        doubts = np.vstack([deviation * broad, own[:, None] * by_cohort])
        # These move migrants between ages and sexes; the crude rates alone set their number.
        doubts -= np.outer(doubts @ size, profile) / (profile @ size)
        profiles.append(profile)
        errors.append(doubts)
        if recorded is None:
            departures.append(np.zeros_like(profile))
        else:
            departures.append(recorded - profile * (recorded @ size) / (profile @ size))
    periods = len(profiles)
    return MigrationPrior(
        (inward,) * periods, (outward,) * periods, tuple(profiles), tuple(departures), tuple(errors)
    )
