import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from popest_core.demography.life_tables import abridged_ages, life_table
from popest_core.demography.log_quadratic import COEFFICIENTS, fit_adult_level, model_life_table

SEXES = {"f": "female", "m": "male"}
RULES = {"ak": "andreev-kingkade", "cd": "coale-demeny"}


def test_life_tables_match_demotools(reference_data):
    cases = pd.read_csv(reference_data / "reference/life_table_abridged.csv")
    cases = cases.groupby(["case", "sex", "a0_rule"])
    assert len(cases) == 8
    for (_, sex, rule), expected in cases:
        table = life_table(expected["age"], expected["m"], SEXES[sex], RULES[rule])
        young = expected["age"].to_numpy() < 85
        np.testing.assert_allclose(table.survivors, expected["l"], atol=1e-6)
        for ours, column in (
            (table.years_lived_by_dying, "a"),
            (table.death_probability, "q"),
            (table.person_years, "L"),
        ):
            np.testing.assert_allclose(ours[young], expected[column][young], atol=1e-6)
        assert table.life_expectancy[0] == pytest.approx(expected["e"].iloc[0], abs=0.05)


@pytest.fixture(scope="module")
def unrounded(reference_data):
    published = pd.read_csv(reference_data / "reference/logquad_coefficients.csv").dropna()
    return {
        SEXES.get(sex[0].lower(), "both"): rows.iloc[:, -4:].to_numpy()
        for sex, rows in published.groupby("sex")
    }


def test_coefficients_are_the_published_ones_to_four_decimals(unrounded):
    for sex, ours in COEFFICIENTS.items():
        np.testing.assert_allclose(ours, unrounded[sex], atol=5.1e-5)


def test_four_decimals_give_demotools_life_expectancy(reference_data):
    cases = pd.read_csv(reference_data / "reference/logquad_fit.csv").drop_duplicates("case")
    for case in cases.itertuples():
        level = fit_adult_level(case.q5_in, case.q45_15_in, SEXES[case.sex])
        table = model_life_table(case.q5_in, level, SEXES[case.sex])
        assert table.life_expectancy[0] == pytest.approx(case.e0, abs=0.05)


def test_log_quadratic_fits_match_demotools(reference_data, unrounded, monkeypatch):
    monkeypatch.setattr("popest_core.demography.log_quadratic.COEFFICIENTS", unrounded)
    cases = pd.read_csv(reference_data / "reference/logquad_fit.csv").groupby("case")
    assert len(cases) == 4
    for _, expected in cases:
        case = expected.iloc[0]
        level = fit_adult_level(case["q5_in"], case["q45_15_in"], SEXES[case["sex"]])
        table = model_life_table(case["q5_in"], level, SEXES[case["sex"]])
        assert level == pytest.approx(case["k"], abs=1e-4)
        assert table.life_expectancy[0] == pytest.approx(case["e0"], abs=0.05)
        np.testing.assert_allclose(table.survivors, expected["l"], atol=1e-6)
        np.testing.assert_allclose(table.death_rate[:-1], expected["m"][:-1], rtol=1e-4)


@given(st.floats(0.002, 0.45), st.floats(-4, 4), st.sampled_from(["female", "male", "both"]))
def test_the_model_returns_its_inputs(q5, level, sex):
    table = model_life_table(q5, level, sex)
    assert table.dying_between(0, 5) == pytest.approx(q5)
    assert fit_adult_level(q5, table.dying_between(15, 60), sex) == pytest.approx(level, abs=1e-5)


@given(st.lists(st.floats(0, 3), min_size=21, max_size=21), st.sampled_from(list(RULES.values())))
def test_any_rates_give_a_coherent_table(rates, rule):
    rates = np.append(rates, 0.5)
    table = life_table(abridged_ages(100), rates, "both", rule)
    assert ((table.death_probability >= 0) & (table.death_probability <= 1)).all()
    deaths = table.survivors * table.death_probability
    np.testing.assert_allclose(deaths, rates * table.person_years, atol=1e-12)
    assert deaths.sum() == pytest.approx(1)
