"""The density that MCMC samples, read off its graph without sampling."""

import numpy as np
import pytest
from scipy import stats

from popest_core.methods.fertility.estimates import model_of
from popest_core.methods.fertility.pyramids import read_pyramids
from popest_core.methods.fertility.settings import FertilitySettings
from tests.fertility.samples import YEAR, dataset, estimates, pyramid

CHILDREN, WOMEN = 200, np.array([180, 140, 80, 40, 20, 20, 60])
SPREADS = stats.halfnorm(scale=2**0.5).ppf(np.arange(0.0005, 1, 0.001))
PRIORS = {
    "flat": ({}, lambda tfr: 1),
    "range": ({"tfr": (2, 4.5)}, stats.lognorm(np.log(1.5) / 1.64485, scale=3).pdf),
    "national": (
        {"tfr_prior": "national", "female_centre": 2},
        lambda tfr: stats.norm(2, SPREADS).pdf(tfr).mean(),
    ),
    "learned": ({"pool": "learned"}, stats.norm(2.2, 0.4).pdf),
    "set": ({"pool": "set", "pool_spread": 0.7}, stats.norm(2.2, 0.7).pdf),
}


@pytest.mark.parametrize(("changes", "prior"), PRIORS.values(), ids=PRIORS)
def test_log_tfr_has_the_poisson_likelihood_times_the_prior(changes, prior):
    import pymc as pm

    from popest_core.methods.fertility.pymc_model import add_areas

    data, pooled = dataset(pyramid("a", CHILDREN, WOMEN)), "pool" in changes
    settings = FertilitySettings(undercount=10, local_miscount=12, shared_miscount=5, **changes)
    with pm.Model(coords={"area": ["a"]}) as built:
        pyramids = read_pyramids(data, ["a"], [YEAR], "female")
        add_areas(model_of(data, pyramids, settings), pooled, "area")
    outputs = [built["female_tfr"], built["female_log_density"]]
    function = pm.compile(built.free_RVs, outputs, mode="FAST_COMPILE", on_unused_input="ignore")

    def at(step, miscount=0.0):
        values = {
            "expected_children": [step],
            "miscount": [miscount],
            "shared_miscount": 0.0,
            "age_pattern": np.zeros((1, 2)),
            "child_mortality": [0.02],
            "adult_mortality": [0.0],
            "mean": 2.2,
            "spread": 0.4,
        }
        found = function(*(values[rv.name.removeprefix("female_")] for rv in built.free_RVs))
        return [value.item() for value in found]

    # The quick engine's TFR for a million times as many people, with everything else known.
    certain = {"published": True, "pattern_doubt": 0, "child_mortality": (19.9, 20.1)}
    large = estimates(dataset(pyramid("a", 1e6 * CHILDREN, 1e6 * WOMEN)), **certain)
    exposure = 0.9 * CHILDREN / large.at["a", "tfr"]
    tfr, density = np.transpose([at(-1.0), at(2.0)])
    direct = [np.log(stats.poisson.pmf(CHILDREN, t * exposure) * prior(t) * t) for t in tfr]
    assert np.diff(density) == pytest.approx(np.diff(direct), abs=0.02)
    assert np.log(tfr[0] / at(-1.0, miscount=1.0)[0]) == pytest.approx(0.12 if pooled else 0.13)
