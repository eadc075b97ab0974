"""The rules and constants of bayesTFR's model, on cases that can be worked out in the test."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

from popest_core import analyse
from popest_core.datasets import un_rates
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.paper_examples import paper_table
from popest_core.datasets.place import Place
from popest_core.demography.periods import period_means
from popest_core.methods.trends import model
from popest_core.methods.trends.inputs import pyramid_observations
from popest_core.methods.trends.model import Curve, Recovery, Steps, World
from popest_core.methods.trends.phases import Phases
from popest_core.methods.trends.priors import future_level, with_priors, world_ranges
from popest_core.methods.trends.projection import CountryDraws, project
from popest_core.methods.trends.refit import refit
from popest_core.methods.trends.series import un_tfr
from popest_core.methods.trends.settings import TrendSettings
from popest_core.methods.trends.simulation import observe, survey_plan
from popest_core.methods.trends.sources import Evidence, with_source_errors

Z_90 = 1.6449
# No two are alike, so that none can stand in for another.
WORLD = World(
    *(-1.5, 0.6, 0.3, 0.8, -2.0, -1.0, 0.5, 0.9, 1.2),
    *(-0.25, 0.35, 0.26, 5.0, 0.1, 0.05, 1.5),
    *(1.8, 0.2, 0.7, 0.15, 0.09),
)


def series(*values):
    return pd.Series(values, range(2020 - 5 * len(values), 2020, 5), dtype=float)


def phases_of(*values):
    return Phases.of(np.array(values, float)[:, None])


def repeated(world, count):
    return World(*(np.full(count, value) for value in world))


def projected(reference, count=4000, **changes):
    world = repeated(WORLD._replace(**changes), count)
    past = np.tile(reference.to_numpy()[:, None], count)
    return project(CountryDraws(reference, world, np.zeros((7, count)), past, False), seed=1)


@pytest.mark.parametrize(
    ("tfr", "start"),
    [
        ((7, 6, 5, 4), 0),
        ((6, 6.5, 7), 2),
        ((7, 6, 6.48, 5), 2),
        ((7, 6, 6.46, 5), 0),
        ((6, 7, 7, 6.9995, 6.997, 6), 3),
        ((7, 6.8, 6.8005, 6), 0),
        ((7, 6.8, 6.802, 6), 2),
        ((4, 5, 4), 1),
        ((4, 4.99, 4), -1),
    ],
)
def test_the_decline_starts_at_the_last_peak_of_5_or_more_within_0_53_of_the_highest(tfr, start):
    assert phases_of(*tfr).decline.item() == start


@pytest.mark.parametrize(
    ("tfr", "start"),
    [
        ((3, 1.7, 1.8, 1.99, 1.9), 2),
        ((3, 1.7, 1.8, 2.0, 1.9), None),
        ((3, 1.7, 1.7, 1.8, 1.6), None),
        ((3, 1.7, 1.8, 1.8, 1.6), None),
        ((1.5, 1.6, 1.7, 1.4, 1.5, 1.6), 1),
    ],
)
def test_the_recovery_starts_between_the_first_two_rises_under_2(tfr, start):
    phases = phases_of(*tfr)
    assert (phases.recovery.item() if phases.recovering.item() else None) == start


def test_the_fall_goes_from_a_tenth_to_nine_tenths_of_its_pace_over_each_bend():
    curve = Curve(peak=9.0, onset=0.8, tail=1.2, end=1.6, pace=0.7)
    levels = np.array([9, 8.6, 8.2, 5.5, 2.8, 2.2, 1.6, 1.0])
    shares = model.decrement(levels, curve) / 0.7
    assert shares == pytest.approx([0.1, 0.5, 0.9, 1, 0.9, 0.5, 0.1, 0], abs=1e-4)
    assert model.decrement(np.array(1.01), curve) > 0
    assert model.decrement(np.array(1.1), Curve(3.0, 6.0, 0.1, 2.0, 1.0)) == 0


def test_a_countrys_parameters_are_the_papers_transformations():
    scores = np.array([1.0, -0.5, 0, 0, 0.8, 1.5, -1.0])
    curve = model.curve_from(scores, WORLD, phases_of(6.5, 6, 5), False)
    end = 1 + 1.5 * expit(0.3 - 0.5 * 0.8)
    onset, _, tail = (6.5 - end) * np.exp([-2, -1, 0]) / np.exp([-2, -1, 0]).sum()
    pace = 5 * (0.05 + 0.45 * expit(-1.5 + 0.6))
    assert np.hstack(curve) == pytest.approx([6.5, onset, tail, end, pace])
    rounded = model.curve_from(scores, WORLD, phases_of(6.5, 6, 5), True)
    assert np.hstack(rounded[1:3]) == pytest.approx(np.hypot([onset, tail], 0.3))
    early = model.curve_from(scores, WORLD, phases_of(4, 3, 2), False)
    assert early.peak == pytest.approx(stats.uniform(5.5, 3.3).ppf(stats.norm.cdf(0.8)))
    level, persistence = model.recovery_from(scores, WORLD)
    assert level == pytest.approx(1.8 + 1.5 * 0.2)
    truncated = stats.truncnorm(-0.7 / 0.15, 0.3 / 0.15, 0.7, 0.15)
    assert persistence == pytest.approx(truncated.ppf(stats.norm.cdf(-1)))


def test_the_bends_share_the_decline_as_three_independent_normals_would():
    random = np.random.default_rng(1)
    curve = model.curve_from(random.normal(size=(7, 40_000)), WORLD, phases_of(6.5, 6, 5), False)
    weights = np.exp(random.normal([-2, -1, 0], [0.5, 0.9, 1.2], (40_000, 3)))
    expected = np.quantile(weights / weights.sum(axis=1, keepdims=True), [0.1, 0.5, 0.9], axis=0)
    found = np.quantile([curve.onset, curve.tail] / (6.5 - curve.end), [0.1, 0.5, 0.9], axis=1)
    assert found == pytest.approx(expected[:, ::2], abs=0.01)


def test_steps_are_normal_and_noisier_up_to_the_period_from_1970():
    tfr = np.array([4.9, 4.5, 4.0, 3.8])[:, None]
    steps = Steps.of(Phases.of(tfr), [1965, 1970, 1975, 1980])
    steady = Curve(peak=9.0, onset=0.1, tail=0.1, end=1.5, pace=0.3)
    found = model.step_log_density(tfr, steps, steady, Recovery(0, 0), WORLD).ravel()
    expected = stats.norm([4.6, 4.2, 3.7], [1.5 * 0.255, 1.5 * 0.235, 0.21]).logpdf([4.5, 4, 3.8])
    assert found - np.log(2 * np.pi) / 2 == pytest.approx(expected)


def test_no_tfr_falls_under_a_half():
    at_floor, above, below = model.floor_log_density(np.array([0.5, 3, 0.4]))
    assert at_floor == above == 0 > -10 > below
    paths = projected(series(0.9, 0.5, 0.52, 0.55), level_mean=0.3, level_spread=1e-6)
    assert 0.5 <= paths.tfr[4:].min() < 0.505


def test_a_projected_decline_falls_by_its_curve_with_the_noise_of_its_level():
    paths = projected(series(7, 6, 5, 4))
    fall = model.decrement(4.0, paths.curve)[0]
    row = paths.quantiles().set_index("period_start").loc[2020, ["q025", "q10", "q50", "q90"]]
    expected = stats.norm(4 - fall, 0.26 - 0.05).ppf([0.025, 0.1, 0.5, 0.9])
    assert row.to_numpy() == pytest.approx(expected, abs=0.02)
    assert paths.starts[-1] == 2095


def test_a_recovery_yet_to_come_follows_the_worlds_means():
    paths = projected(series(3, 2, 1.2, 1.3), recovery_noise=1e-9, count=3)
    assert paths.tfr[4:, 0] == pytest.approx(1.8 - 0.5 * 0.7 ** np.arange(1, 17))


def test_an_old_low_ends_the_decline_only_at_the_first_projected_step():
    assert projected(series(4, 1.2, 3.5, 3.6)).recovering[3].all()
    paths = projected(series(4, 1.2, 3.7, 3.6), greatest_noise=0.4)
    assert (paths.at(2020) > 3.6).mean() > 0.05
    assert not paths.recovering[4].any()


def test_a_period_runs_from_midyear_to_midyear():
    annual = pd.DataFrame({"a": np.arange(12.0) ** 2}, range(1949, 1961))
    expected = {1950: (0.5 + 4 + 9 + 16 + 25 + 18) / 5, 1955: (18 + 49 + 64 + 81 + 100 + 60.5) / 5}
    assert period_means(annual)["a"].to_dict() == pytest.approx(expected)
    dates = np.arange(2011, 2016)
    tfr = np.mean([5 * un_rates.fertility_rates("NER", date).sum() for date in dates])
    assert un_tfr().at[2010, "NER"] == pytest.approx(tfr, rel=1e-3)


def test_each_source_has_its_mean_gap_as_bias_and_its_mean_deviation_as_error():
    gaps = {
        "scattered": [-0.3, 0.1, 0.5, 0.1],
        "lone": [0.15],
        "lone and far": [-0.25],
        "steady and far": [0.9, 1.1],
        "loose and far": [0.58, 1.42],
    }
    rows = pd.Series(gaps).explode().astype(float).rename_axis("source").reset_index(name="tfr")
    # The series is 5.6 two years after the centre of 2005-2010.
    rows = rows.assign(year=2010, method="direct", tfr=rows["tfr"] + 5.6)
    found = with_source_errors(rows, series(6, 5, 4)).groupby("source", sort=False).first()
    assert found["bias"].tolist() == pytest.approx([0.1, 0.15, -0.25, 1, 1])
    assert found["error"].tolist() == pytest.approx([0.2507, 0.1, 0.25, 1, 0.5264], abs=1e-4)


def test_the_effects_of_source_and_method_add():
    rows = pd.DataFrame({"source": [*"aabb"], "method": [*"xyxy"], "tfr": [5, 5, 5, 5.4]})
    found = with_source_errors(rows.assign(year=2013), series(6, 5, 4))
    assert found["bias"].tolist() == pytest.approx([-0.1, 0.1, 0.1, 0.3])


def test_an_uncertain_past_before_the_decline_is_a_smoothed_random_walk():
    reference, errors = series(6, 6.3, 6.6), np.array([0.2, 0.5, 0.3])
    rows = pd.DataFrame({"year": [2008, 2013, 2018], "tfr": [6.4, 7.6, 6.5], "error": errors})
    evidence = Evidence.of(rows.assign(bias=0.4), reference)
    past = refit(repeated(WORLD, 500), reference, evidence, seed=1).past
    walk = np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]]) / 0.35**2
    covariance = np.linalg.inv(walk + np.diag(errors**-2.0))
    assert past.mean(axis=1) == pytest.approx(covariance @ ([6, 7.2, 6.1] / errors**2), abs=0.02)
    assert past.std(axis=1) == pytest.approx(np.diag(covariance) ** 0.5, rel=0.06)


def test_a_range_holds_nine_tenths_of_its_prior():
    ranges = {"pace": (0.5, 1.5), "decline_end": (1.3, 2.2), "long_run_level": (1.2, 2.0)}
    settings = TrendSettings(**ranges)
    world = with_priors(repeated(WORLD, 4000), settings)
    for end, score in enumerate((-Z_90, Z_90)):
        scores = np.full((7, 4000), score)
        curve = model.curve_from(scores, world, phases_of(6, 5, 4), False)
        found = curve.pace[0], curve.end[0], model.recovery_from(scores, world).level[0]
        assert found == pytest.approx([ends[end] for ends in ranges.values()], abs=1e-3)
    levels = future_level(world, settings)
    assert np.quantile(levels, [0.05, 0.95]) == pytest.approx((1.2, 2.0), abs=0.025)
    assert world_ranges(world, phases_of(1.5, 1.6, 1.7)) == ranges


def test_simulated_surveys_have_the_bias_and_error_of_table_2():
    table = paper_table("nigeria_source_errors")
    for level, scale in ((6, 1), (2.5, 0.5)):
        plan = survey_plan(series(*[level] * 10))
        for ours, theirs in (("bias", "bias"), ("error", "sd")):
            expected = scale * table[theirs].repeat(table["observations"])
            assert plan[ours].tolist() == pytest.approx(expected.tolist())
        assert len(plan) == 128 and plan["year"].between(1970.5, 2020.5).all()
    plan = pd.DataFrame({"year": [2010] * 4000, "bias": 0.3, "error": 0.2})
    reported = observe(plan, series(6, 5, 4), np.random.default_rng(1))["tfr"]
    assert (reported.mean(), reported.std()) == pytest.approx((5.9, 0.2), abs=0.01)


def test_a_pyramid_is_an_observation_at_the_middle_of_its_five_years():
    place = Place.of(load_bundled("kanamari"))
    rows = [{"period_start": start, "tfr": 8} for start in (2000, 2005, 2010)]
    settings = TrendSettings(series="own", own_series=rows)
    (observation,) = pyramid_observations(place, settings).itertuples()
    assert observation.year == pytest.approx(place.dataset.manifest.decimal_date(2010) - 2.5, 1e-5)
    assert observation.tfr == pytest.approx(8.49, abs=0.1)


def test_the_headlines_and_tables_summarise_the_trajectories():
    egypt = Place.of(load_bundled("world"), "EGY")
    result = analyse("trends", egypt, year=2060, use_pyramid=False).result
    paths, tables = result.estimate, result.tables()
    ahead, chance, last, latest = result.headlines()
    for line, start in ((ahead, 2055), (last, 2095)):
        expected = np.percentile(paths.at(start), [10, 50, 90])
        assert (line.low, line.value, line.high) == pytest.approx(expected)
    assert latest.value == pytest.approx(un_tfr().at[2015, "EGY"])
    lowest = np.min([paths.at(start) for start in range(2015, 2060, 5)], axis=0)
    assert chance.value == pytest.approx(100 * np.mean(lowest < 2.1))
    under = tables["Under replacement"].set_index("period_start")
    assert under.at[2055, "in_period"] == pytest.approx(np.mean(paths.at(2055) < 2.1))
    row = tables["Countries"].set_index("area_id").loc["EGY"]
    assert (row["q50"], row["width_80"]) == pytest.approx((ahead.value, ahead.high - ahead.low))
    by_period = tables["TFR"].set_index("period_start")
    assert by_period.at[2055, "q975"] == pytest.approx(np.percentile(paths.at(2055), 97.5))
    # The UN's medium variant comes from the same model.
    assert ahead.value == pytest.approx(by_period.at[2055, "reference"], abs=0.15)
