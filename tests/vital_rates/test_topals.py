import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from popest_core.demography.topals import MORTALITY_KNOTS, fit_topals
from popest_core.errors import InputError

AGES = np.arange(100)
GOMPERTZ = np.log(0.0005 + 0.00003 * np.exp(0.1 * AGES))


def fit_case(rows, standard):
    return fit_topals(rows["deaths"], rows["exposure"], rows["age_from"], rows["age_to"], standard)


@pytest.fixture(scope="module")
def standard(reference_data):
    return pd.read_csv(reference_data / "reference/topals_standard.csv")["log_rate"]


def test_matches_schmertmanns_program(reference_data, standard):
    inputs = pd.read_csv(reference_data / "reference/topals_inputs.csv")
    cases = pd.read_csv(reference_data / "reference/topals_results.csv").groupby("case")
    assert len(cases) == 4
    for case, expected in cases:
        fit = fit_case(inputs[inputs["case"] == case], standard)
        np.testing.assert_allclose(fit.offsets, expected["alpha"], atol=1e-6)
        np.testing.assert_allclose(np.sqrt(np.diag(fit.covariance)), expected["se"], atol=1e-6)
        assert fit.objective == pytest.approx(expected["objective"].iloc[0], abs=1e-3)


def test_further_cases_keep_their_total_deaths(reference_data, standard):
    inputs = pd.read_csv(reference_data / "reference/further-inputs/topals_inputs.csv")
    for _, rows in inputs.groupby("case"):
        rates = np.exp(fit_case(rows, standard).log_rates)
        means = [rates[row.age_from : row.age_to].mean() for row in rows.itertuples()]
        assert rows["exposure"] @ means == pytest.approx(rows["deaths"].sum())


@given(st.lists(st.floats(-2, 2), min_size=7, max_size=7))
def test_recovers_a_broken_line_from_uneven_groups(offsets):
    rates = np.exp(GOMPERTZ + np.interp(AGES, MORTALITY_KNOTS, offsets))
    edges = np.array([0, 1, 5, 10, 18, 25, 35, 50, 65, 72, 85, 100])
    deaths = 1e10 * np.add.reduceat(rates, edges[:-1]) / np.diff(edges)
    fit = fit_topals(deaths, np.full(11, 1e10), edges[:-1], edges[1:], GOMPERTZ)
    np.testing.assert_allclose(fit.offsets, offsets, atol=1e-3)


def test_an_open_group_and_an_empty_one_are_left_out():
    plain = fit_topals([3, 0, 40], [900, 800, 700], [0, 20, 60], [20, 60, 80], GOMPERTZ)
    more = fit_topals(
        [3, 0, 40, 0, 999],
        [900, 800, 700, 0, 50],
        [0, 20, 60, 80, 85],
        [20, 60, 80, 85, np.inf],
        GOMPERTZ,
    )
    np.testing.assert_array_equal(plain.offsets, more.offsets)


def test_one_death_is_enough_and_none_is_refused():
    exposure = np.full(100, 5.0)
    fit = fit_topals(AGES == 80, exposure, AGES, AGES + 1, GOMPERTZ)
    assert exposure @ np.exp(fit.log_rates) == pytest.approx(1)
    with pytest.raises(InputError, match="Pool several years"):
        fit_topals(np.zeros(100), exposure, AGES, AGES + 1, GOMPERTZ)
