"""The projection against stable population theory, and against the UN's own."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from popest_core.demography.rate_schedules import DEATH_AGES, USUAL_CHILDBEARING, model_death_rates
from popest_core.demography.survival import survivors
from popest_core.methods.forecast.migration import relative_migration
from popest_core.methods.forecast.model import (
    AGES,
    Assumptions,
    cohort_hazards,
    project,
    replacement_tfr,
)
from popest_core.methods.forecast.quantities import totals

RATES = model_death_rates(np.array([0.05]))


def steady(tfr, steps=80, first=5, base=None):
    lengths = np.array([first, *[5] * (steps - 1)])
    return Assumptions(
        years=(0, *np.cumsum(lengths)),
        base=np.full((1, 1, 2, len(AGES)), 1000.0) if base is None else base,
        leaving=np.full(len(AGES), first / 5),
        hazards=cohort_hazards(RATES.repeat(steps, axis=0), lengths)[None],
        mortality=np.zeros((1, 1, steps)),
        tfr=np.full((1, 1, steps), tfr),
        childbearing=np.tile(USUAL_CHILDBEARING, (steps, 1)),
        migration=np.zeros((1, 1, steps)),
        migration_by_age=np.zeros((1, steps, 2, len(AGES))),
    )


def last_growth(given):
    people = totals(project(given))[0]
    return np.log(people[-1] / people[-2]) / 5


@pytest.mark.parametrize("tfr", [1.3, 2.5, 6])
def test_a_stable_population_grows_at_lotkas_rate(tfr):
    ages = np.arange(15.05, 50, 0.1)
    daughters = survivors(ages, DEATH_AGES, RATES[0, 0]) * USUAL_CHILDBEARING.repeat(50) / 50
    lotka = optimize.brentq(lambda r: tfr / 2.05 * daughters @ np.exp(-r * ages) - 1, -1, 1)
    # Five-year steps miss the continuous rate by a term in its square.
    assert last_growth(steady(tfr)) == pytest.approx(lotka, abs=2e-5 + 0.15 * lotka**2)


def test_replacement_fertility_ends_growth():
    tfr = replacement_tfr(RATES, np.zeros((1, 1)), USUAL_CHILDBEARING).item()
    assert 2.15 < tfr < 2.35
    assert last_growth(steady(tfr)) == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("first", [1, 2, 4])
def test_a_short_first_step_leaves_a_stationary_population_so(first):
    tfr = replacement_tfr(RATES, np.zeros((1, 1)), USUAL_CHILDBEARING).item()
    base = project(steady(tfr)).population[:, :, -1]
    after = project(steady(tfr, 1, first, base)).population[:, :, -1]
    assert after.sum() == pytest.approx(base.sum(), rel=1e-3)
    assert after[..., :13] == pytest.approx(base[..., :13], rel=0.012)


@pytest.mark.parametrize("seed", range(5))
def test_every_draw_balances_and_none_is_negative(seed):
    random = np.random.default_rng(seed)
    shape = (30, 1, 2, len(AGES))
    given = replace(
        steady(2, 6, 1 + seed, random.integers(0, 3, shape) * random.uniform(0, 500, shape)),
        migration=random.uniform(-0.3, 0.1, (30, 1, 6)),
        migration_by_age=random.normal(0, 0.1, (1, 6, 2, len(AGES))),
        mortality=random.normal(0, 1, (30, 1, 6)),
    )
    found = project(given)
    assert found.population.min() >= 0
    assert np.diff(totals(found)) == pytest.approx(
        (found.births - found.deaths + found.net_migrants)[:, 0]
    )


def test_migration_adds_its_rate_whatever_its_ages():
    given = steady(0, 1)
    given = replace(given, hazards=0 * given.hazards, migration=given.migration + 0.02)
    students = given.migration_by_age + 0.2 * (AGES == 20)
    usual, college = project(given), project(replace(given, migration_by_age=students))
    assert totals(usual)[0, 1] == pytest.approx(42_000 * np.exp(0.1))
    assert totals(college) == pytest.approx(totals(usual))
    assert college.population[0, 0, 1, 0, 4] > 2 * usual.population[0, 0, 1, 0, 4]


def test_a_parts_migration_is_found_despite_a_shared_undercount():
    before = np.full((2, 113), 1e5)
    counts = {
        2000: {"whole": 100 * before, "part": before},
        2010: {"whole": 90 * before, "part": 0.9 * np.exp(0.15) * before},
    }
    assert relative_migration(counts, "part", "whole").rate == pytest.approx(0.015, rel=1e-4)


def test_the_uns_base_and_rates_give_its_totals(reference_data):
    from benchmarks.forecast_against_un import errors, uns_assumptions, with_uns_ages

    assert (errors(with_uns_ages)[2050].abs() < 1).mean() >= 0.9
    assert errors(uns_assumptions)[2050].abs().median() < 0.25
