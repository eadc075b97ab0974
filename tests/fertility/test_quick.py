"""The quick engine against closed forms, and its behaviour on awkward areas."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.fertility_data import WHOLE
from popest_core.datasets.dataset import Dataset
from popest_core.demography.expected_children import shares_from_log_ratios
from popest_core.demography.fertility_patterns import PATTERNS
from popest_core.errors import InputError
from popest_core.methods.fertility import pyramids
from popest_core.methods.fertility.age_patterns import age_moments, with_moments
from popest_core.methods.fertility.estimates import CONFLICT, METHODS, NOT_POOLED
from popest_core.methods.fertility.model import (
    NO_MORTALITY,
    NO_UN_PATTERN,
    flat_prior,
    national_gap_mixture,
)
from popest_core.methods.fertility.posteriors import flat_posterior, with_prior
from tests.fertility.samples import (
    YEAR,
    dataset,
    estimates,
    life_tables,
    pyramid,
    with_known_tfr,
    with_life_tables,
)

DECILES = [0.1, 0.5, 0.9]
FIGURES = ["q10", "tfr", "q90"]


def known_exposure(children, exposure, sd=0.0):
    return flat_posterior(
        np.array([children], float), np.array([[exposure]]), np.ones(1), np.array([sd])
    )


def width(rows):
    return rows["q90"] - rows["q10"]


@pytest.mark.parametrize("children", [0, 1, 7.5, 191, 1e4, 1e8])
def test_known_exposure_gives_a_gamma(children):
    exposure = (children + 20) / 2
    posterior, _ = with_prior(known_exposure(children, exposure), flat_prior)
    exact = stats.gamma(children + 1, scale=1 / exposure)
    assert posterior.quantiles(DECILES)[0] == pytest.approx(
        exact.ppf(DECILES), abs=0.02 * exact.std()
    )


def test_a_gamma_prior_far_narrower_than_the_grid_is_conjugate():
    prior = stats.gamma(40_000, scale=1 / 20_000)
    posterior, _ = with_prior(known_exposure(3, 1.0), prior.cdf)
    exact = stats.gamma(40_003, scale=1 / 20_001)
    assert posterior.quantiles(DECILES)[0] == pytest.approx(
        exact.ppf(DECILES), abs=0.03 * exact.std()
    )


def test_a_miscount_alone_gives_a_lognormal():
    # The flat prior favours high TFRs, which moves the mean of the logarithm by its variance.
    exact = stats.lognorm(0.2, scale=2 * np.exp(0.2**2))
    quantiles = known_exposure(2e8, 1e8, sd=0.2).quantiles(DECILES)[0]
    assert quantiles == pytest.approx(exact.ppf(DECILES), rel=0.003)


def test_the_national_prior_has_the_half_normals_variance():
    weights, sds = national_gap_mixture()
    assert weights @ sds**2 == pytest.approx(2, rel=0.02)


@given(st.floats(23, 36), st.floats(4, 8.5), st.sampled_from(["female", "male"]))
def test_the_pattern_takes_the_sliders_mean_and_spread(mean, spread, sex):
    tilted = with_moments(PATTERNS[sex].mean[None], sex, mean, spread)
    assert age_moments(shares_from_log_ratios(tilted[0]), sex) == pytest.approx((mean, spread))


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1, 3, 250, 1e5, 1e8]),
            st.lists(st.sampled_from([0, 1, 40, 5e4, 1e8, np.nan]), min_size=7, max_size=7),
        ),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from(["none", "learned", "set"]),
    st.booleans(),
    st.sampled_from(list(METHODS)),
)
def test_every_area_gets_an_estimate_or_a_reason(areas, pool, published, method):
    data = dataset(*(pyramid(f"a{n}", *counts) for n, counts in enumerate(areas)))
    rows = estimates(data, method, pool=pool, published=published)
    answered = rows["tfr"].notna()
    assert (rows.loc[~answered, "message"] != "").all()
    assert np.isfinite(rows.loc[answered, FIGURES]).all(axis=None)
    assert (np.diff(rows.loc[answered, FIGURES], prepend=0) >= 0).all()


@pytest.mark.parametrize("pool", ["none", "learned"])
def test_bad_areas_do_not_disturb_good_ones(pool):
    good = [pyramid(f"good {n}", 1800 + 100 * n) for n in range(5)]
    bad = {
        "No women aged 15–49": pyramid("no women", 10, 0),
        "women 25–29 is missing": pyramid("gap", 10, [5, 5, np.nan, 5, 5, 5, 5]),
        "children 0–4": pyramid("no count", np.nan),
        "over 20 children": pyramid("absurd", 9000, 100),
    }
    rows = estimates(dataset(*good, *bad.values()), pool=pool)
    pd.testing.assert_frame_equal(rows.iloc[:5], estimates(dataset(*good), pool=pool))
    for words, (_, row) in zip(bad, rows.iloc[5:].iterrows(), strict=True):
        assert words in row["message"]


def test_no_children_is_an_estimate_near_zero():
    row = estimates(dataset(pyramid("a", 0, 100))).iloc[0]
    assert row["tfr"] == pytest.approx(np.log(2) / 98, rel=0.03)


def test_unknown_mortality_is_said_and_can_be_set():
    data = dataset(pyramid("a", 5000), q5=None)
    assert estimates(data).at["a", "message"] == NO_MORTALITY
    assert "child mortality" in estimates(data, "itfr+").at["a", "message"]
    assert estimates(data, "itfr").at["a", "tfr"] == pytest.approx(5)
    given = estimates(data, "itfr+", child_mortality=(50, 200)).loc["a"]
    assert (given["tfr"], given["message"]) == (pytest.approx(5 / 0.925), "")
    assert NO_UN_PATTERN in estimates(data, age_pattern="un").at["a", "message"]


def test_undercount_scales_the_estimate():
    data = dataset(pyramid("a", 2000))
    ratio = estimates(data, undercount=10)["tfr"] / estimates(data)["tfr"]
    assert ratio.iloc[0] == pytest.approx(1 / 0.9, rel=1e-3)


def test_pooling_removes_local_error_but_not_shared_error():
    data = dataset(*(pyramid(f"a{n}", 200_000, 100_000) for n in range(200)))
    local = estimates(data, pool="learned", local_miscount=5, shared_miscount=0)
    shared = estimates(data, pool="learned", local_miscount=0, shared_miscount=5)
    assert width(local).median() < 0.05
    assert (width(shared) / shared["tfr"]).median() == pytest.approx(2 * 1.2816 * 0.05, rel=0.05)


def test_stronger_pooling_shrinks_further():
    data = dataset(*(pyramid(f"a{n}", 150 + 10 * n, 100) for n in range(10)))
    spreads = [estimates(data, pool="set", pool_spread=sd)["tfr"].std() for sd in (0.03, 0.2, 2)]
    assert spreads[0] < 0.1 * spreads[2] < spreads[1] < 0.9 * spreads[2]


def test_two_areas_are_not_pooled():
    data = dataset(pyramid("a", 2000), pyramid("b", 3000))
    rows = estimates(data, pool="learned")
    assert set(rows["message"]) == {NOT_POOLED}
    pd.testing.assert_frame_equal(rows[FIGURES], estimates(data)[FIGURES])


def test_a_prior_pulls_until_it_conflicts():
    data = dataset(pyramid("a", 2000))
    flat, near, far = (estimates(data, tfr=tfr).loc["a"] for tfr in (None, (2.3, 2.5), (9, 9.5)))
    assert flat["tfr"] + 0.1 < near["tfr"] < 2.4
    assert (far["tfr"], far["message"]) == (flat["tfr"], CONFLICT)


def test_rounded_shares_widen_the_interval_except_in_the_published_model():
    everyone_else = pd.DataFrame(
        {"sex": "female", "age": [0, 5, 50], "age_span": [5, 10, None], "population": [1e3, 0, 2e5]}
    ).assign(area_id="a", year=YEAR)
    exact = dataset(pyramid("a", 2000), everyone_else)
    manifest = exact.manifest.model_copy(update={"share_rounding": 0.001})
    rounded = Dataset(manifest, exact.areas.table.reset_index(), exact.tables)
    assert width(estimates(rounded)).iloc[0] > 1.2 * width(estimates(exact)).iloc[0]
    assert estimates(rounded, published=True).equals(estimates(exact, published=True))


def test_men_are_drawn_to_the_known_national_figure():
    data = dataset(pyramid("small", 6, 3, 3))
    known = pd.DataFrame({"area_id": [WHOLE], "year": YEAR - 1, "sex": "Male", "tfr": 1.2})
    centred = estimates(with_known_tfr(data, known), sex="male")
    assert centred.equals(estimates(data, sex="male", male_centre=1.2))
    assert centred["tfr"].iloc[0] < estimates(data, sex="male")["tfr"].iloc[0] - 0.4


def test_skewed_sex_ratios_are_flagged_beyond_chance():
    areas = {"even": (1000, 1000), "camp": (1000, 2000), "away": (1000, 600), "tiny": (2, 3)}
    data = dataset(*(pyramid(name, 2 * w, w, m) for name, (w, m) in areas.items()))
    messages = estimates(data, sex="male")["message"].tolist()
    assert messages == ["", pyramids.MEN_IN_EXCESS, pyramids.MEN_ABSENT, ""]


@pytest.mark.parametrize("sex", ["female", "male"])
def test_own_life_tables_replace_the_model(sex):
    plain = dataset(*(pyramid(name, 2e6, 1e6, 1e6) for name in "abcd"))
    tables = [
        life_tables("a", 1e-6, 1e-6),
        life_tables("b", 0.2, 1e-6, relative_error=0.01),
        life_tables("c", 0.2, 1e-6, relative_error=0.3),
    ]
    data = with_life_tables(plain, pd.concat(tables))
    settings = {"sex": sex, "published": True, "pattern_doubt": 0}
    rows = estimates(data, **settings)
    # Nobody dies in "a", and those who leave the last age group have next to no children.
    assert rows.at["a", "tfr"] == pytest.approx(2, rel=0.006)
    assert 1 / 0.87 < rows.at["b", "tfr"] / rows.at["a", "tfr"] < 1 / 0.8
    assert width(rows)["c"] > 10 * width(rows)["b"]
    pd.testing.assert_series_equal(rows.loc["d"], estimates(plain, **settings).loc["d"])
    assert estimates(data, life_tables=False, **settings).equals(estimates(plain, **settings))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda table: table.drop(columns="qx_se"), "no column 'qx_se'"),
        (lambda table: table.assign(qx=12.0), "not per 1,000"),
        (lambda table: table.assign(area_id="nowhere"), "no area 'nowhere'"),
        (lambda table: table.assign(age="young"), "'young' as its age"),
    ],
)
def test_faulty_life_tables_are_explained(spoil, words):
    with pytest.raises(InputError, match=words):
        with_life_tables(dataset(pyramid("a", 10)), spoil(life_tables("a")))
