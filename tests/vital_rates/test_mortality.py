import numpy as np
import pandas as pd
import pytest

from popest_core.datasets.rates import Rates
from popest_core.demography.graduation import single_age_death_rates
from popest_core.demography.life_tables import abridged_ages, life_table
from popest_core.errors import InputError
from tests.vital_rates.running import (
    HOUSEHOLD_DEATHS,
    LIFE_TABLE,
    MODEL_LIFE_TABLE,
    TOPALS,
    figure,
    run,
)

VILLAGE = {
    "age": [0, 1, 5, 15, 30, 45, 60, 70, 80, 90],
    "population": [4, 0, 40, 60, 70, 60, 30, 20, 9, 1],
    "deaths": [0, 0, 0, 0, 0, 1, 0, 1, 2, 0],
}


@pytest.mark.parametrize("method", [LIFE_TABLE, TOPALS])
@pytest.mark.parametrize("sex", ["female", "male"])
def test_denmarks_life_expectancy_is_near_the_uns(method, sex):
    theirs = life_table(abridged_ages(100), Rates("DNK").death_rates(2012.5, sex).value, sex)
    result = run(method, sex=sex)
    assert "2012" in result.input.origin
    assert result.figures[0].value == pytest.approx(theirs.life_expectancy[0], abs=0.5)


def test_a_typed_table_gives_demotools_survivors(reference_data):
    case = pd.read_csv(reference_data / "reference/life_table_abridged.csv")
    case = case.query("case == 'India_m_1950-1955' and a0_rule == 'cd'")
    table = {"age": case["age"], "population": [1e6] * len(case), "deaths": 0.8e6 * case["m"]}
    result = run(LIFE_TABLE, table=table, sex="male", infant_rule="coale-demeny", completeness=80)
    np.testing.assert_allclose(result.details["Life table"]["lx"], 1e5 * case["l"], atol=0.1)


@pytest.mark.parametrize("method", [LIFE_TABLE, TOPALS, MODEL_LIFE_TABLE])
def test_zero_deaths_empty_and_uneven_groups_work(method):
    result = run(method, table=VILLAGE)
    assert 50 < result.figures[0].value < 90
    children = figure(result, "Dying before age 5")
    assert children.high > children.value >= 0
    assert np.isfinite(result.details["Life table"]).all(axis=None)


@pytest.mark.parametrize("method", [LIFE_TABLE, TOPALS])
def test_no_deaths_at_all_is_refused(method):
    with pytest.raises(InputError, match="Pool several years"):
        run(method, table=VILLAGE | {"deaths": [0] * 10})


@pytest.mark.parametrize(("method", "size"), [(LIFE_TABLE, 200_000), (TOPALS, 20_000)])
def test_intervals_cover_the_truth_about_as_often_as_they_claim(method, size):
    results = [run(method, "kanamari", sample_size=size, seed=seed).figures for seed in range(60)]
    covered = [first.low <= last.value <= first.high for first, *_, last in results]
    assert 0.65 < np.mean(covered) < 0.95


def test_topals_warns_when_its_curve_cannot_follow_the_deaths():
    ages = np.arange(0, 91, 5)
    deaths = 1e4 * np.exp(0.06 * ages) * np.where(ages % 10, 0.7, 1.3) / 100
    result = run(TOPALS, table={"age": ages, "population": [1e5] * 19, "deaths": deaths})
    assert "band is too narrow" in result.cautions[-1]


def test_single_age_rates_keep_each_groups_mean():
    ages, rates = abridged_ages(100), Rates("NER").death_rates(2000.5, "male").value.to_numpy()
    single = single_age_death_rates(ages, rates)
    means = np.add.reduceat(single, ages.astype(int)) / np.diff(ages, append=101)
    np.testing.assert_allclose(means, rates, rtol=1e-3)


def test_the_model_table_returns_its_ranges_and_warns_when_implausible():
    result = run(MODEL_LIFE_TABLE, sex="male", child_mortality=(60, 90), adult_mortality=(200, 300))
    assert result.priors["male_adult_mortality"] == pytest.approx((200, 300), rel=0.02)
    assert figure(result, "Dying before age 5").value == pytest.approx(np.sqrt(60 * 90), rel=0.002)
    assert not result.cautions
    odd = run(MODEL_LIFE_TABLE, child_mortality=(5, 6), adult_mortality=(500, 550))
    assert "implausible" in odd.cautions[0]


def test_the_model_table_needs_no_data():
    result = run(MODEL_LIFE_TABLE, "world", match_adults=False)
    assert figure(result, "Adult excess (k)").value == 0
    assert "Set the ranges yourself" in result.cautions[0]


def test_household_deaths_follow_equation_4_48():
    table = {
        "age": [0, 60],
        "population": [9000, 1000],
        "deaths": [20, 40],
        "living_alone": [10, 220],
    }
    rates = run(HOUSEHOLD_DEATHS, table=table).details["Rates"]
    np.testing.assert_allclose(rates["rate"], [20 / 9000, 40 / 800])
    np.testing.assert_allclose(rates["uncorrected_rate"], [20 / 9000, 40 / 1000])


def test_household_deaths_recover_the_rate_among_simulated_households():
    random, rate = np.random.default_rng(1), 0.05
    size = random.choice([1, 2, 3], 400_000, p=[0.5, 0.3, 0.2])
    died = random.binomial(size, -np.expm1(-rate))
    left = size - died
    counts = {
        "population": left.sum(),
        "deaths": died[left > 0].sum(),
        "living_alone": ((left == 1) & (died == 0)).sum(),
    }
    table = {"age": [0, 60]} | {name: [count, count] for name, count in counts.items()}
    rates = run(HOUSEHOLD_DEATHS, table=table).details["Rates"].iloc[0]
    # The formula neglects couples who both die, which costs about 2% at this rate.
    assert rates["rate"] == pytest.approx(rate, rel=0.04)
    assert rates["uncorrected_rate"] < 0.75 * rate
