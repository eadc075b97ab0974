"""The true population given one census alone (Borges 2018, section 3.3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from popest_core.arrays import Floats
from popest_core.intervals import SCORE_90, Range
from popest_core.methods.reconcile.censuses import Censuses
from popest_core.methods.reconcile.melding import MultivariateNormal
from popest_core.methods.reconcile.priors import Prior, count_log_moments, split
from popest_core.methods.reconcile.settings import ReconcileSettings


@dataclass(frozen=True, eq=False)
class CensusPrior:
    """Poisson counts, divided by a census-wide coverage and by errors of ages and sexes."""

    coverage: Prior
    # The log population that a census-wide coverage of 1 would imply.
    log_centre: Floats
    # What each further score (rows) adds to each group's log population.
    errors: Floats

    @property
    def size(self) -> int:
        return 1 + len(self.errors)

    def population(self, scores: Any, xp: Any = np) -> Any:
        wide, others = split(scores, 1)
        return xp.exp(others @ self.errors - self.coverage.log_at(wide, xp) + self.log_centre)

    def log_population(self) -> MultivariateNormal:
        """The distribution of the log population; exact if the coverage is lognormal."""
        mean, variance = self.coverage.log_moments
        return MultivariateNormal(self.log_centre - mean, self.errors.T @ self.errors + variance)


def census_prior(censuses: Censuses, census: int, settings: ReconcileSettings) -> CensusPrior:
    counts = censuses.counts[census].ravel()
    ages = np.tile(censuses.ages[census], len(censuses.sexes))
    men = np.repeat([sex == "male" for sex in censuses.sexes], len(censuses.ages[census]))
    old = np.interp(ages, [45, 80], [0, 1])
    low, high = settings.old_age_overcount
    patterns = [
        (np.interp(ages, [0, 10], [1, 0]), _missing(settings.child_undercount)),
        (
            np.interp(ages, [10, 20, 25, 35], [0, 1, 1, 0]),
            _missing(settings.young_adult_undercount),
        ),
        (men * (ages >= 15) * (ages < 60), _missing(settings.male_undercount)),
        (old, _missing((-high, -low))),
    ]
    step = censuses.rounding * censuses.counts[census].sum(axis=1).repeat(
        len(censuses.ages[census])
    )
    # A share rounded to zero stands for anything up to half a step.
    counts = np.where(counts > 0, counts, step / 4)
    log_centre, variance = count_log_moments(counts)
    variance += np.log1p(step**2 / 12 / np.maximum(counts, 1) ** 2)
    # Ages are reported less well among the old, and badly among the very old.
    variance += (
        settings.age_group_error / 100 / SCORE_90 * np.interp(ages, [45, 80, 100], [1, 1.5, 4])
    ) ** 2
    log_centre -= sum(shape * prior.a for shape, prior in patterns)
    shared = np.array([shape * prior.b for shape, prior in patterns])

    ranges = (settings.first_coverage, settings.second_coverage, settings.third_coverage)
    coverage = Prior.between("lognormal", ranges[census], 0.01)
    if settings.shared_errors:
        return CensusPrior(coverage, log_centre, np.vstack([shared, np.diag(np.sqrt(variance))]))
    variance += coverage.b**2 + (shared**2).sum(axis=0)
    return CensusPrior(Prior("lognormal", coverage.a, 0.0), log_centre, np.diag(np.sqrt(variance)))


def _missing(percent: Range) -> Prior:
    """The share counted, when this many per 100 are missed."""
    return Prior.between("lognormal", (100 - percent[1], 100 - percent[0]), 0.01)
