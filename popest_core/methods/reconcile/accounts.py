"""Draws of the whole demographic account: populations, and the flows that join them exactly."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from popest_core.arrays import Floats
from popest_core.core.result import Draws
from popest_core.demography.cohort_step import CohortStep
from popest_core.demography.rate_schedules import DEATH_AGES
from popest_core.methods.reconcile.censuses import Censuses
from popest_core.methods.reconcile.model import CohortModel


@dataclass(frozen=True, eq=False)
class Flows:
    """One period, with the axes (draw, sex, cohort). A cohort is an age group of the later census.

    The later population is `before + births - deaths + net_migrants`.
    """

    before: Floats
    births: Floats
    deaths: Floats
    net_migrants: Floats
    person_years: Floats
    # By draw and by the slices born in the period, youngest first.
    tfr: Floats


@dataclass(frozen=True, eq=False)
class Accounts:
    # For each census, by draw, sex and age group.
    populations: tuple[Floats, ...]
    flows: tuple[Flows, ...]
    # By draw, census date, sex and DEATH_AGES.
    death_rates: Floats
    # Per person-year, by draw and period.
    in_migration: Floats
    out_migration: Floats

    @classmethod
    def of(cls, model: CohortModel, scores: Floats) -> "Accounts":
        """The account that each row of scores implies."""
        cohorts, steps = model.censuses.cohorts, model.steps(scores)
        stocks = [steps[0].start, *(step.end for step in steps)]
        _, mortality, _, migration = model.parts(scores)
        return cls(
            tuple(_by_group(model, census, stock) for census, stock in enumerate(stocks)),
            tuple(_flows(model, period, step) for period, step in enumerate(steps)),
            model.mortality.rates(mortality).reshape(len(scores), len(stocks), cohorts.sexes, -1),
            *model.migration.crude_rates(migration),
        )

    def as_draws(self, censuses: Censuses) -> Draws:
        """Under the names and axes that both engines give. Each census has ages of its own."""
        coordinates: dict[str, Any] = {
            "sex": list(censuses.sexes),
            "year": list(censuses.years),
            "period_end": list(censuses.years[1:]),
            "age": DEATH_AGES.astype(int),
        }
        totals = np.stack([people.sum(axis=-1) for people in self.populations], axis=1)
        variables = {
            "total_population": (["year", "sex"], totals),
            "in_migration_rate": (["period_end"], 1000 * self.in_migration),
            "out_migration_rate": (["period_end"], 1000 * self.out_migration),
            "death_rate": (["year", "sex", "age"], self.death_rates),
        }
        for census, year in enumerate(censuses.years):
            axes = ["sex", f"age_{year}"]
            coordinates[axes[1]] = censuses.ages[census].astype(int)
            variables[f"population_{year}"] = (axes, self.populations[census])
            for flow in ("births", "deaths", "net_migrants") if census else ():
                variables[f"{flow}_{year}"] = (axes, getattr(self.flows[census - 1], flow))
        return Draws(variables, coordinates)


def _by_group(model: CohortModel, census: int, by_slice: Floats, weights: Any = 1.0) -> Floats:
    cohorts = model.censuses.cohorts
    groups = (cohorts.groups[census].T * weights).T
    return (by_slice @ groups).reshape(len(by_slice), cohorts.sexes, -1)


def _flows(model: CohortModel, period: int, step: CohortStep) -> Flows:
    cohorts = model.censuses.cohorts
    unborn = np.tile(cohorts.middles + cohorts.offsets[period] < 0, cohorts.sexes)
    years = np.tile(cohorts.years_at_age(period).sum(axis=0), cohorts.sexes)
    before, births = (_by_group(model, period + 1, step.start, who) for who in (~unborn, unborn))
    deaths, migrants = (_by_group(model, period + 1, p) for p in (step.deaths, step.net_migrants))
    lived = _by_group(model, period + 1, step.mean_size, years)
    return Flows(before, births, deaths, migrants, lived, step.tfr)
