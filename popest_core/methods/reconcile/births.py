"""Births from registers and from a TFR prior (Borges 2018, section 3.5).

A register fixes the number of births and the TFR prior their rate. Given the mothers, each is an
estimate of the log births, and they are combined in proportion to their precision.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.life_tables import SEX_RATIO_AT_BIRTH
from popest_core.demography.splines import linear_basis
from popest_core.methods.reconcile.priors import Prior, count_log_moments, log_levels, split
from popest_core.methods.reconcile.registers import Registers
from popest_core.methods.reconcile.settings import ReconcileSettings
from popest_core.methods.reconcile.standards import MOTHERS_EDGES, Standard

# Standard deviations on the log scale: of one birth cohort's TFR around the trend; of the sex
# ratio at birth; and of the births of a year, for each year that it lies from a registered one.
_TIMING_ERROR = 0.03
_SEX_RATIO_ERROR = 0.025
_DRIFT = 0.01


@dataclass(frozen=True, eq=False)
class Newborn:
    """The slices born in one period. They are the columns of the first three matrices."""

    # From the slices' sizes at the period's start and end to the births that a TFR of 1 gives.
    mothers_before: Floats
    mothers_after: Floats
    # The weight of each census date's TFR and completeness.
    dates: Floats
    # The standard's departure from a log-linear trend between those dates.
    log_wave: Floats
    # Births or, if their completeness is relative to the census, the TFR among the women counted.
    log_registered: Floats
    # The register's share of the precision, and the remaining standard deviation of the log births.
    register_weight: Floats
    error: Floats
    # Shares of the TFR (rows) between MOTHERS_EDGES, per year of age.
    schedules: Floats
    # For each sex, the matrix that puts the newborn among all slices.
    places: tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class BirthsPrior:
    sexes: tuple[str, ...]
    # At each census's date. Without registered births there is no completeness.
    tfr: tuple[Prior, ...]
    completeness: tuple[Prior, ...]
    periods: tuple[Newborn, ...]
    # Eq. 3.28, in place of eq. 3.27.
    relative_to_census: bool

    @property
    def levels(self) -> int:
        """How many of the scores, the first ones, set the TFR and completeness."""
        return len(self.tfr) + len(self.completeness)

    @property
    def size(self) -> int:
        return self.levels + 1 + sum(len(period.register_weight) for period in self.periods)

    def births(self, period: int, scores: Any, before: Any, after: Any, xp: Any) -> tuple[Any, Any]:
        """The period's births among all slices, and the TFR while each slice was being born."""
        born = self.periods[period]
        tfr, completeness, sex_ratio, *own = split(
            scores,
            len(self.tfr),
            len(self.completeness),
            1,
            *(len(p.register_weight) for p in self.periods),
        )
        mothers = before @ born.mothers_before + after @ born.mothers_after
        log_births = log_levels(self.tfr, tfr, xp) @ born.dates + born.log_wave + xp.log(mothers)
        if self.completeness:
            registered = (
                born.log_registered - log_levels(self.completeness, completeness, xp) @ born.dates
            )
            if self.relative_to_census:
                registered += xp.log(mothers)
            log_births += (registered - log_births) * born.register_weight
        births = xp.exp(log_births + own[period] * born.error)
        girls = 1 / (1 + SEX_RATIO_AT_BIRTH * xp.exp(_SEX_RATIO_ERROR * sex_ratio))
        shares = {"female": girls, "male": 1 - girls, "both": 1}
        placed = [
            (births * shares[sex]) @ at for sex, at in zip(self.sexes, born.places, strict=True)
        ]
        return sum(placed[1:], placed[0]), births / mothers


def births_prior(
    registers: Registers,
    standard: Standard,
    people: list[Floats],
    settings: ReconcileSettings,
    counted: list[Floats],
) -> BirthsPrior:
    """`people` is each period's mean population by slice, and `counted` each census's."""
    censuses, relative = registers.censuses, settings.births_relative_to_census
    usual = np.array([standard.tfr(date, date) for date in censuses.dates])
    average = standard.tfr(censuses.dates[0], censuses.dates[-1])
    # A range for the whole span follows the standard's trend; one year's range stands as given.
    tfr = tuple(
        Prior.between(
            "gamma",
            settings.range_in(year, "tfr"),
            1.0 if year in settings.by_year and settings.by_year[year].tfr else level / average,
        )
        for year, level in zip(censuses.years, usual, strict=True)
    )
    completeness = tuple(
        Prior.between(
            "gamma" if relative else "beta", settings.range_in(year, "birth_completeness"), 0.01
        )
        for year in (censuses.years if registers.has_births else ())
    )
    periods = tuple(
        _newborn(period, registers, standard, people[period], tfr, completeness)
        for period in censuses.cohorts.periods
    )
    if relative:
        periods = tuple(_per_mother(born, *counted[p : p + 2]) for p, born in enumerate(periods))
    return BirthsPrior(censuses.sexes, tfr, completeness, periods, relative)


def _per_mother(born: Newborn, before: Floats, after: Floats) -> Newborn:
    mothers = before @ born.mothers_before + after @ born.mothers_after
    return replace(born, log_registered=born.log_registered - np.log(np.maximum(mothers, 1e-3)))


def _newborn(
    period: int,
    registers: Registers,
    standard: Standard,
    people: Floats,
    tfr: tuple[Prior, ...],
    completeness: tuple[Prior, ...],
) -> Newborn:
    censuses, cohorts = registers.censuses, registers.censuses.cohorts
    slices = cohorts.born_in(period)
    starts, ends = -cohorts.bounds[slices + 1], -cohorts.bounds[slices]
    windows = list(zip(starts, ends, strict=True))
    columns = [_mothers(period, registers, standard, people, *window) for window in windows]
    before, after, schedules = map(np.transpose, zip(*columns, strict=True))
    dates, origin = linear_basis((starts + ends) / 2, cohorts.offsets).T, censuses.dates[0]
    usual = np.log([standard.tfr(origin + start, origin + end) for start, end in windows])
    log_wave = usual - np.log([standard.tfr(date, date) for date in censuses.dates]) @ dates

    log_tfr, tfr_variance = np.transpose([prior.log_moments for prior in tfr]) @ dates
    expected = np.exp(log_tfr) * (people @ (before + after))
    rate_noise = _TIMING_ERROR**2 + 1 / np.maximum(expected, 4)
    log_registered = register_noise = register_weight = np.zeros(len(slices))
    if completeness:
        birthdays = origin - cohorts.ages_at(0.0)[slices]
        log_registered, register_noise = _registered(registers, birthdays, ends - starts)
        variances = np.array([prior.log_moments[1] for prior in completeness])
        register_weight = 1 / (
            1 + (variances @ dates + register_noise) / (tfr_variance + rate_noise)
        )
    error = np.sqrt(register_weight**2 * register_noise + (1 - register_weight) ** 2 * rate_noise)
    everyone = np.eye(len(people))
    places = tuple(everyone[sex * len(cohorts.middles) + slices] for sex in range(cohorts.sexes))
    return Newborn(
        before, after, dates, log_wave, log_registered, register_weight, error, schedules, places
    )


def _mothers(
    period: int, registers: Registers, standard: Standard, people: Floats, start: float, end: float
) -> tuple[Floats, Floats, Floats]:
    """One column of `mothers_before`, `mothers_after` and `schedules`."""
    censuses = registers.censuses
    cohorts, date = censuses.cohorts, censuses.dates[0] + (start + end) / 2
    years, when = cohorts.time_spent(MOTHERS_EDGES, start, end)
    schedule = standard.fertility_rates(date)
    if (by_age := registers.childbearing(date)) is not None:
        schedule = by_age / np.maximum(years.mean(axis=-1) @ people[: years.shape[1]], 1)
    schedule = schedule / (5 * schedule.sum())
    late = cohorts.share_of_period(period, when)
    # Without women of their own, the mothers are half of everyone, or as many as the men.
    women = 0.5 if censuses.sexes == ("both",) else 1.0
    before, after = (
        np.pad(women * schedule @ (years * share).mean(axis=-1), (0, len(people) - years.shape[1]))
        for share in (1 - late, late)
    )
    return before, after, schedule


def _registered(registers: Registers, dates: Floats, spans: Floats) -> tuple[Floats, Floats]:
    """Mean and variance of the log births registered in each slice, from its dates (rows)."""
    annual = registers.annual_births()
    known = annual.index.to_numpy(float)
    mean, variance = count_log_moments(np.interp(dates, known, annual).mean(axis=1) * spans)
    unregistered = np.maximum(abs(dates[..., None] - known).min(axis=-1) - 0.5, 0)
    return mean, variance + (_DRIFT * unregistered.mean(axis=1)) ** 2
