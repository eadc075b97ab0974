"""The projection itself: five-year age groups carried through five-year steps.

The first step may be shorter, so that the last ends in the year asked for. A step's cohorts are
its newborn, then those who end it in each age group. Arrays start with the axes draw and area.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from popest_core.arrays import Floats
from popest_core.demography.cohort_step import cohort_step
from popest_core.demography.life_tables import SEX_RATIO_AT_BIRTH, life_table
from popest_core.demography.migration_ages import usual_migration_rates
from popest_core.demography.periods import PERIOD
from popest_core.demography.rate_schedules import DEATH_AGES, SEXES

AGES = np.arange(0, 101, PERIOD)
# How readily people move who end a step in each age group.
MOBILITY = usual_migration_rates(np.maximum(AGES, 2.5))
_MOTHERS = slice(3, 10)
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Assumptions:
    """All that a projection needs. An axis of length one serves every draw or area."""

    # The base year, then the end of each step.
    years: tuple[int, ...]
    # By draw, area, sex (women first) and age.
    base: Floats
    # By sex and age, the share of each group that leaves it during the first step.
    leaving: Floats
    # By area, step, sex and cohort; `mortality` adds to its log, by draw, area and step.
    hazards: Floats
    mortality: Floats
    # By draw, area and step; `childbearing` has its shares by step and mother's age.
    tfr: Floats
    childbearing: Floats
    # Net migrants per person-year, by draw, area and step.
    migration: Floats
    # By area, step, sex and age: yearly rates that shift migrants between ages, not their number.
    migration_by_age: Floats
    sex_ratio_at_birth: float = SEX_RATIO_AT_BIRTH


@dataclass(frozen=True, eq=False)
class Trajectories:
    # By draw, area, year, sex and age.
    population: Floats
    # By draw, area and step.
    births: Floats
    deaths: Floats
    net_migrants: Floats
    tfr: Floats

    def area(self, position: int) -> "Trajectories":
        return Trajectories(*(each[:, position : position + 1] for each in vars(self).values()))


def project(given: Assumptions, whole: Trajectories | None = None) -> Trajectories:
    """Carry the areas forward. Given their `whole`, they add up to it in every draw.

    The whole then fixes their births and deaths, and any other gap counts as migration.
    """
    steps, people = np.diff(given.years), given.base
    by_sex = np.array([1, given.sex_ratio_at_birth])[: people.shape[2]]
    by_sex = by_sex / (1 + given.sex_ratio_at_birth)
    population = np.empty((*people.shape[:2], len(given.years), *people.shape[2:]))
    births, deaths, migrants, tfr = np.empty((4, *people.shape[:2], len(steps)))
    population[:, :, 0] = people
    for at, years in enumerate(steps):
        cohorts = _cohorts(people, given.leaving if at == 0 else np.ones(len(AGES)))
        hazard = given.hazards[:, at] * np.exp(given.mortality[:, :, at, None, None])
        gain = _gains(
            cohorts, years * given.migration[..., at], years * given.migration_by_age[:, at]
        )
        childbearing = partial(
            _births,
            women=people[:, :, 0, _MOTHERS],
            exposure=years * given.childbearing[at] / PERIOD,
            tfr=given.tfr[..., at],
            by_sex=by_sex,
            total=None if whole is None else whole.births[..., at],
        )
        step = cohort_step(cohorts, hazard, gain, childbearing)
        people = step.end[..., 1:].copy()
        people[..., 0] += step.end[..., 0]
        births[..., at], tfr[..., at] = step.start[..., 0].sum(axis=-1), step.tfr
        deaths[..., at] = step.deaths.sum(axis=(2, 3))
        if whole is None:
            migrants[..., at] = step.net_migrants.sum(axis=(2, 3))
        else:
            people = shares(people) * whole.population[:, :, at + 1]
            deaths[..., at] = shares(deaths[..., at]) * whole.deaths[..., at]
            change = (people - population[:, :, at]).sum(axis=(2, 3))
            migrants[..., at] = change - births[..., at] + deaths[..., at]
        population[:, :, at + 1] = people
    return Trajectories(population, births, deaths, migrants, tfr)


def shares(values: Floats) -> Floats:
    """Each area's share of the sum over the second axis; equal shares of nothing."""
    values = values + _TINY
    return values / values.sum(axis=1, keepdims=True)


def cohort_hazards(death_rates: Floats, years: ArrayLike) -> Floats:
    """By step, sex and cohort, from death rates by step, sex and age, and the steps' lengths."""
    lived = _person_years(death_rates) + _TINY
    span = np.asarray(years, dtype=float)[:, None, None]
    infants, children, older = lived[..., :1], lived[..., 1:2], lived[..., 2:]

    def under(age: Floats) -> Floats:
        return np.minimum(age, 1) * infants + np.maximum(age - 1, 0) * children / 4

    groups = np.concatenate([infants + children, older], axis=-1)
    before = groups[..., :-1].copy()
    before[..., -1] += groups[..., -1]
    # In a short step, a cohort spends more of its time in the group in which it ends.
    crossing = span / PERIOD
    yearly = crossing * np.log(before / older) / PERIOD + (1 - crossing) * death_rates[..., 2:]
    staying = (under(PERIOD - span) + _TINY) / (infants + children - under(span) + _TINY)
    staying = np.where(span < PERIOD, staying, 1)
    return np.concatenate([np.log(span / under(span)), np.log(staying), span * yearly], axis=-1)


def life_expectancy(death_rates: Floats, sexes: int) -> Floats:
    """At birth, for a birth cohort of women or of both sexes."""
    by_sex = _person_years(death_rates).sum(axis=-1)[..., :sexes]
    return np.average(by_sex, axis=-1, weights=[1, SEX_RATIO_AT_BIRTH][:sexes])


def replacement_tfr(death_rates: Floats, mortality: Floats, childbearing: Floats) -> Floats:
    """By draw and step, the TFR at which a newborn girl expects one daughter."""
    hazards = cohort_hazards(death_rates, np.full(len(death_rates), PERIOD))[:, 0]
    reached = np.cumsum(hazards, axis=-1)[:, 1:][:, _MOTHERS]
    alive = np.exp(-reached * np.exp(mortality)[..., None])
    return (1 + SEX_RATIO_AT_BIRTH) / (alive * childbearing).sum(axis=-1)


def _person_years(death_rates: Floats) -> Floats:
    tables = (life_table(DEATH_AGES, death_rates[..., n, :], sex) for n, sex in enumerate(SEXES))
    return np.stack([table.person_years for table in tables], axis=-2)


def _cohorts(people: Floats, leaving: Floats) -> Floats:
    moving_up = people[..., :-1] * leaving[..., :-1]
    cohorts = np.zeros((*people.shape[:-1], len(AGES) + 1))
    cohorts[..., 1:] = people
    cohorts[..., 1:-1] -= moving_up
    cohorts[..., 2:] += moving_up
    return cohorts


def _gains(cohorts: Floats, total: Floats, by_age: Floats) -> Floats:
    """What migration adds to the log of each cohort, so that it adds `total` to that of all."""
    living, total = cohorts[..., 1:] + _TINY, total[..., None, None]

    def summed(values: Floats) -> Floats:
        return values.sum(axis=(2, 3), keepdims=True)

    wanted, moved = np.log(summed(living)) + total, living * np.exp(by_age)
    gain = by_age + MOBILITY * (
        (wanted - np.log(summed(moved))) * summed(moved) / summed(moved * MOBILITY)
    )
    gain += wanted - np.log(summed(living * np.exp(gain)))
    # The newborn are there for half of the step.
    return np.concatenate([np.broadcast_to(total / 2, gain[..., :1].shape), gain], axis=-1)


def _births(
    start: Floats,
    end: Floats,
    *,
    women: Floats,
    exposure: Floats,
    tfr: Floats,
    by_sex: Floats,
    total: Floats | None,
) -> tuple[Floats, Floats]:
    born = tfr * ((women + end[:, :, 0, 1:][..., _MOTHERS]) @ exposure) * by_sex.sum() / 2
    if total is not None:
        scale = total / (born.sum(axis=1, keepdims=True) + _TINY)
        born, tfr = born * scale, tfr * scale
    births = np.zeros_like(start)
    births[..., 0] = born[..., None] * by_sex / by_sex.sum()
    return births, tfr
