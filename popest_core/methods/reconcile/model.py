"""The cohort model: the first population and the flows, carried to each later census."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import linalg

from popest_core.arrays import Floats
from popest_core.demography.cohort_step import CohortStep, cohort_step
from popest_core.methods.reconcile.births import BirthsPrior, births_prior
from popest_core.methods.reconcile.censuses import Censuses
from popest_core.methods.reconcile.coverage import CensusPrior, census_prior
from popest_core.methods.reconcile.heavy_tails import fitted_scales
from popest_core.methods.reconcile.melding import (
    Melded,
    Target,
    find_target,
    sample_target,
    tangent,
)
from popest_core.methods.reconcile.migration import MigrationPrior, migration_prior
from popest_core.methods.reconcile.mortality import MortalityPrior, mortality_prior
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.priors import split
from popest_core.methods.reconcile.settings import ReconcileSettings


@dataclass(frozen=True, eq=False)
class CohortModel:
    """The inputs are standard normal scores: the first census's, then those of each flow."""

    censuses: Censuses
    coverage: tuple[CensusPrior, ...]
    mortality: MortalityPrior
    births: BirthsPrior
    migration: MigrationPrior
    # For each census, the matrix that shares its age groups out among the slices.
    shares: tuple[Floats, ...]

    @classmethod
    def of(cls, premodel: Premodel) -> "CohortModel":
        censuses, settings, people = premodel.censuses, premodel.settings, premodel.people
        inputs = (premodel.registers, premodel.standard, people, settings)
        return cls(
            censuses,
            tuple(census_prior(censuses, k, settings) for k in range(len(censuses.years))),
            mortality_prior(*inputs),
            births_prior(*inputs, premodel.counted),
            migration_prior(premodel.registers, people, settings, premodel.migration_ranges),
            premodel.shares,
        ).with_heavy_tails()

    def with_heavy_tails(self) -> "CohortModel":
        """The model with each unusual move as wide as the censuses call for."""
        if not self.migration.unusual:
            return self
        heavy = np.zeros(self.size, dtype=bool)
        self.parts(heavy)[-1][:] = self.migration.heavy_tailed
        projected, jacobian = tangent(self.later_log_populations, np.zeros(self.size))
        counted = [prior.log_population() for prior in self.coverage[1:]]
        gap = np.concatenate([census.mean for census in counted]) - projected
        covariance = linalg.block_diag(*(census.covariance for census in counted))
        covariance += jacobian[~heavy].T @ jacobian[~heavy]
        scales = fitted_scales(gap, covariance, jacobian[heavy])
        return replace(self, migration=self.migration.stretched(scales))

    @property
    def size(self) -> int:
        return self.coverage[0].size + self.mortality.size + self.births.size + self.migration.size

    @cached_property
    def curved(self) -> np.ndarray:
        """Marks the scores of the gamma and beta priors, in which the model is far from linear."""
        marks = np.zeros(self.size, dtype=bool)
        _, mortality, births, migration = self.parts(marks)
        mortality[: len(self.mortality.completeness)] = True
        births[: self.births.levels] = migration[: self.migration.levels] = True
        return marks

    def parts(self, scores: Any) -> list[Any]:
        """The scores of the first census, mortality, births and migration."""
        return split(scores, self.coverage[0].size, self.mortality.size, self.births.size)

    def steps(self, scores: Any, xp: Any = np) -> list[CohortStep]:
        first = self.coverage[0].population(self.parts(scores)[0], xp)
        return self.carry(0, first, scores, xp)

    def carry(self, census: int, population: Any, scores: Any, xp: Any = np) -> list[CohortStep]:
        """A population in the age groups of one census, carried through each later period."""
        _, mortality, fertility, migration = self.parts(scores)
        hazards, gains = self.mortality.hazards(mortality, xp), self.migration.gains(migration, xp)
        people, steps = population @ self.shares[census], []
        for period in self.censuses.cohorts.periods[census:]:
            childbearing = partial(self.births.births, period, fertility, xp=xp)
            steps.append(cohort_step(people, hazards[period], gains[period], childbearing, xp))
            people = steps[-1].end
        return steps

    def later_log_populations(self, scores: Any, xp: Any = np) -> Any:
        """The outputs that are melded: every group of every census but the first."""
        groups = self.censuses.cohorts.groups[1:]
        sizes = [p.end @ g for p, g in zip(self.steps(scores, xp), groups, strict=True)]
        return xp.log(xp.concatenate(sizes, axis=-1))


def meld(model: CohortModel, settings: ReconcileSettings) -> Melded:
    random = np.random.default_rng(settings.seed)
    target = melding_target(model, settings)
    return sample_target(target, model.later_log_populations, model.curved, random)


def melding_target(model: CohortModel, settings: ReconcileSettings) -> Target:
    """The distribution from which both engines draw."""
    censuses = [prior.log_population() for prior in model.coverage[1:]]
    weights = settings.pooling_weights and settings.pooling_weights[: len(censuses)]
    return find_target(model.later_log_populations, model.size, censuses, weights)
