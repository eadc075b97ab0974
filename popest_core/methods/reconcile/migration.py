"""Migration in and out, each with a gamma prior (Borges 2018, section 3.6), and its ages."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.cohorts import DEATH_MIDDLES, Cohorts
from popest_core.demography.migration_ages import usual_migration_rates
from popest_core.demography.splines import linear_basis
from popest_core.intervals import SCORE_90, Range
from popest_core.methods.reconcile.priors import Prior, log_levels, split
from popest_core.methods.reconcile.registers import Registers
from popest_core.methods.reconcile.settings import ReconcileSettings

_USUAL_AGES = usual_migration_rates(DEATH_MIDDLES)
_BROAD_AGES = linear_basis(DEATH_MIDDLES, (5, 22, 40, 65)).T
# Shares of the doubt about migrants' ages, as standard deviations.
_BROAD_SHARE, _COHORT_SHARE, _SEX_SHARE = 0.7, 0.7, 0.4
# Kinds of migrants that the usual ages leave out, by their rates at each age: people of all ages,
# parents with children, retirees, and the very old who move to be cared for.
_KINDS = np.array(
    [
        np.ones_like(DEATH_MIDDLES),
        np.interp(DEATH_MIDDLES, [10, 17, 25, 32, 42, 52], [1, 0, 0, 1, 1, 0]),
        np.interp(DEATH_MIDDLES, [45, 57, 67, 80], [0, 1, 1, 0]),
        np.interp(DEATH_MIDDLES, [67, 85], [0, 1]),
    ]
)
# The same for men alone: labourers, soldiers and prisoners, and those who go home to retire.
_MENS_KINDS = np.array([np.interp(DEATH_MIDDLES, [12, 22, 40, 62], [0, 1, 1, 0]), _KINDS[2]])
# Students come and go at exact ages, so these groups of a later census each move by themselves.
_YOUNG_ADULTS = (15, 20, 25, 30, 35)
# Standard deviations, as shares of the flows: of each kind, and of each young cohort.
_KIND_SHARE, _YOUNG_SHARE = 0.5, 0.5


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
    # How many rows at the end of each period's `errors` are unusual moves, which have heavy tails.
    unusual: int

    @property
    def levels(self) -> int:
        """How many of the scores, the first ones, set the crude rates."""
        return 2 * len(self.profiles)

    @property
    def size(self) -> int:
        return self.levels + sum(map(len, self.errors))

    @property
    def heavy_tailed(self) -> np.ndarray:
        """Marks the scores of the unusual moves."""
        marks = [np.arange(len(rows)) >= len(rows) - self.unusual for rows in self.errors]
        return np.concatenate([np.zeros(self.levels, dtype=bool), *marks])

    def stretched(self, scales: Floats) -> "MigrationPrior":
        """With each of the unusual moves multiplied by its scale."""
        errors = [rows.copy() for rows in self.errors]
        for rows, own in zip(errors, np.split(scales, len(errors)), strict=True):
            rows[len(rows) - self.unusual :] *= own[:, None]
        return replace(self, errors=tuple(errors))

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
    registers: Registers,
    people: list[Floats],
    settings: ReconcileSettings,
    ranges: list[tuple[Range, Range]],
) -> MigrationPrior:
    """For each period, `people` is its mean population by slice, and `ranges` its flows."""
    cohorts, room = registers.censuses.cohorts, settings.number_of("unusual_migration") / 100
    inward, outward = (
        tuple(Prior.between("gamma", ends, 0.001) for ends in way)
        for way in zip(*ranges, strict=True)
    )
    profiles, departures, errors = [], [], []
    for period, size in zip(cohorts.periods, people, strict=True):
        rates = np.array([prior.a / prior.b for prior in (inward[period], outward[period])])
        deviation = settings.number_of("migration_age_error") / 100 / SCORE_90 * np.hypot(*rates)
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
        unusual = room * np.hypot(*rates) * _unusual_moves(cohorts, period, years)
        unusual = unusual if room else unusual[:0]
        doubts = np.vstack([deviation * broad, own[:, None] * by_cohort, unusual])
        # These move migrants between ages and sexes; the crude rates alone set their number.
        doubts -= np.outer(doubts @ size, profile) / (profile @ size)
        profiles.append(profile)
        errors.append(doubts)
        recorded = registers.net_migrants_per_head(period, size, profile)
        if recorded is None:
            departures.append(np.zeros_like(profile))
        else:
            departures.append(recorded - profile * (recorded @ size) / (profile @ size))
    return MigrationPrior(
        inward, outward, tuple(profiles), tuple(departures), tuple(errors), len(unusual)
    )


def _unusual_moves(cohorts: Cohorts, period: int, years: Floats) -> Floats:
    """What each (rows) adds to the slices' log populations, for flows of 1 per person-year."""
    young = cohorts.membership(period + 1)[
        :, np.isin(cohorts.census_ages[period + 1], _YOUNG_ADULTS)
    ]
    moves = [
        _KIND_SHARE * _KINDS @ years,
        _YOUNG_SHARE * np.tile(young.T, cohorts.sexes) * years.sum(axis=0),
    ]
    if cohorts.sexes == 2:
        men = np.repeat([0, 1], len(cohorts.middles))
        moves.append(_KIND_SHARE * men * (_MENS_KINDS @ years))
    return np.vstack(moves)
