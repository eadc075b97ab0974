import numpy as np
import pytest

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.rates import Rates
from popest_core.errors import InputError
from popest_core.methods.vital_rates.estimators.migration_rates import interpolate_schedule
from tests.vital_rates.running import MIGRATION_RATES, RESIDUAL_MIGRATION, figure, run

FLOWS = {
    "age": [5, 15, 20, 25, 35, 60],
    "population": [2000, 1000, 1000, 2000, 3000, 1000],
    "in_migrants": [60, 50, 120, 170, 90, 10],
    "out_migrants": [30, 30, 70, 50, 20, 0],
}


def test_the_residual_finds_swedens_recorded_migrants():
    recorded = load_bundled("sweden").tables["cohort_flows"].set_index("age")["net_migrants"]
    result = run(RESIDUAL_MIGRATION, "sweden", oldest_age=50)
    rows = result.details["By age"].set_index("age")
    assert "women" in result.input.origin
    assert rows["net_migrants"].sum() == pytest.approx(recorded[rows.index].sum(), rel=0.03)
    np.testing.assert_allclose(rows["net_migrants"], recorded[rows.index], atol=250)


def test_the_residual_for_denmark_is_near_the_uns_rate():
    theirs = 1000 * np.mean(
        [Rates("DNK").net_migration(year + 0.5).value for year in range(2003, 2013)]
    )
    estimate = run(RESIDUAL_MIGRATION, "denmark").figures[0]
    assert estimate.low < theirs < estimate.high


@pytest.mark.parametrize(("interval", "rate"), [(5, 0), (10, 8), (13, -12)])
def test_the_residual_recovers_simulated_migration(interval, rate):
    flawed = {"first_census_misses": 3, "coverage": (96, 98)}
    result = run(RESIDUAL_MIGRATION, "brazil", interval=interval, true_migration=rate, **flawed)
    assert result.figures[0].value == pytest.approx(result.figures[-1].value, abs=0.1)
    rows = result.details["By age"]
    assert rows["truth"].between(rows["q10"], rows["q90"]).all()
    # Beyond 65, deaths so outnumber migrants that the unseen exposure between censuses matters.
    younger = rows[rows["age"] < 65]
    np.testing.assert_allclose(younger["rate"], younger["truth"], atol=3)


def test_censuses_a_fraction_of_a_year_apart_show_no_false_migration():
    ages = np.arange(0, 81, 5)
    first = 1e5 * np.exp(-0.03 * ages)
    second = first * np.exp(0.02 * 8.6)
    table = {
        "age": ages,
        "first_census": first,
        "second_census": second,
        "deaths": 0.005 * (first + second),
    }
    assert run(RESIDUAL_MIGRATION, table=table, years_apart=8.6).figures[0].value == pytest.approx(
        0, abs=0.05
    )


def test_moroccos_regions_lie_on_both_sides_of_the_country():
    result = run(RESIDUAL_MIGRATION, oldest_age=95)
    rates = result.details["Areas"]["net_migration"]
    assert len(rates) == 13
    assert rates[1:].min() < rates[0] < rates[1:].max()
    assert "followed to age 75 only" in result.cautions[0]


def test_crude_rates_follow_equations_4_53_to_4_55():
    result = run(MIGRATION_RATES, table=FLOWS)
    assert [round(each.value, 6) for each in result.figures] == [30, 50, 20]
    assert result.details["Reported rates"]["net_rate"].tolist() == [
        15,
        20,
        50,
        60,
        pytest.approx(70 / 3),
        10,
    ]
    assert result.priors["in_migration"][0] < 10 < result.priors["in_migration"][1]


def test_smoothing_brings_a_small_sample_nearer_the_truth():
    true = run(MIGRATION_RATES, sample_size=1e8).details["Reported rates"]["in_rate"][:-1]
    raw, smooth = [], []
    for seed in range(10):
        details = run(MIGRATION_RATES, sample_size=3000, seed=seed).details
        single = details["Smoothed rates"].query("direction == 'in'")["rate"].to_numpy()
        raw.append((details["Reported rates"]["in_rate"][:-1] - true) ** 2 / true)
        smooth.append((single.reshape(-1, 5).mean(axis=1) - true) ** 2 / true)
    assert np.mean(smooth) < 0.6 * np.mean(raw)


def test_interpolation_is_the_dissertations_random_walk():
    means, variances = (np.array([1.0]), np.array([2.0])), (np.array([0.4]), np.array([0.2]))
    at = {back: np.ravel(interpolate_schedule(means, variances, 10, back)) for back in (0, 3, 10)}
    np.testing.assert_allclose(at[3], [1.7, 3 * 0.3])
    np.testing.assert_allclose([at[0], at[10]], [[2, 0.2], [1, 0.4]])


def test_interpolated_rates_recover_the_truth_between_censuses():
    result = run(MIGRATION_RATES, sample_size=1e8, years_before=5)
    assert result.figures[0].value == pytest.approx(
        figure(result, "True net migration").value, rel=0.01
    )


def test_half_an_earlier_census_is_refused():
    with pytest.raises(InputError, match="all three"):
        run(MIGRATION_RATES, table=FLOWS | {"earlier_population": FLOWS["population"]})
