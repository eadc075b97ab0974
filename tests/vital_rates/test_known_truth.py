"""The simulations behind the examples, and the methods' smaller steps, against closed forms."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from popest_core import Place, analyse
from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.rates import Rates
from popest_core.demography.death_distribution import (
    Intercensal,
    general_growth_balance,
    model_open_expectancy,
)
from popest_core.demography.log_quadratic import model_life_table
from popest_core.demography.migration_ages import usual_migration_rates
from popest_core.methods.vital_rates.coale_demeny import convert
from popest_core.methods.vital_rates.estimators.migration_rates import interpolate_schedule
from popest_core.methods.vital_rates.estimators.pf_ratio import change_factors, fertility_growth
from popest_core.methods.vital_rates.estimators.residual_migration import intercensal_residual
from popest_core.methods.vital_rates.simulation import (
    Country,
    births_by_years_ago,
    project,
    survival_to_census,
)
from tests.census.tables import place_of, regrouped
from tests.directions import headline
from tests.vital_rates.worked import columns, worked

DATE = 2010 + 181 / 365
KENYA = Country("KEN", DATE)


def test_births_fall_in_the_two_years_that_overlap_an_age():
    births = births_by_years_ago(np.eye(101)[20], np.log(0.5))
    assert births[23, :6] == approx([0, 0, 2, 4, 0, 0])
    assert not births[:20].any()


def test_survival_under_a_hazard_that_has_been_falling():
    rates, years = np.full(101, 0.02), np.arange(0.5, 50)
    hazard = 0.02 * (np.exp(0.03 * years) - 1) / 0.03
    assert -np.log(survival_to_census(rates, np.array([20.0]), 0.03)[0]) == approx(hazard, rel=1e-4)
    # Three in four infant deaths fall in the first six months.
    assert survival_to_census(rates, np.zeros(1), 0)[0, :2] == approx(np.exp([-0.015, -0.03]))


def test_a_projected_year_balances_births_deaths_and_migrants():
    women, men, both = (project(KENYA, sex, 1, 0.01) for sex in ("female", "male", "both"))
    girls, boys = (
        each.second.sum() - each.first.sum() + each.deaths_per_year.sum() - each.net_migrants.sum()
        for each in (women, men)
    )
    assert boys / girls == approx(1.05)
    assert girls + boys == approx(women.first @ KENYA.fertility_rates())
    assert both.net_migrants.sum() == approx(0.01 * both.first.sum())
    closed = project(KENYA, "male", 2, 0)
    hazard = KENYA.death_rates("male")[60:63] @ [0.5, 1, 0.5]
    assert closed.second[62] / closed.first[60] == approx(np.exp(-hazard))


def test_simulated_births_are_the_uns_less_those_left_out():
    result = worked("pf_ratio", sample_size=1e8, births_unreported=30, fertility_change=-3)
    true = headline(result, "True TFR").value
    rates = un_rates.fertility_rates("KEN", DATE).to_numpy()
    assert true == approx(5 * (rates.sum() + 0.02 * rates[0]))
    assert headline(result, "TFR as reported").value == approx(0.7 * true, rel=0.01)
    assert result.headlines()[0].value == approx(true, rel=0.03)
    given = columns(result, "Input")
    fall = given["earlier_rate"] * given["women"] / given["births_last_year"]
    assert fall[1:6] == approx(np.exp(0.3), rel=0.01)


@pytest.mark.parametrize(("sex", "share"), [("female", 100 / 205), ("male", 105 / 205)])
def test_simulated_children_have_their_sexs_share_of_births_and_its_mortality(sex, share):
    one, both = (worked("child_survival", sex=each, sample_size=1e8) for each in (sex, "both"))
    born = [columns(each, "Input")["children_ever_born"].sum() for each in (one, both)]
    assert born[0] / born[1] == approx(share, rel=1e-3)
    rates = Rates("KEN").death_rates(DATE, sex).value.to_numpy()
    hazard = (rates[0] + 4 * rates[1]) * np.exp(0.02 * one.headlines()[2].value)
    assert one.headlines()[-1].value == approx(1000 * (1 - np.exp(-hazard)), rel=0.005)


def test_simulated_orphans_give_the_mortality_of_their_date():
    result = worked("orphanhood", adult_mortality=300, mortality_decline=2, sample_size=1e8)
    true = 1000 * (1 - 0.7 ** np.exp(0.02 * headline(result, "Years before the census").value))
    assert headline(result, "True adult mortality").value == approx(true)
    assert result.headlines()[0].value == approx(true, rel=0.1)
    births = KENYA.population("female") * KENYA.fertility_rates()
    mean_age = np.average(np.arange(101) + 0.5, weights=births)
    assert headline(result, "Mean age of mothers").value == approx(mean_age, abs=0.1)


def test_simulated_households_have_the_shares_that_were_set():
    given = columns(worked("household_deaths", living_alone=40, not_asked=10), "Input")
    at_85 = {name: column[given["age"] == 85].item() for name, column in given.items()}
    shares = [at_85[name] / at_85["population"] for name in ("living_alone", "not_asked")]
    assert shares == approx([0.4, 0.1], rel=1e-3)


def test_a_cohort_spends_half_a_year_at_its_first_and_last_age():
    residual = intercensal_residual(np.ones(4), np.ones(4), np.array([0.2, 0.04, 0.02, 0.1]), 2)
    assert residual.survival == approx(np.exp([-0.1 - 0.04 - 0.01, -0.02 - 0.02 - 0.05]))


def test_near_a_census_the_variance_passes_to_its_own():
    means, variances = (np.ones(1), np.ones(1)), (np.array([0.4]), np.array([0.2]))
    found = [interpolate_schedule(means, variances, 10, back)[1].item() for back in (0.5, 7, 9.5)]
    assert found == approx([0.25, 0.9, 0.35])


def test_beyond_the_model_tables_the_odds_ratio_is_kept():
    levels = pd.DataFrame({"q1": [0.1, 0.2], "q5": [0.2, 0.5]})
    found = [convert(risk, 1, 5, levels)[0] for risk in (1 / 19, 0.15, 0.5)]
    assert found == approx([1 / 9, 0.35, 0.8])


@pytest.mark.parametrize("at_mean_age", [True, False])
def test_the_change_factor_takes_growth_at_the_age_of_the_births(at_mean_age):
    # All births are at 25-29, so 20 years before the middle of 45-49.
    rates = np.array([0, 0, 0.2, 0, 0, 0, 0])
    growth = fertility_growth(np.ones(7), np.exp(0.002 * np.arange(1, 8)), 2)
    assert growth == approx(-0.001 * np.arange(1, 8))
    assert np.log(change_factors(rates, growth, at_mean_age)[6]) == approx(20 * 0.003, rel=0.03)


def test_deaths_are_divided_by_the_population_moved_to_the_middle_of_their_year():
    ages, level = np.arange(0, 81, 5), np.ones(81)
    people = pd.concat([regrouped(100 * level, ages), regrouped(1600 * level, ages, year=2004)])
    dataset = place_of(people, reference_dates={y: date(y, 1, 1) for y in (2000, 2004)}).dataset
    tables = {"population": people, "deaths": regrouped(level, ages, count="deaths", year=2001)}
    areas = pd.DataFrame({"area_id": ["a"], "area_name": "A", "level": "country", "parent_id": ""})
    place = Place.of(Dataset(dataset.manifest, areas, tables), "a", 2000)
    # The population doubles every year, and a year and a half has passed.
    rates = columns(analyse("life_table", place).result, "Life table")["mx"]
    assert rates == approx(1 / (100 * 2**1.5), rel=0.003)


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("life_table", "population"),
        ("child_survival", "women"),
        ("orphanhood", "respondents"),
        ("pf_ratio", "women"),
        ("migration_rates", "population"),
    ],
)
def test_a_simulated_sample_has_the_size_that_was_set(name, column):
    assert columns(worked(name, sample_size=1e6), "Input")[column].sum() == approx(1e6, abs=20)


def test_simulated_migrants_have_the_rates_that_were_set():
    result = worked("migration_rates", sample_size=1e8, true_in=70, true_out=30, years_before=10)
    assert [line.value for line in result.headlines()] == approx([52, 91, 39, 52], rel=0.003)


def test_migrants_of_the_usual_ages_are_smoothed_to_the_usual_schedule():
    ages = np.arange(5, 91)
    usual = np.mean([usual_migration_rates(ages - back) for back in range(5)], axis=0)
    flows = {"in_migrants": 3000 * usual, "out_migrants": 1000 * usual}
    result = worked("migration_rates", {"age": ages, "population": [1000] * 86, **flows})
    assert columns(result, "Smoothed rates")["rate"] == approx(
        [*flows["in_migrants"][:-1], *flows["out_migrants"][:-1]]
    )


@pytest.mark.parametrize("sex", ["female", "male"])
def test_the_open_life_expectancy_of_a_model_population_is_the_models(sex):
    table = model_life_table(0.08, 0, sex)
    starts = [0, *range(2, 16)]
    people = np.add.reduceat(table.person_years, starts)
    deaths = np.add.reduceat(table.person_years * table.death_rate, starts)
    found = model_open_expectancy(Intercensal(people, people, 0.6 * deaths, 10), sex)
    assert found == approx(table.life_expectancy[table.ages == 70].item(), rel=0.01)


def test_the_growth_balance_line_lies_midway_between_the_two_regressions():
    first, second = np.array([[1000.0, 900, 800, 600, 1500], [1300, 1100, 1000, 850, 2000]])
    data = Intercensal(first, second, np.array([9.0, 4, 6, 10, 90]), 8)
    line = general_growth_balance(data, (5, 15))
    x, y = line.death_rates[1:4], line.implied_rates[1:4]
    assert line.slope == approx(np.sqrt(np.polyfit(x, y, 1)[0] / np.polyfit(y, x, 1)[0]))
    assert line.intercept + line.slope * x.mean() == approx(y.mean())


def test_simulated_migrants_follow_the_schedule_at_the_middle_of_each_age():
    country = Country("KEN", 2010.5)
    true = project(country, "both", 1, 0.01)
    # A year's migrants are a year older at its end.
    rates = true.net_migrants[1:61] / true.first[:60]
    schedule = usual_migration_rates(np.arange(0.5, 60))
    assert rates / rates.sum() == approx(schedule / schedule.sum())
    assert true.net_migrants.sum() == approx(0.01 * true.first.sum())


def test_each_draw_of_household_deaths_is_the_rates_times_its_seeds_factor():
    """The factor and its inverse have one distribution, so only the seed tells them apart."""
    many = {"population": [1e12] * 3, "deaths": [1e10, 1e9, 5e10], "living_alone": [0] * 3}
    run = analyse("household_deaths", "denmark", table={"age": [0, 5, 60], **many}, seed=7)
    drawn = run.result.draws().variables["death_rate"][1]
    factors = np.exp(0.1 * np.random.default_rng(7).standard_normal((len(drawn), 1)))
    assert drawn == approx(factors * run.result.details["Rates"]["rate"].to_numpy(), rel=1e-3)
