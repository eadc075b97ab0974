"""Smoothing, flaws, priors and schedules against closed forms and general-purpose numerics."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from popest_core.demography.dates import population_at
from popest_core.demography.flaws import exaggerate_ages, heap_ages, miss_children
from popest_core.demography.graduation import single_age_death_rates, to_single_ages
from popest_core.demography.migration_ages import usual_migration_rates
from popest_core.demography.priors import prior_from_range
from popest_core.demography.topals import fit_topals

AGES = np.arange(100)
ONE_PERSON_AGED = np.eye(91)
DISTRIBUTIONS = {
    "normal": stats.norm,
    "lognormal": lambda mean, sd: stats.lognorm(sd, scale=np.exp(mean)),
    "gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "beta": stats.beta,
}


@pytest.mark.parametrize("family", DISTRIBUTIONS)
@pytest.mark.parametrize("ends", [(0.01, 0.07), (0.6, 0.95), (0.5, 0.501)])
def test_a_prior_leaves_equal_tails_outside_its_range(family, ends):
    prior = DISTRIBUTIONS[family]
    assert prior(*prior_from_range(family, *ends)).cdf(ends) == approx([0.05, 0.95])
    assert prior(*prior_from_range(family, *ends, 0.5)).cdf(ends) == approx([0.25, 0.75])


def stated_ages(counts):
    return {age: share for age, share in enumerate(counts) if abs(share) > 1e-12}


@pytest.mark.parametrize(
    ("age", "stated"),
    [
        (9, {9: 1}),
        (13, {10: 0.03, 13: 0.88, 15: 0.09}),
        (32, {30: 0.4, 32: 0.6}),
        (34, {30: 0.1, 34: 0.6, 35: 0.3}),
        (35, {30: 0.05, 35: 0.9, 40: 0.05}),
        (36, {35: 0.3, 36: 0.6, 40: 0.1}),
    ],
)
def test_where_people_who_round_their_age_go(age, stated):
    assert stated_ages(heap_ages(ONE_PERSON_AGED[age], 0.4, 0.25)) == approx(stated)


@pytest.mark.parametrize(
    ("age", "stated"),
    [(49, {49: 1}), (59, {59: 0.81, 64: 0.19}), (70, {70: 0.6, 75: 0.4}), (88, {88: 0.6, 90: 0.4})],
)
def test_where_people_who_exaggerate_their_age_go(age, stated):
    flawed = exaggerate_ages(ONE_PERSON_AGED[age], np.arange(91.0), 0.4)
    assert stated_ages(flawed) == approx(stated)


def test_children_are_missed_by_single_age():
    assert miss_children(np.ones(12), np.arange(12.0), 0.2) == approx(
        [0.8] * 5 + [0.9] * 5 + [1, 1]
    )


def test_a_census_moves_forwards_and_backwards_at_its_growth_rate():
    moved = [population_at(year, [800, 0], [2700, 9], (2001, 2010)) for year in (1998, 2004)]
    assert np.ravel(moved) == approx([1600 / 3, 0, 1200, 3])


def test_graduation_recovers_a_smooth_population():
    single, starts = 1000 * np.exp(-0.03 * AGES), np.arange(0, 81, 5)
    found = to_single_ages(np.add.reduceat(single, starts), starts.astype(float))
    assert found == approx([*single[:80], single[80:].sum()], rel=0.01)


def test_single_age_rates_recover_gompertz_mortality():
    single, starts = 1e-4 * np.exp(0.08 * np.arange(101)), np.array([0, 1, *range(5, 101, 5)])
    means = np.add.reduceat(single, starts) / np.diff([*starts, 101])
    found = single_age_death_rates(starts.astype(float), means)
    assert found[20:95] == approx(single[20:95], rel=0.01)
    assert found[[0, 100]] == approx(single[[0, 100]], rel=1e-3)


def test_rogers_and_castros_basic_schedule():
    # Children's term, workers' term and the constant, at birth, at 20, at 30 and in old age.
    expected = [0.023, 0.0027067 + 0.0220728 + 0.003, 0.0009957 + 0.0216722 + 0.003, 0.003]
    assert usual_migration_rates(np.array([0.0, 20, 30, 200])) == approx(expected, abs=2e-7)


def test_topals_maximises_the_penalised_poisson_likelihood():
    standard = np.log(0.002 + 0.00005 * np.exp(0.09 * AGES))
    edges = np.array([0, 1, 5, 15, 30, 50, 65, 80, 100])
    deaths = np.array([7, 0, 2, 9, 5, 30, 21, 18])
    exposure = np.array([200, 800, 1900, 2500, 2600, 1100, 500, 90])

    def expected_deaths(offsets):
        rates = np.exp(standard + np.interp(AGES, [0, 1, 10, 20, 40, 70, 99], offsets))
        return exposure * [group.mean() for group in np.split(rates, edges[1:-1])]

    def loss(offsets):
        fit = stats.poisson.logpmf(deaths, expected_deaths(offsets)).sum()
        return (np.diff(offsets) ** 2).sum() - fit

    best = optimize.minimize(loss, np.zeros(7)).x
    fit = fit_topals(deaths, exposure, edges[:-1], edges[1:], standard)
    assert fit.offsets == approx(best, abs=1e-4)

    means, jacobian = expected_deaths(best), optimize.approx_fprime(best, expected_deaths)
    penalty = np.diag([2, 4, 4, 4, 4, 4, 2]) - 2 * np.eye(7, k=1) - 2 * np.eye(7, k=-1)
    covariance = np.linalg.inv(jacobian.T @ np.diag(1 / means) @ jacobian + penalty)
    assert fit.covariance == approx(covariance, abs=1e-4)
    assert fit.objective == approx(
        deaths @ np.log(means / exposure) - means.sum() - (np.diff(best) ** 2).sum()
    )
    # Age 30 is midway between the knots at 20 and 40.
    assert fit.log_rate_errors[30] == approx(np.sqrt(covariance[3:5, 3:5].sum()) / 2, rel=1e-3)
    draws = fit.draw_log_rates(4000, np.random.default_rng(1))
    assert draws.mean(axis=0) == approx(fit.log_rates, abs=0.03)
    assert draws.std(axis=0) == approx(fit.log_rate_errors, rel=0.05)
