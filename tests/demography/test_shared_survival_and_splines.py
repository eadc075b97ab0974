import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import BSpline

from popest_core import intervals
from popest_core.demography.cohort_step import cohort_step
from popest_core.demography.dates import exposure_at
from popest_core.demography.graduation import regroup
from popest_core.demography.life_tables import life_table
from popest_core.demography.splines import linear_basis
from popest_core.demography.survival import (
    ADULTHOOD,
    dying_between,
    survival_from,
    survival_ratios,
    survivors,
)


def test_a_quantile_column_is_named_by_its_level():
    columns = list(intervals.LEVELS)
    assert intervals.levels(*columns) == [float(f"0.{column[1:]}") for column in columns]


def test_normal_scores_bound_their_central_intervals():
    scores = np.array([intervals.SCORE_80, intervals.SCORE_90, intervals.SCORE_95])
    assert stats.norm.cdf(scores) - stats.norm.cdf(-scores) == pytest.approx([0.8, 0.9, 0.95])


def test_the_linear_basis_is_scipys_between_the_knots_and_level_beyond():
    knots, points = [0, 1, 10, 40], np.linspace(0, 40, 57)
    expected = BSpline.design_matrix(points, [0, *knots, 40], 1).toarray()
    assert linear_basis(points, knots) == pytest.approx(expected)
    assert linear_basis([-5, 90], knots).tolist() == [[1, 0, 0, 0], [0, 0, 0, 1]]


def test_regrouping_keeps_each_old_group_and_is_never_negative():
    counts = np.random.default_rng(1).gamma(0.3, 1000, (20, 6))
    younger = np.pad(counts.cumsum(axis=1), ((0, 0), (1, 0)))
    halves = regroup(younger, np.arange(0.0, 61, 10), np.arange(0.0, 61, 5))
    assert halves.min() >= 0
    assert halves.reshape(20, 6, 2).sum(axis=-1) == pytest.approx(counts)


def test_regrouping_shares_an_even_population_out_by_width():
    regrouped = regroup(np.array([0, 10, 50, 100]), np.array([0, 1, 5, 10]), np.array([0, 2.5, 9]))
    assert regrouped == pytest.approx([25, 65])


def test_45q15_counts_only_the_years_lived_from_15_to_60():
    rates = np.array([[0.5, 0.002, 0.01, 0.9], [0.1, 0.004, 0.02, 0.3]])
    hazards = np.array([25 * 0.002 + 20 * 0.01, 25 * 0.004 + 20 * 0.02])
    assert dying_between(ADULTHOOD, [0, 10, 40, 60], rates) == pytest.approx(1 - np.exp(-hazards))


def test_survivors_follow_the_open_groups_rate_without_end():
    alive = survivors([0, 0.5, 201], [0, 1], np.array([0.1, 0.01]))
    assert alive == pytest.approx(np.exp([0, -0.05, -2.1]))


def test_both_kinds_of_cohort_survival_follow_gompertzs_law():
    ages = np.arange(101.0)
    rates = 1e-4 * np.exp(0.08 * (ages + 0.5))
    middles = np.arange(20.5, 60)
    exact = np.exp(-1e-4 / 0.08 * np.exp(0.08 * middles) * np.expm1(0.8))
    assert survival_from(middles, 10, ages, rates) == pytest.approx(exact, rel=5e-4)
    table = life_table(ages, rates, "female")
    assert survival_ratios(table, np.arange(20.0, 61), 10) == pytest.approx(exact, rel=5e-4)
    assert np.isnan(survival_ratios(table, np.array([90.0, 95]), 10)).all()


def test_exposure_uses_the_censuses_on_either_side_and_is_level_beyond():
    counts, taken = np.array([[100.0], [400], [100]]), np.array([2000, 2010, 2014])
    series = exposure_at(np.array([1990, 2005, 2010, 2013, 2020]), counts, taken)
    assert series.ravel() == pytest.approx([100, 250, 400, 175, 100])


def one_birth_per_member_of_the_middle_cohort(before, after):
    return np.array([(before[1] + after[1]) / 2, 0, 0]), 1.0


def step_of(hazard, gain):
    people = np.array([0, 100.0, 50])
    return cohort_step(people, hazard, gain, one_birth_per_member_of_the_middle_cohort)


def test_a_cohort_step_without_migration_is_a_leslie_matrix():
    step = step_of(-np.log([0.9, 0.8, 0.5]), np.zeros(3))
    assert step.end == pytest.approx([81, 80, 25])
    assert step.deaths == pytest.approx([9, 20, 25])


def test_a_cohort_step_balances_and_no_emigration_empties_a_cohort():
    random = np.random.default_rng(2)
    for _ in range(20):
        step = step_of(random.exponential(0.3, 3), random.normal(0, 3, 3))
        assert step.end == pytest.approx(step.start - step.deaths + step.net_migrants)
        assert (step.end > 0).all()
        assert (np.sign(step.net_migrants) == np.sign(step.gain)).all()
