"""The figures printed in Borges (2018), sections 3.3 to 3.5 and 5.2, and appendix A."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.reconcile_data import range_of
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.priors import prior_from_range
from popest_core.methods.reconcile.coverage import CensusPrior
from popest_core.methods.reconcile.melding import balanced_normal
from popest_core.methods.reconcile.priors import Prior, count_log_moments
from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.settings import ReconcileSettings, YearPriors

DECILES = stats.norm.ppf([0.1, 0.5, 0.9])


def quantiles(prior, scores=DECILES):
    return np.exp(prior.log_at(scores))


def test_table_3_2():
    mean, variance = count_log_moments(np.array([13_796.0]))
    census = CensusPrior(Prior("beta", 15.3, 1.7), mean, np.sqrt(variance)[None])
    people = census.population(balanced_normal(census.size, np.random.default_rng(1)))
    found = [*np.quantile(people, [0.1, 0.5, 0.9]), people.mean()]
    assert found == pytest.approx([14_134, 15_074, 17_225, 15_446], rel=0.005)
    assert quantiles(census.coverage) == pytest.approx([0.8011, 0.9154, 0.9755], rel=0.005)


def test_section_3_4_death_rate_of_women_aged_30_to_34():
    """The text's "10 to 12 per 1,000" is a misprint for 0.98 to 1.20."""
    high, _, low = 1000 * 7837 / 8_026_855 / quantiles(Prior("gamma", 162, 180))
    assert (low, high) == pytest.approx((0.98, 1.20), abs=0.01)


def test_section_3_4_through_topals_on_the_registered_deaths(brazil_censuses):
    completeness = range_of(Prior("gamma", 162, 180), 100)
    settings = ReconcileSettings(sex="female", death_completeness=completeness, death_reliability=1)
    rates = reconcile(Place.of(brazil_censuses), settings).rows("death_rate", "premodel")
    row = rates[(rates["year"] == 2010) & (rates["age"] == 30)]
    # Smoothing across ages moves one group's rate by a few percent.
    assert 1000 * row[["q10", "q90"]].to_numpy()[0] == pytest.approx([0.98, 1.20], rel=0.06)


def test_section_3_5_registered_births_pull_the_tfr_to_the_lowest_estimate(brazil_censuses):
    """Four estimates of 1.76 to 1.93 give a prior mean of 1.84; the posterior lies near 1.76."""
    # The example is about 2010 alone, so the same census and births stand a year earlier too.
    tables = {}
    for name in ("population", "births"):
        rows = brazil_censuses.rows(name, ["BR"], [2010])
        tables[name] = rows.loc[rows.index.repeat(2)].assign(year=[2009, 2010] * len(rows))
    manifest = brazil_censuses.manifest.model_copy(update={"reference_dates": {}})
    place = Place.of(Dataset(manifest, brazil_censuses.areas.table.reset_index(), tables))
    priors = YearPriors(
        tfr=range_of(Prior("gamma", 534, 291)),
        birth_completeness=range_of(Prior("beta", 299, 10.4), 100),
    )
    settings = ReconcileSettings(
        sex="female",
        first_coverage=range_of(Prior("beta", 144, 2.4), 100),
        young_adult_undercount=(0, 0),
        age_group_error=0.5,
        by_year={2009: priors, 2010: priors},
    )
    tfr = reconcile(place, settings).rows("tfr", "premodel").iloc[0]
    assert tfr["q50"] == pytest.approx(1.76, abs=0.02)
    assert tfr["q90"] < 1.84
    assert quantiles(Prior("beta", 144, 2.4))[1] == pytest.approx(0.9858, abs=1e-4)


def test_appendix_a_method_of_quantiles():
    assert prior_from_range("beta", 0.95, 0.99, 0.8) == pytest.approx((98, 2.82), rel=0.01)
    assert prior_from_range("gamma", 0.95, 0.99, 0.8) == pytest.approx((3863, 3982), rel=0.01)


@pytest.mark.parametrize("prior", [Prior("beta", 15.3, 1.7), Prior("gamma", 162, 180)])
def test_appendix_a_method_of_moments(prior):
    scores, weights = np.polynomial.hermite_e.hermegauss(40)
    values = quantiles(prior, scores)
    mean = np.average(values, weights=weights)
    assert mean == pytest.approx(0.9, abs=1e-4)
    assert np.average((values - mean) ** 2, weights=weights) == pytest.approx(0.005, rel=0.002)


def test_appendix_a_gamma_exceeds_one_with_probability_8_2_percent():
    assert quantiles(Prior("gamma", 162, 180), stats.norm.isf([0.082])) == pytest.approx(
        1, abs=5e-4
    )


def test_equation_a_24_is_the_mean_population():
    mean, variance = count_log_moments(np.array([500.0]))
    census = CensusPrior(Prior("beta", 50, 10), mean, np.sqrt(variance)[None])
    people = census.population(balanced_normal(census.size, np.random.default_rng(1)))
    assert people.mean() == pytest.approx(500 * 59 / 49, rel=0.001)
    assert census.log_population().mean == pytest.approx(np.log(people).mean(), abs=0.001)


@given(st.sampled_from(["gamma", "beta"]), st.floats(0.05, 0.9), st.floats(0.001, 0.09))
def test_a_prior_curve_follows_scipys_quantiles(family, low, width):
    prior = Prior.between(family, (low, low + width))
    exact = (
        stats.beta(prior.a, prior.b)
        if family == "beta"
        else stats.gamma(prior.a, scale=1 / prior.b)
    )
    scores = np.linspace(-3.3, 3.3, 12)
    assert quantiles(prior, scores) == pytest.approx(exact.ppf(stats.norm.cdf(scores)), rel=0.002)
