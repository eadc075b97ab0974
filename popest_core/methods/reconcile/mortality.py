"""Death rates from a standard schedule and registered deaths (Borges 2018, section 3.4)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from popest_core.arrays import Floats
from popest_core.demography.ages import Sex
from popest_core.demography.cohorts import DEATH_EDGES, DEATH_MIDDLES, OLDEST_AGE, Cohorts
from popest_core.demography.life_tables import of_sex
from popest_core.demography.rate_schedules import DEATH_AGES
from popest_core.demography.splines import linear_basis
from popest_core.demography.survival import ADULTHOOD, CHILDHOOD, dying_between
from popest_core.demography.topals import MORTALITY_KNOTS, fit_topals
from popest_core.intervals import Range
from popest_core.methods.reconcile.censuses import Censuses
from popest_core.methods.reconcile.priors import Prior, log_levels, persistent, split
from popest_core.methods.reconcile.registers import DeathTally, Registers
from popest_core.methods.reconcile.settings import ReconcileSettings
from popest_core.methods.reconcile.standards import Standard

# How far each age's log rate follows those of childhood and of adulthood.
_FOLLOWS_CHILDREN = np.interp(DEATH_AGES, [1, 5, 15], [1, 0.6, 0])
_FOLLOWS_ADULTS = np.interp(DEATH_AGES, [1, 5, 15, 55, 90], [0, 0.4, 1, 1, 0.3])
# Standard deviations of the log rate that remain when those two levels are known.
_SHAPE_ERRORS = (
    np.diag([0, 0.1, 0.05, 0.08, 0.1])[1:] @ linear_basis(DEATH_AGES, (1, 15, 45, 70, 90)).T
)
# Without registered deaths, the rates of the old come from a model and not from any count.
_OLD_AGE_ERROR = 0.2 * np.interp(DEATH_AGES, [50, 70], [0, 1])
_COHORT_ERROR = 0.03
# The correlation between the errors in women's and in men's adult mortality.
_SEX_CORRELATION = 0.6


@dataclass(frozen=True, eq=False)
class MortalityPrior:
    """Rates at each census's date, by date, sex and DEATH_AGES.

    In between they change linearly, but for any crisis in the standard, which `exposures` carry.
    """

    # Relative to the censuses' coverage, at each date. Empty without registered deaths.
    completeness: tuple[Prior, ...]
    reliability: float
    log_centre: Floats
    errors: Floats
    # How many of those rows, the first, are levels and shapes; the others are chance in registers.
    patterns: int
    # For each period: the matrix from all rates to the slices' hazards, and cohort random effects.
    exposures: tuple[Floats, ...]
    cohort_effects: tuple[Floats, ...]

    @property
    def size(self) -> int:
        return len(self.completeness) + len(self.errors) + sum(map(len, self.cohort_effects))

    def rates(self, scores: Any, xp: Any = np) -> Any:
        dates = len(self.completeness)
        registered, errors, _ = split(scores, dates, len(self.errors))
        log_rates = errors @ self.errors + self.log_centre
        if dates:
            at_date = np.repeat(np.eye(dates), len(self.log_centre) // dates, axis=1)
            log_rates -= log_levels(self.completeness, registered, xp) @ (
                self.reliability * at_date
            )
        return xp.exp(log_rates)

    def hazards(self, scores: Any, xp: Any = np) -> list[Any]:
        """For each period, what deaths take from the log population of each slice."""
        rates = self.rates(scores, xp)
        own = split(
            scores, len(self.completeness) + len(self.errors), *map(len, self.cohort_effects)
        )[1:]
        return [
            (rates @ exposure) * xp.exp(own[p] @ self.cohort_effects[p])
            for p, exposure in enumerate(self.exposures)
        ]


def dying_per_thousand(rates: Floats, ages: tuple[int, int]) -> float:
    return 1000 * float(dying_between(ages, DEATH_AGES, rates))


def mortality_prior(
    registers: Registers, standard: Standard, people: list[Floats], settings: ReconcileSettings
) -> MortalityPrior:
    """Eq. 3.24: the standard, moved by the share `death_reliability` of the TOPALS offsets."""
    censuses = registers.censuses
    dates, sexes = len(censuses.dates), len(censuses.sexes)
    rates = np.array(
        [[standard.death_rates(d, sex) for sex in censuses.sexes] for d in censuses.dates]
    )
    reliability = settings.death_reliability if registers.has_deaths else 0.0
    shift, level_errors = _levels(censuses, standard, settings)
    log_centre = np.log(rates) + (1 - reliability) * shift
    level_errors = np.vstack([level_errors, np.tile(_OLD_AGE_ERROR, sexes)])
    lasting = np.vstack([(1 - reliability) * level_errors, np.tile(_SHAPE_ERRORS, sexes)])
    errors: Floats = np.kron(persistent(dates), lasting).astype(float)

    completeness: tuple[Prior, ...] = ()
    if reliability:
        by_sex = [
            [_offsets(tally) for tally in registers.death_tallies(sex, standard, own)]
            for sex, own in zip(censuses.sexes, np.split(people[0], sexes), strict=True)
        ]
        fits = [fit for at_date in zip(*by_sex, strict=True) for fit in at_date]
        log_centre += reliability * np.reshape([offset for offset, _ in fits], rates.shape)
        errors = np.vstack([errors, reliability * linalg.block_diag(*(error for _, error in fits))])
        completeness = tuple(
            Prior.between("gamma", settings.range_in(year, "death_completeness"), 0.01)
            for year in censuses.years
        )
    log_registered = np.mean([prior.log_moments[0] for prior in completeness] or 0)
    usual = np.exp(log_centre - reliability * log_registered)
    exposures = [
        _exposure(censuses.cohorts, p, usual, _wave(censuses, p, standard, rates))
        for p in censuses.cohorts.periods
    ]
    cohort_effects = [
        _cohort_effects(censuses.cohorts.groups[p + 1], usual.ravel() @ exposure, people[p])
        for p, exposure in enumerate(exposures)
    ]
    return MortalityPrior(
        completeness,
        reliability,
        log_centre.ravel(),
        errors,
        dates * len(lasting),
        tuple(exposures),
        tuple(cohort_effects),
    )


def _levels(
    censuses: Censuses, standard: Standard, settings: ReconcileSettings
) -> tuple[Floats, Floats]:
    """What the child and adult ranges add to the standard's log rates, and the doubt in that."""

    def level(sex: Sex, ages: tuple[int, int], per_thousand: Range) -> tuple[float, float]:
        usual = dying_per_thousand(standard.death_rates(censuses.span, sex), ages)
        low, high, usual = -np.log1p(-np.array([*per_thousand, usual]) / 1000)
        prior = Prior.between("lognormal", (low / usual, high / usual))
        return prior.a, prior.b

    child_shift, child_error = level("both", CHILDHOOD, settings.range_of("child_mortality"))
    women, men = (
        np.array(level(sex, ADULTHOOD, settings.range_of(f"{sex}_adult_mortality")))
        for sex in ("female", "male")
    )
    adult_shift, adult_error = np.transpose([of_sex(women, men, sex) for sex in censuses.sexes])
    sexes = len(censuses.sexes)
    alike = np.linalg.cholesky(_SEX_CORRELATION + (1 - _SEX_CORRELATION) * np.eye(sexes)).T
    shift = child_shift * _FOLLOWS_CHILDREN + np.outer(adult_shift, _FOLLOWS_ADULTS)
    children = np.tile(child_error * _FOLLOWS_CHILDREN, sexes)
    return shift, np.vstack([children, np.kron(alike * adult_error, _FOLLOWS_ADULTS)])


def _offsets(tally: DeathTally) -> tuple[Floats, Floats]:
    """TOPALS offsets from the standard at DEATH_AGES, and their sampling errors (rows)."""
    lower = tally.edges[:-1]
    # Most deaths in an open group fall in its first ten years.
    upper = np.where(np.isinf(tally.edges[1:]), lower + 10, tally.edges[1:]).clip(max=OLDEST_AGE)
    expected = tally.expected * (upper > lower)
    oldest = min((lower[-1] + upper[-1]) / 2, MORTALITY_KNOTS[-1])
    knots = (*(knot for knot in MORTALITY_KNOTS if knot < oldest - 5), oldest)
    # Expected deaths stand for the exposure, so the standard is flat.
    fit = fit_topals(tally.deaths, expected, lower, upper, np.zeros(OLDEST_AGE), knots)
    basis = linear_basis(DEATH_MIDDLES - 0.5, knots).T
    return fit.offsets @ basis, np.linalg.cholesky(fit.covariance).T @ basis


def _wave(censuses: Censuses, period: int, standard: Standard, rates: Floats) -> Floats:
    """The standard's mean over a period, over the mean of its `rates` at the two ends."""
    means = [standard.death_rates(censuses.pair(period).dates, sex) for sex in censuses.sexes]
    return np.array(means) / rates[period : period + 2].mean(axis=0)


def _exposure(cohorts: Cohorts, period: int, rates: Floats, wave: Floats) -> Floats:
    """Years lived at each age, shared between the rates at the period's two ends."""
    years, when = cohorts.time_spent(DEATH_EDGES, *cohorts.offsets[period : period + 2])
    late = cohorts.share_of_period(period, when)
    at_ends = np.array([years * (1 - late), years * late]).mean(axis=-1)
    blocks = np.zeros((len(rates), cohorts.sexes, len(DEATH_AGES), cohorts.sexes, years.shape[1]))
    for sex, usual in enumerate(rates[period : period + 2].mean(axis=0) * wave):
        of_members = np.maximum(usual @ at_ends.sum(axis=0), 1e-12)
        blocks[period : period + 2, sex, :, sex] = (
            at_ends * wave[sex, :, None] * cohorts.hazards(period, usual) / of_members
        )
    return blocks.reshape(rates.size, -1)


def _cohort_effects(groups: Floats, hazard: Floats, people: Floats) -> Floats:
    """Each cohort's random effect on its log hazard, where it can move its size by 0.2% or more."""
    deaths = (hazard * people) @ groups
    error = np.sqrt(_COHORT_ERROR**2 + 1 / np.maximum(deaths, 10))
    return (groups * error).T[error * deaths > 0.002 * (people @ groups)]
