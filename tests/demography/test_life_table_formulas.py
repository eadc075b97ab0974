"""Life tables against the published rules, closed forms and a table worked by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from popest_core.demography.life_tables import abridged_ages, life_table
from popest_core.demography.log_quadratic import fit_adult_level, model_life_table

WILMOTH = pd.read_csv(Path(__file__).with_name("wilmoth_2012.csv"), comment="#")


def with_infant_rate(rate, sex, *rule):
    return life_table([0, 1, 5, 10], [rate, 0.004, 0.001, 0.02], sex, *rule)


@pytest.mark.parametrize(
    ("sex", "rate", "lived"),
    [
        ("female", 0.01, 0.1284773),
        ("female", 0.017, 0.1140904),
        ("female", 0.018, 0.1165260),
        ("female", 0.068, 0.3105705),
        ("female", 0.07, 0.31411),
        ("male", 0.01, 0.1293355),
        ("male", 0.022, 0.1053901),
        ("male", 0.024, 0.1065650),
        ("male", 0.082, 0.2956572),
        ("male", 0.084, 0.29915),
        ("both", 0.1, (100 * 0.31411 + 105 * 0.29915) / 205),
    ],
)
def test_andreev_and_kingkades_rule_on_both_sides_of_each_break(sex, rate, lived):
    assert with_infant_rate(rate, sex).years_lived_by_dying[0] == approx(lived, abs=1e-7)


@pytest.mark.parametrize(
    ("sex", "risk", "lived"),
    [
        ("female", 0.02, 0.11),
        ("female", 0.098, 0.344),
        ("female", 0.102, 0.35),
        ("male", 0.02, 0.1),
        ("male", 0.096, 0.3185),
        ("male", 0.102, 0.33),
    ],
)
def test_coale_and_demenys_rule_for_infants(sex, risk, lived):
    person_years = (1 - risk) + risk * lived
    table = with_infant_rate(risk / person_years, sex, "coale-demeny")
    assert (table.death_probability[0], table.years_lived_by_dying[0]) == approx((risk, lived))


@pytest.mark.parametrize(
    ("sex", "risk", "as_infant", "as_child"),
    [
        ("female", 0.08, 0.31411, 1.39384),
        ("female", 0.098, 0.31411, 1.364554),
        ("female", 0.102, 0.31411, 1.361),
        ("male", 0.08, 0.29915, 1.41196),
        ("male", 0.098, 0.29915, 1.357726),
        ("male", 0.102, 0.29915, 1.352),
    ],
)
def test_coale_and_demenys_rule_for_ages_1_to_4(sex, risk, as_infant, as_child):
    table = with_infant_rate(risk / (1 - risk + risk * as_infant), sex)
    assert table.years_lived_by_dying[1] == approx(as_child)


def test_a_table_worked_by_hand():
    # Of 100 born, 20 die at 5, 40 at 20 and the last 40 at 55 on average.
    table = life_table([0, 10, 30], [20 / 900, 40 / 1200, 40 / 1000], "female")
    assert table.survivors == approx([1, 0.8, 0.4])
    assert table.death_probability == approx([0.2, 0.5, 1])
    assert table.years_lived_by_dying == approx([5, 10, 25])
    assert table.person_years == approx([9, 12, 10])
    assert table.life_expectancy == approx([31, 27.5, 25])
    assert (table.dying_between(0, 30), table.dying_between(10, 30)) == approx((0.6, 0.5))


def test_a_constant_hazard_takes_over_only_where_mid_interval_deaths_would_kill_everyone():
    table = life_table([0, 5, 10], [0.39, 0.41, 1], "male")
    assert table.years_lived_by_dying[0] == 2.5
    assert table.death_probability[1] == approx(1 - np.exp(-5 * 0.41))


def test_abridged_ages():
    assert abridged_ages(15).tolist() == [0, 1, 5, 10, 15]


@pytest.mark.parametrize("sex", ["female", "male", "both"])
@pytest.mark.parametrize(("log_q5", "k"), [(-2, 0), (-3, 1.5), (-5, -1)])
def test_the_log_quadratic_model_has_the_published_rates(sex, log_q5, k):
    a, b, c, v = (WILMOTH[f"{sex}_{term}"].to_numpy() for term in "abcv")
    table = model_life_table(np.exp(log_q5), k, sex)
    assert np.log(table.death_rate[table.ages != 1]) == approx(
        np.polyval([c, b, a + k * v], log_q5)
    )
    assert table.survivors[2] == approx(1 - np.exp(log_q5))


@pytest.mark.parametrize("k", [-8, 0.7, 8])
def test_the_adult_level_is_found_from_survivors_at_15_and_60(k):
    table = model_life_table(0.05, k, "male")
    alive = dict(zip(table.ages, table.survivors, strict=True))
    assert fit_adult_level(0.05, 1 - alive[60] / alive[15], "male") == approx(k, abs=1e-5)
