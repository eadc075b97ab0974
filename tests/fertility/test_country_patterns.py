"""The default age patterns, and the allowance for bunched young women."""

import numpy as np
import pandas as pd
import pytest

import popest_core as popest
from benchmarks.fertility_data import WHOLE, dataset_of
from popest_core.datasets.bundled import load_bundled
from popest_core.demography.expected_children import shares_from_log_ratios
from popest_core.demography.fertility_patterns import PATTERNS, fathers_ages, postponement
from popest_core.methods.fertility.age_patterns import age_moments, un_shares
from popest_core.methods.fertility.country_patterns import pattern_centres
from popest_core.methods.fertility.estimates import estimate_tfr
from popest_core.methods.fertility.settings import FertilitySettings
from tests.fertility.samples import YEAR, dataset, estimates, pyramid


def shares(countries, sex="female", years=(2020,), **settings):
    index = pd.MultiIndex.from_product([countries, years], names=["area_id", "year"])
    centres = pattern_centres(load_bundled("world"), index, FertilitySettings(**settings), sex)
    return shares_from_log_ratios(centres.log_ratios)


def test_late_countries_take_their_own_pattern_and_early_ones_the_worlds():
    italy, niger = shares(["ITA", "NER"])
    assert italy == pytest.approx(un_shares("ITA", 2018), rel=1e-3)
    assert niger == pytest.approx(shares_from_log_ratios(PATTERNS["female"].mean))


def test_the_weight_of_the_countrys_pattern_has_no_jump():
    young = np.linspace(0.05, 0.5, 91)
    weights = postponement(np.column_stack([young / 4, 3 * young / 4, 1 - young]))
    assert (weights[0], weights[-1]) == (1, 0)
    assert np.abs(np.diff(weights)).max() < 0.06


def test_italy_agrees_with_the_un():
    run = popest.fertility("italy")
    ours, uns = run.headline("TFR, women"), run.headline("UN’s TFR")
    assert ours.low < uns.value < ours.high
    assert ours.value == pytest.approx(uns.value, rel=0.03)


def test_the_published_model_ignores_country_and_bunching():
    counts = pd.concat(
        [
            pyramid(WHOLE, 9000, 5000, 5000),
            pyramid("town", 900, [5, 9, 9, 7, 5, 5, 5] * np.array(99), 500),
        ]
    )
    settings = {"published": True, "sex": "both", "child_mortality": (5, 20)}
    nowhere = estimates(dataset_of(counts), bunching=0, age_pattern="paper", **settings)
    for country in ("ITA", "SEN"):
        pd.testing.assert_frame_equal(estimates(dataset_of(counts, country), **settings), nowhere)


def test_a_datasets_own_rates_give_the_pattern_of_the_areas_inside():
    rates = pd.DataFrame({"age": range(15, 50, 5), "fertility_rate": [9, 9, 4, 2, 1, 1, 1]})
    rates = rates.assign(area_id=WHOLE, year=YEAR - 2, sex="female", age_span=5)
    data = dataset(
        pyramid("a", 2000), fertility_rates=rates.eval("fertility_rate = fertility_rate / 100")
    )
    index = pd.MultiIndex.from_tuples([("a", YEAR)], names=["area_id", "year"])
    centre = pattern_centres(data, index, FertilitySettings(), "female").log_ratios
    assert shares_from_log_ratios(centre)[0] == pytest.approx(rates["fertility_rate"] / 27)


def test_fathers_are_older_with_high_fertility_and_polygyny():
    sweden, uganda, senegal = age_moments(shares(["SWE", "UGA", "SEN"], "male"), "male")[0]
    assert 32 < sweden < uganda < 40 < senegal
    mean, _, doubt = fathers_ages(np.array([1.5, 5, 5]), np.full(3, 29), [False, False, True])
    assert np.diff(mean) == pytest.approx([3.6 * np.log(5 / 1.5), 4], abs=0.01)
    assert doubt[0] == 0 < doubt[1]


def test_doubt_of_fathers_ages_widens_the_interval():
    def reach(**settings):
        chosen = FertilitySettings(sex="male", local_miscount=0, shared_miscount=0, **settings)
        row = estimate_tfr(load_bundled("world"), ["SEN"], [2020], chosen).iloc[0]
        return np.log(row["q90"] / row["q10"])

    # Senegal has about 4% fewer men with each year of age, and the doubt is 2.2 years.
    assert reach() > 2 * 1.28 * 0.035 * 2.2 > 2 * reach(pattern_doubt=0)


def test_bunching_raises_tfr_by_a_power_of_the_share_aged_20_to_34():
    town = 1e5 * np.array([1, 2, 2, 2, 1, 1, 1])
    data = dataset(pyramid(WHOLE, 2e7, 1e7), pyramid("town", 3e5, town), pyramid("even", 2e5, 1e5))
    ratio = estimates(data, bunching=50)["tfr"] / estimates(data, bunching=0)["tfr"]
    assert ratio.tolist() == pytest.approx([(0.6 / (3 / 7)) ** 0.5, 1], rel=1e-3)
