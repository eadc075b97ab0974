"""The true population given one census alone (Borges 2018, section 3.3)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from popest_core.arrays import Floats
from popest_core.intervals import SCORE_90, Range
from popest_core.methods.reconcile.censuses import Censuses
from popest_core.methods.reconcile.melding import MultivariateNormal
from popest_core.methods.reconcile.priors import Prior, count_log_moments, split
from popest_core.methods.reconcile.settings import COVERAGES, CoverageRange, ReconcileSettings

# The share of variance that a census's typed ranges have in common: one survey made them all.
_SHARED_BY_RANGES = 0.5
# The standard deviation of the log size of a group that is known only from its neighbours.
_BLANK_ERROR = 0.5


@dataclass(frozen=True, eq=False)
class CensusPrior:
    """Poisson counts, divided by a census-wide coverage and by errors of ages and sexes."""

    coverage: Prior
    # The log population that a census-wide coverage of 1 would imply.
    log_centre: Floats
    # What each further score (rows) adds to each group's log population.
    errors: Floats
    # 1 for the groups to which the census-wide coverage applies, and 0 for those with a range.
    follows: Floats = field(default_factory=lambda: np.ones(1))

    @property
    def size(self) -> int:
        return 1 + len(self.errors)

    def population(self, scores: Any, xp: Any = np) -> Any:
        wide, others = split(scores, 1)
        counted = self.coverage.log_at(wide, xp) * self.follows
        return xp.exp(others @ self.errors - counted + self.log_centre)

    def log_population(self) -> MultivariateNormal:
        """The distribution of the log population; exact if the coverage is lognormal."""
        mean, variance = self.coverage.log_moments
        return MultivariateNormal(
            self.log_centre - mean * self.follows,
            self.errors.T @ self.errors + variance * np.outer(self.follows, self.follows),
        )


def census_prior(censuses: Censuses, census: int, settings: ReconcileSettings) -> CensusPrior:
    """For settings with nothing left open."""
    counts = censuses.likely_counts[census].ravel()
    blank = counts != censuses.counts[census].ravel()
    ages = np.tile(censuses.ages[census], len(censuses.sexes))
    men = np.repeat([sex == "male" for sex in censuses.sexes], len(censuses.ages[census]))
    old = np.interp(ages, [45, 80], [0, 1])
    low, high = settings.range_of("old_age_overcount")
    patterns = [
        (np.interp(ages, [0, 10], [1, 0]), _missing(settings.range_of("child_undercount"))),
        (
            np.interp(ages, [10, 20, 25, 35], [0, 1, 1, 0]),
            _missing(settings.range_of("young_adult_undercount")),
        ),
        (men * (ages >= 15) * (ages < 60), _missing(settings.range_of("male_undercount"))),
        (old, _missing((-high, -low))),
    ]
    step = censuses.rounding * censuses.counts[census].sum(axis=1).repeat(
        len(censuses.ages[census])
    )
    # A share rounded to zero stands for anything up to half a step.
    counts = np.where(counts > 0, counts, step / 4)
    log_centre, variance = count_log_moments(counts)
    variance += np.log1p(step**2 / 12 / np.maximum(counts, 1) ** 2)
    variance += blank * _BLANK_ERROR**2

    typed = typed_ranges(censuses, census, settings)
    follows = 1.0 - sum((groups for _, groups in typed), np.zeros(len(ages)))
    # A range for a single age group says all that is known of it.
    alone = sum(groups for _, groups in typed if np.ptp(ages[groups]) == 0)
    # Ages are reported less well among the old, and badly among the very old.
    own = settings.number_of("age_group_error") * np.interp(ages, [45, 80, 100], [1, 1.5, 4])
    variance += (own * (1 - alone) / 100 / SCORE_90) ** 2
    patterns = [(shape * follows, prior) for shape, prior in patterns]
    ranges = [(groups, Prior.between("lognormal", (r.low, r.high), 0.01)) for r, groups in typed]
    log_centre -= sum(shape * prior.a for shape, prior in patterns + ranges)
    shared = np.array([shape * prior.b for shape, prior in patterns])
    doubts = np.reshape([groups * prior.b for groups, prior in ranges], (-1, len(ages)))

    coverage = Prior.between("lognormal", settings.range_of(COVERAGES[census]), 0.01)
    if not settings.shared_errors:
        variance += follows * coverage.b**2 + (shared**2).sum(axis=0) + (doubts**2).sum(axis=0)
        level = Prior("lognormal", coverage.a, 0.0)
        return CensusPrior(level, log_centre, np.diag(np.sqrt(variance)), follows)
    errors = [shared, np.diag(np.sqrt(variance))]
    if typed:
        errors += [
            np.sqrt(_SHARED_BY_RANGES) * doubts.sum(axis=0),
            np.sqrt(1 - _SHARED_BY_RANGES) * doubts,
        ]
    return CensusPrior(coverage, log_centre, np.vstack(errors), follows)


def typed_ranges(
    censuses: Censuses, census: int, settings: ReconcileSettings
) -> list[tuple[CoverageRange, np.ndarray]]:
    """The ranges that bear on a census, each with a mask of its groups.

    A group belongs to the narrowest range that holds its middle.
    """
    middles = np.tile(censuses.ages[census] + 2.5, len(censuses.sexes))
    sexes = np.repeat(censuses.sexes, len(censuses.ages[census]))
    masks = [
        (
            row,
            ((sexes == row.sex) | (row.sex == "both"))
            & (row.from_age <= middles)
            & (middles < (np.inf if row.to_age is None else row.to_age + 1)),
        )
        for row in settings.coverage_ranges
        if row.year == censuses.years[census]
    ]
    free, found = np.ones(len(sexes), dtype=bool), []
    for row, groups in sorted(masks, key=lambda pair: pair[1].sum()):
        if (groups & free).any():
            found.append((row, groups & free))
            free = free & ~groups
    return found


def _missing(percent: Range) -> Prior:
    """The share counted, when this many per 100 are missed."""
    return Prior.between("lognormal", (100 - percent[1], 100 - percent[0]), 0.01)
