import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from popest_core.demography.priors import prior_from_range
from popest_core.errors import InputError

IN_SCIPY = {
    "normal": stats.norm,
    "lognormal": lambda mean, sd: stats.lognorm(sd, scale=np.exp(mean)),
    "gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "beta": stats.beta,
}


@pytest.mark.parametrize("family", IN_SCIPY)
@given(low=st.floats(0.0005, 0.98), share=st.floats(0.001, 0.99), sure=st.floats(0.8, 0.95))
def test_the_range_holds_the_stated_probability(family, low, share, sure):
    high = low + share * (1 - low)
    distribution = IN_SCIPY[family](*prior_from_range(family, low, high, sure))
    assert distribution.cdf([low, high]) == pytest.approx([(1 - sure) / 2, (1 + sure) / 2], 1e-4)


def test_the_kanamari_child_mortality_prior():
    assert prior_from_range("beta", 0.0115, 0.064) == pytest.approx((3.97, 115.09), abs=0.005)


@pytest.mark.parametrize("family", ["gamma", "beta"])
@pytest.mark.parametrize("end", [0.0005, 0.3, 0.9, 0.9999])
def test_equal_ends_mean_near_certainty(family, end):
    distribution = IN_SCIPY[family](*prior_from_range(family, end, end))
    assert distribution.interval(0.99) == pytest.approx((end, end), abs=1e-4)


@pytest.mark.parametrize("prior", [("beta", 0.5, 1.2), ("gamma", 0, 1), ("normal", 2, 1)])
def test_an_impossible_range_is_refused(prior):
    with pytest.raises(InputError, match="impossible"):
        prior_from_range(*prior)
