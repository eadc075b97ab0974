"""Completeness, life tables and migration, on tables small enough to work by hand."""

from math import exp, log, sqrt
from statistics import mean, stdev

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.directions import headline
from tests.vital_rates.worked import Z80, Z90, assert_lognormal, columns, worked

FIRST, SECOND = [1000, 900, 800, 600, 1500], [1300, 1100, 1000, 850, 2000]
DEATHS = [9, 4, 6, 10, 90]
CENSUSES = {"age": range(0, 21, 5), "first_census": FIRST, "second_census": SECOND}
TOWN = {
    "age": [0, 5, 15, 60],
    "population": [4750, 8500, 27000, 8000],
    "deaths": [100, 100, 400, 400],
}


def growth_balance(first, second, migrants):
    """Hill (1987), over eight years: the points at 5, 10 and 15, their slope and intercept."""
    x, y = [], []
    for i in (1, 2, 3):
        before, after = sum(first[i:]), sum(second[i:])
        entered = sqrt(first[i - 1] * second[i]) / 5 + sum(migrants[i:])
        x.append(sum(DEATHS[i:]) / sqrt(before * after))
        y.append((entered - (after - before) / 8) / sqrt(before * after))
    slope = stdev(y) / stdev(x)
    return x, y, slope, mean(y) - slope * mean(x)


def generations(first, migrants):
    """Bennett and Horiuchi (1981), as a sum over all later deaths, with e(20) = 30."""
    people = [sqrt(a * b) for a, b in zip(first, SECOND, strict=True)]
    r = [log(SECOND[i] / first[i]) / 8 - migrants[i] / people[i] for i in range(5)]
    grown = [DEATHS[i] * exp(2.5 * r[i]) for i in range(4)]
    grown.append(DEATHS[4] * (exp(30 * r[4]) - 150 * r[4] ** 2))
    reach = [sum(grown[j] * exp(5 * sum(r[i:j])) for j in range(i, 5)) for i in range(5)]
    return [5 * mean(reach[i : i + 2]) / people[i] for i in (1, 2, 3)]


# The first census comes out as the less complete one, then as the more complete.
@pytest.mark.parametrize("migrants", [[2, 3, 5, 4, 1], [2, 30, 25, 20, 40]])
def test_the_four_death_distribution_methods(migrants):
    table = CENSUSES | {"deaths": DEATHS, "net_migrants": migrants}
    result = worked("completeness", table, years_apart=8, open_expectancy=30, method_error=7)
    x, y, slope, intercept = growth_balance(FIRST, SECOND, migrants)
    coverage, points = exp(8 * intercept), columns(result, "Points")
    seg = generations(FIRST, migrants)
    ggb_seg = generations([count / coverage for count in FIRST], migrants)
    assert points["registered_rate"] == approx(x)
    assert points["ggb_implied_rate"] == approx(y)
    assert points["ggb_line"] == approx(intercept + slope * np.array(x))
    assert points["seg_ratio"] == approx(seg)
    assert points["ggb_seg_ratio"] == approx(ggb_seg)
    middle = np.sqrt(np.multiply(FIRST, SECOND))
    brass = 1 / growth_balance(middle, middle, migrants)[2]
    ggb = exp(-4 * abs(intercept)) / slope
    expected = [mean(ggb_seg), ggb, mean(seg), brass, coverage]
    assert [line.value / 100 for line in result.headlines()] == approx(expected)
    assert_lognormal(result.headlines()[0], 1 / sqrt(8 * 110), 0.07)
    assert_lognormal(result.headlines()[3], 1 / sqrt(8 * 110), 0.07, log(brass / ggb))


def test_the_published_age_ranges_are_tried_and_their_disagreement_widens_the_interval():
    result = worked("completeness", true_migration=8, method_error=0)
    trims = result.tables()["Trims"]
    ages = trims.groupby("method")["ages"].agg(list)
    for method, murray in {"ggb": "40-70", "seg": "55-80", "ggb-seg": "50-70"}.items():
        assert ages[method] == ["5-65", "5-65", "30-65", murray]
    estimates = trims.query("method == 'ggb-seg'")["completeness"].to_numpy()[1:]
    deaths = 10 * columns(result, "Input")["deaths"][1:].sum()
    assert_lognormal(result.headlines()[0], stdev(np.log(estimates)), 1 / sqrt(deaths))


@pytest.mark.parametrize("sex", ["female", "male"])
def test_a_simulated_register_and_census_are_found_out(sex):
    flaws = {"deaths_lost": 40, "first_census_misses": 4, "true_migration": 5, "net_migration": 5}
    result = worked("completeness", sex=sex, interval=5, **flaws)
    assert result.headlines()[0].value == approx(60, abs=2)
    assert headline(result, "First census").value == approx(96, abs=0.5)
    assert headline(result, "True completeness").value == 60


def test_a_life_table_from_half_the_deaths():
    # Of 1,000 born, 900 reach 5, 800 reach 15, and 400 reach 60 and live 20 more years.
    table = TOWN | {"deaths": [50, 50, 200, 200]}
    result = worked("life_table", table, completeness=50)
    rows = columns(result, "Life table")
    assert rows["lx"] == approx([100_000, 90_000, 80_000, 40_000])
    assert rows["dx"] == approx([10_000, 10_000, 40_000, 40_000])
    assert rows["Lx"] == approx([475_000, 850_000, 2_700_000, 800_000])
    assert rows["qx"] == approx([0.1, 1 / 9, 0.5, 1])
    assert [line.value for line in result.headlines()] == approx([48.25, 100, 500])


def test_the_band_of_a_rate_is_jeffreys_interval():
    deaths = [2, 4, 40, 400]
    rates = columns(worked("life_table", TOWN | {"deaths": deaths}), "Rates")
    for name, level in {"q10": 0.1, "q90": 0.9}.items():
        found = stats.gamma.cdf(rates[name] * TOWN["population"], np.add(deaths, 0.5))
        assert found == approx(level, abs=0.03)


@pytest.mark.parametrize(
    ("sex", "prior", "truth"),
    [
        ("both", "child_mortality", 100),
        ("female", "female_adult_mortality", 500),
        ("male", "male_adult_mortality", 500),
    ],
)
def test_each_sex_gives_its_own_prior(sex, prior, truth):
    priors = worked("life_table", TOWN, sex=sex).priors
    assert list(priors) == [prior]
    assert mean(priors[prior]) == approx(truth, rel=0.02)


def test_household_deaths_are_divided_by_those_whose_death_could_be_reported():
    counted = [5000, 8750, 28800, 10800]
    unseen = {"living_alone": [0, 100, 1500, 2000], "not_asked": [300, 200, 500, 1000]}
    result = worked("household_deaths", TOWN | {"population": counted} | unseen, method_error=20)
    rates = columns(result, "Rates")
    assert result.headlines()[0].value == approx(48.25)
    assert rates["uncorrected_rate"] == approx(np.divide(TOWN["deaths"], counted))
    assert log(rates["q90"][3] / rates["q10"][3]) == approx(2 * Z80 * np.hypot(0.2, 0.05), rel=0.08)


def test_topals_corrects_the_deaths_and_draws_an_80_percent_band():
    result = worked("topals", TOWN, completeness=80)
    rates, offsets = columns(result, "Rates"), columns(result, "Offsets")
    knots = [0, 1, 10, 20, 40, 70, 99]
    assert np.log(rates["rate"] / rates["standard"])[knots] == approx(offsets["offset"])
    assert np.log(rates["q90"] / rates["rate"])[knots] == approx(Z80 * offsets["error"])
    assert np.log(rates["rate"] / rates["q10"])[knots] == approx(Z80 * offsets["error"])
    assert rates["rate"][15:60].mean() == approx(400 / 27000 / 0.8, rel=0.02)
    assert columns(result, "Groups")["fitted_deaths"].sum() == approx(600)


def test_the_model_table_is_centred_on_its_ranges_and_returns_them():
    ranges = {"child_mortality": (40, 90), "adult_mortality": (200, 360)}
    result = worked("model_life_table", sex="male", **ranges)
    for line, ends in zip(result.headlines()[1:3], ranges.values(), strict=True):
        log_hazards = np.log(-np.log(1 - np.array([*ends, line.value, line.low, line.high]) / 1000))
        low, high, centre, q10, q90 = log_hazards
        assert centre == approx((low + high) / 2, abs=1e-5)
        assert q90 - q10 == approx((high - low) * Z80 / Z90, rel=0.08)
    defaults = worked("model_life_table", TOWN).headlines()
    assert (defaults[1].value, defaults[2].value) == approx((100, 500), rel=0.02)


def level_population(second=1000):
    """Both censuses level by age, and a death rate of 2% if they agree."""
    level = np.ones(9)
    counts = {"first_census": 1000 * level, "second_census": second * level, "deaths": 20 * level}
    return {"age": range(0, 41, 5), **counts}


def test_migrants_who_keep_a_population_level_replace_its_deaths():
    result = worked("residual_migration", level_population(), coverage=(100, 100))
    # Six cohorts of 1,000 are followed for ten years, and arrivals come midway.
    per_cohort = 1000 * 2 * np.sinh(0.1)
    rate, total = result.headlines()
    assert (rate.value, total.value) == approx((per_cohort / 10, 6 * per_cohort))
    rows = columns(result, "By age")
    assert rows["age"].tolist() == [10, 15, 20, 25, 30, 35]
    assert rows["rate"] == approx(per_cohort)
    # Mortality within a tenth either way puts the migrants within a tenth too.
    margin = 0.1 * Z80 / Z90
    assert (1 - rate.low / rate.value, total.high / total.value - 1) == approx(
        (margin,) * 2, rel=0.01
    )
    assert (rows["q10"][0], rows["q90"][0]) == approx((10 * rate.low, 10 * rate.high))
    assert result.priors["in_migration"] == approx((0.5 + 18.03, 1.5 + 22.04), abs=0.05)
    assert result.priors["out_migration"] == approx((0.5, 1.5))


def test_a_shrinking_population_without_deaths_has_emigrated():
    table = level_population(second=800) | {"deaths": [0] * 9}
    result = worked("residual_migration", table, years_apart=5, coverage=(99.9, 100.1))
    rate = result.headlines()[0]
    assert rate.value == approx(-1000 * 200 / (5 * 900))
    # One person in the thousand either way, over 4,500 person-years.
    assert rate.high - rate.value == approx(Z80 / Z90 / 4.5, rel=0.01)
    assert result.priors["out_migration"] == approx((0.5 + 199 / 4.5, 1.5 + 201 / 4.5), abs=0.01)
    assert result.priors["in_migration"] == approx((0.5, 1.5))


def test_residual_death_rates_use_the_person_years_of_exponential_growth():
    result = worked("residual_migration", level_population(second=2000), mortality=(150, 150))
    hazard = 1.5 * 10 * 20 / (1000 / log(2))
    expected = 2000 * exp(hazard / 2) - 1000 * exp(-hazard / 2)
    assert columns(result, "By age")["net_migrants"] == approx(expected, rel=1e-4)


def test_migration_rates_between_two_censuses():
    shares = np.array([0.2, 0.5, 0.2, 0.1])
    totals = {"population": 10_000, "in_migrants": 400, "out_migrants": 100}
    totals |= {"earlier_population": 5000, "earlier_in_migrants": 3200, "earlier_out_migrants": 50}
    table = {"age": [5, 20, 40, 60]} | {name: total * shares for name, total in totals.items()}
    result = worked("migration_rates", table, years_apart=8, years_before=2, method_error=5)
    # Arrivals halved every two years, from 640 to 40 per 1,000.
    assert [line.value for line in result.headlines()] == approx([70, 80, 10])
    trend = result.tables()["Between the censuses"].query("direction == 'in'")
    errors = np.log(trend["q90"] / trend["rate"]).to_numpy()[[0, 6, 8]] / Z80
    assert errors**2 == approx([1 / 3200, 1 / 3200 + 1 / 400, 1 / 400])
    error, arrivals = np.hypot(errors[1], 0.05), result.headlines()[1]
    assert log(arrivals.high / arrivals.low) == approx(2 * Z80 * error, rel=0.05)
    yearly = 16 * np.exp([-Z90 * error, Z90 * error])
    assert result.priors["in_migration"] == approx(yearly, rel=0.01)
