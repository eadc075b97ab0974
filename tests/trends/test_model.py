from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from popest_core.demography.periods import interpolation_weights
from popest_core.methods.trends import model
from popest_core.methods.trends.model import Curve, Recovery, Steps, World
from popest_core.methods.trends.phases import Phases
from popest_core.methods.trends.projection import CountryDraws, project
from popest_core.methods.trends.refit import refit, run_chains
from popest_core.methods.trends.sources import Evidence, observation_log_density
from popest_core.methods.trends.world_fit import bundled_fit

WORLD = World(
    *(-1.5, 0.8, 0.3, 0.8, -2.5, -1.0, 1.0, 1.0, 1.0),
    first_step_mean=-0.25,
    first_step_noise=0.3,
    greatest_noise=0.25,
    noisiest_tfr=5.0,
    noise_slope_above=0.1,
    noise_slope_below=0.07,
    early_noise_ratio=1.5,
    level_mean=1.8,
    level_spread=0.1,
    persistence_mean=0.8,
    persistence_spread=0.1,
    recovery_noise=0.09,
)


def series(*values):
    return pd.Series(values, range(2020 - 5 * len(values), 2020, 5), dtype=float)


def draws_of(reference, past=None, count=4000):
    past = np.tile(reference.to_numpy()[:, None], count) if past is None else past
    world = World(*(np.full(count, value) for value in WORLD))
    return CountryDraws(reference, world, np.zeros((7, count)), past, uncertain=False)


def test_each_step_follows_the_rule_of_its_phase():
    tfr = np.array([6.0, 6.5, 6.0, 4.0, 1.9, 1.5, 1.6, 1.7])[:, None]
    steps = Steps.of(Phases.of(tfr), range(1960, 2000, 5))
    curve = Curve(6.5, 1.0, 1.5, 1.8, 1.0)
    mean, noise = model.next_tfr(tfr[:-1], steps, curve, Recovery(2.0, 0.75), WORLD)
    fallen = (tfr - model.decrement(tfr, curve)).ravel()
    np.testing.assert_allclose(mean.ravel(), [6.0, fallen[1] - 0.25, *fallen[2:6], 1.7])
    np.testing.assert_allclose(noise.ravel(), [0.3, 0.3, 1.5 * 0.15, 0.18, 0.04, 0.04, 0.09])


def test_differences_have_the_covariance_of_three_independent_normals():
    factor = np.array(model.differences_from_third((0.5, 2.0, 1.5), *np.eye(2)))
    np.testing.assert_allclose(factor @ factor.T, [[2.5, 2.25], [2.25, 6.25]])


@given(st.floats(-4, 4), st.floats(0, 1), st.floats(0.01, 0.3))
def test_truncated_normal_is_scipys(score, mean, spread):
    expected = stats.truncnorm(-mean / spread, (1 - mean) / spread, mean, spread)
    drawn = model.truncated_normal(score, mean, spread, 0, 1)
    assert drawn == pytest.approx(expected.ppf(stats.norm.cdf(score)), abs=1e-8)


@given(st.lists(st.floats(1995, 2021), min_size=1, max_size=30), st.integers(0, 99))
def test_evidence_is_the_likelihood_of_the_observations(dates, seed):
    rng, reference = np.random.default_rng(seed), series(6, 5.5, 5, 4.2, 3.8)
    rows = pd.DataFrame(rng.uniform(0.05, 1, (len(dates), 3)), columns=["tfr", "bias", "error"])
    evidence = Evidence.of(rows.assign(year=dates), reference)
    scores = rng.standard_normal((2, 5))
    at_dates = [
        np.interp(dates, reference.index + 3, evidence.centre + evidence.basis @ one)
        for one in scores
    ]
    direct = stats.norm(at_dates + rows["bias"].to_numpy(), rows["error"]).logpdf(rows["tfr"])
    ours = observation_log_density(scores, evidence.slope, evidence.curvature)
    assert np.diff(ours.sum(axis=1)) == pytest.approx(np.diff(direct.sum(axis=1)), abs=1e-6)


def test_tfr_is_level_beyond_the_first_and_last_centres():
    weights = interpolation_weights([1950, 1954, 1960.4], [1950, 1955])
    np.testing.assert_allclose(weights, [[1, 0], [0.8, 0.2], [0, 1]])


def test_each_chain_reaches_its_own_target():
    rng = np.random.default_rng(1)
    data = np.repeat([-1.0, 3.0], 1000)

    def log_likelihood(state):
        return -2 * (state[0] - data) ** 2 - 0.5 * (state[1] - state[0]) ** 2

    state = run_chains(log_likelihood, rng.standard_normal((2, 2000)), 1, 300, 1, rng)
    gaps = np.array([state[0] - 0.8 * data, state[1] - state[0]])
    np.testing.assert_allclose(gaps.mean(axis=1), 0, atol=0.06)
    np.testing.assert_allclose(gaps.std(axis=1), [0.2**0.5, 1], rtol=0.05)


def test_a_refit_counts_the_series_once():
    """Importance sampling from the world distribution gives the posterior independently."""
    reference = series(7, 6.8, 5.9, 4.8, 3.7)
    world = World(*(np.full(1000, value) for value in WORLD))
    pace = refit(world, reference, None, seed=1).scores[0]

    tfr, prior = reference.to_numpy()[:, None], np.random.default_rng(2).normal(size=(5, 100_000))
    phases = Phases.of(tfr)
    curve, steps = model.curve_from(prior, WORLD, phases, False), Steps.of(phases, reference.index)
    weights = np.exp(model.step_log_density(tfr, steps, curve, Recovery(0, 0), WORLD).sum(axis=0))
    assert pace.mean() == pytest.approx(np.average(prior[0], weights=weights), abs=0.03)
    assert pace.std() == pytest.approx(np.cov(prior[0], aweights=weights) ** 0.5, rel=0.08)


def test_a_recovery_is_an_ar1():
    last = project(draws_of(series(1.5, 1.2, 1.3, 1.4)), seed=1).at(2095)
    persistence = model.recovery_from(np.zeros(2), WORLD).persistence
    assert last.mean() == pytest.approx(1.8 - 0.4 * persistence**16, abs=0.01)
    assert last.std() == pytest.approx(0.09 / (1 - persistence**2) ** 0.5, rel=0.04)


def test_each_future_starts_from_its_own_past_and_phase():
    reference = series(3, 2.2, 1.7, 1.5, 1.4)
    pasts = [reference, [3, 1.6, 1.7, 1.8, 1.75], [3, 2.2, 1.7, 1.4, 1.5], [4, 3.6, 3.2, 2.8, 2.9]]
    past = np.repeat(np.array(pasts).T, 1000, axis=1)
    paths = project(draws_of(reference, past), seed=1)
    # Still falling; two rises under 2; a rise below the curve's end; a rise above it.
    assert paths.recovering[4].reshape(4, -1).mean(axis=1).tolist() == [0, 1, 1, 0]
    assert np.corrcoef(paths.at(2020), past[-1])[0, 1] > 0.95


def test_a_decline_yet_to_start_begins_with_its_first_step_and_never_passes_the_peak():
    paths = project(draws_of(series(6, 6.5, 7)), seed=1)
    mean = 7 - 0.25 - 0.1 * paths.curve.pace[0]
    expected = stats.truncnorm(-np.inf, (7 - mean) / 0.3, mean, 0.3)
    assert paths.at(2020).mean() == pytest.approx(expected.mean(), abs=0.015)
    assert paths.tfr.max() <= 7


def test_a_past_above_the_reference_peak_is_not_forced_down():
    draws = draws_of(series(6, 6.5, 6.4))
    assert np.median(project(replace(draws, past=draws.past + 2), seed=1).at(2020)) > 8


@given(st.lists(st.floats(0.3, 15), min_size=3, max_size=20))
def test_any_series_has_a_finite_future(values):
    paths = project(refit(bundled_fit().world.thinned(100), series(*values), None, 1), seed=1)
    assert np.isfinite(paths.tfr).all()
    assert paths.tfr[len(values) :].min() >= model.LOWEST_TFR
