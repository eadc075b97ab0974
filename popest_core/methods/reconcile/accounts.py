"""Draws of the whole demographic account: populations, and the flows that join them exactly."""

from dataclasses import dataclass

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.cohort_step import CohortStep
from popest_core.methods.reconcile.model import Model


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
    # By draw, census date, sex and RATE_AGES.
    death_rates: Floats
    # Per person-year, by draw and period.
    in_migration: Floats
    out_migration: Floats

    @classmethod
    def of(cls, model: Model, scores: Floats) -> "Accounts":
        """The account that each row of scores implies."""
        cohorts, passages = model.censuses.cohorts, model.passages(scores)
        stocks = [passages[0].start, *(passage.end for passage in passages)]
        _, mortality, _, migration = model.parts(scores)
        return cls(
            tuple(_by_group(model, census, stock) for census, stock in enumerate(stocks)),
            tuple(_flows(model, period, passage) for period, passage in enumerate(passages)),
            model.mortality.rates(mortality).reshape(len(scores), len(stocks), cohorts.sexes, -1),
            *model.migration.crude_rates(migration),
        )


def _by_group(model: Model, census: int, by_slice: Floats) -> Floats:
    cohorts = model.censuses.cohorts
    return (by_slice @ cohorts.groups[census]).reshape(len(by_slice), cohorts.sexes, -1)


def _flows(model: Model, period: int, passage: CohortStep) -> Flows:
    cohorts = model.censuses.cohorts
    unborn = np.tile(cohorts.middles + cohorts.offsets[period] < 0, cohorts.sexes)
    years = np.tile(cohorts.years_at_age(period).sum(axis=0), cohorts.sexes)
    parts = (
        passage.start * ~unborn,
        passage.start * unborn,
        passage.deaths,
        passage.net_migrants,
        passage.mean_size * years,
    )
    before, births, deaths, migrants, lived = (_by_group(model, period + 1, p) for p in parts)
    return Flows(before, births, deaths, migrants, lived, passage.tfr)
