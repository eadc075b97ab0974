from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from popest_core.demography.death_distribution import (
    Intercensal,
    adjusted_extinct_generations,
    brass_growth_balance,
    extinct_generations,
    general_growth_balance,
    model_open_expectancy,
)
from popest_core.errors import InputError


def intercensal(rows):
    return Intercensal(
        *(rows[name].to_numpy(float) for name in ("pop1", "pop2", "deaths_per_year")),
        rows["date2"].iloc[0] - rows["date1"].iloc[0],
        rows["net_migrants_per_year"].to_numpy(float),
    )


def stable_population(growth=0.02, completeness=1.0, first_coverage=1.0):
    """Exact counts of a stable population with Makeham mortality, and its e(90)."""
    ages = np.arange(0.005, 120, 0.01)
    hazard = 0.002 + 0.00006 * np.exp(0.09 * ages)
    survivors = np.exp(-np.cumsum(hazard) / 100)
    people = 1e4 * survivors * np.exp(-growth * ages)
    groups = np.arange(0, 9001, 500)
    middle, deaths = np.add.reduceat(people, groups), np.add.reduceat(people * hazard, groups)
    first, second = middle * np.exp(-5 * growth) * first_coverage, middle * np.exp(5 * growth)
    expectancy = survivors[9000:].sum() / 100 / survivors[9000]
    return Intercensal(first, second, deaths * completeness, 10), expectancy


def test_matches_the_ddm_package(reference_data):
    inputs = pd.read_csv(reference_data / "reference/death_distribution_inputs.csv")
    results = pd.read_csv(reference_data / "reference/death_distribution_results.csv")
    assert len(results) == 16
    for expected in results.itertuples():
        rows = inputs[inputs["case"] == expected.case]
        data, trim = intercensal(rows), (expected.age_min, expected.age_max)
        line, used = general_growth_balance(data, trim), data.within(data.shorten(trim))
        ols_slope, ols_intercept = np.polyfit(line.death_rates[used], line.implied_rates[used], 1)
        generations = extinct_generations(data, trim, rows["e_open"].iloc[0])
        ours = {
            "ggb_intercept": line.intercept,
            "ggb_slope": line.slope,
            "k1_over_k2": line.coverage_ratio,
            "ggb_completeness": line.completeness,
            "ols_intercept": ols_intercept,
            "ols_slope": ols_slope,
            "seg_completeness": generations.completeness,
            "ggbseg_completeness": adjusted_extinct_generations(
                data, trim, rows["e_open"].iloc[0]
            ).completeness,
        }
        assert ours == pytest.approx({name: getattr(expected, name) for name in ours}, abs=1e-6)
        np.testing.assert_allclose(line.death_rates, rows["ggb_x"], atol=1e-6)
        np.testing.assert_allclose(line.implied_rates[:-1], rows["ggb_y"][:-1], atol=1e-6)
        np.testing.assert_allclose(generations.ratios, rows["seg_ratio"], atol=1e-6)


@given(st.floats(-0.005, 0.03), st.floats(0.3, 1))
def test_every_method_recovers_completeness_in_a_stable_population(growth, completeness):
    data, expectancy = stable_population(growth, completeness)
    estimates = [
        brass_growth_balance(data, (5, 65)),
        general_growth_balance(data, (5, 65)),
        extinct_generations(data, (5, 65), expectancy),
        adjusted_extinct_generations(data, (5, 65), expectancy),
    ]
    for estimate in estimates:
        assert estimate.completeness == pytest.approx(completeness, rel=0.02)


def test_a_change_in_coverage_misleads_seg_but_not_ggb_seg():
    data, expectancy = stable_population(completeness=0.7, first_coverage=0.95)
    assert general_growth_balance(data, (5, 65)).coverage_ratio == pytest.approx(0.95, abs=0.003)
    assert extinct_generations(data, (5, 65), expectancy).completeness > 0.8
    adjusted = adjusted_extinct_generations(data, (5, 65), expectancy)
    assert adjusted.completeness == pytest.approx(0.7, abs=0.01)


def test_the_models_open_expectancy_ignores_completeness():
    data, truth = stable_population()
    expectancy = model_open_expectancy(data, "both")
    assert expectancy == pytest.approx(truth, rel=0.25)
    halved = replace(data, deaths=data.deaths / 2)
    assert model_open_expectancy(halved, "both") == pytest.approx(expectancy)


def test_a_range_beyond_the_data_is_shortened_or_refused():
    data, _ = stable_population()
    assert data.shorten((0, 120)) == (5, 85)
    with pytest.raises(InputError, match=r"open group, 90\+"):
        general_growth_balance(data, (80, 100))
