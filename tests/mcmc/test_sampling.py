import sys

import numpy as np
import pytest

from popest_core.mcmc import sampling
from popest_core.mcmc.diagnostics import to_netcdf
from popest_core.mcmc.sampling import SamplingError, describe_failure, sample


@pytest.fixture(params=["nutpie", "pymc"])
def sampler(request, monkeypatch):
    if request.param == "pymc":
        monkeypatch.setitem(sys.modules, "nutpie", None)
    return request.param


def normal_mean():
    """A standard normal prior and one observation of 2: the posterior is Normal(1, √½)."""
    import pymc as pm

    with pm.Model() as model:
        pm.Normal("seen", pm.Normal("mean"), 1, observed=2.0)
    return model


@pytest.mark.mcmc
def test_either_sampler_finds_a_known_posterior_and_counts_its_draws(sampler, monkeypatch, caplog):
    import pytensor

    monkeypatch.setattr(sampling, "_REPORT_EVERY_SECONDS", 0.001)
    monkeypatch.setattr(sampling, "_COUNTING_SHARE", 1)
    compiler, shares = pytensor.config.cxx, []
    draws = 30_000 if sampler == "nutpie" else 1500
    inference = sample(
        normal_mean(), draws=draws, tune=200, chains=2, progress=lambda s, _: shares.append(s)
    )
    mean = inference.posterior["mean"].to_numpy()
    assert mean.shape == (2, draws)
    assert (mean.mean(), mean.std()) == pytest.approx((1, np.sqrt(0.5)), abs=0.06)
    assert not inference.sample_stats["diverging"].any()
    assert not [group for group in inference.groups() if "warmup" in group]
    assert to_netcdf(inference).startswith(b"\x89HDF")
    assert shares == sorted(shares) and 0.1 < shares[-1] <= 1
    assert ("PyMC's sampler" in caplog.text) == (sampler == "pymc")
    assert pytensor.config.cxx == compiler


@pytest.mark.mcmc
def test_an_interrupted_run_gives_no_draws(sampler, monkeypatch):
    def interrupt(share, step):
        if share > 0.3:
            raise KeyboardInterrupt

    monkeypatch.setattr(sampling, "_REPORT_EVERY_SECONDS", 0.001)
    monkeypatch.setattr(sampling, "_COUNTING_SHARE", 1)
    draws = 200_000 if sampler == "nutpie" else 500
    with pytest.raises(KeyboardInterrupt):
        sample(normal_mean(), draws=draws, tune=20, chains=2, progress=interrupt)


@pytest.mark.mcmc
def test_a_failure_gives_the_librarys_own_cause(sampler):
    import pymc as pm

    with pm.Model() as model:
        pm.Potential("impossible", pm.math.log(-pm.HalfNormal("positive")))
    with pytest.raises(SamplingError, match=r"(?i)^MCMC failed\. \w+Error: .*initial"):
        sample(model, draws=10, tune=10, chains=1)


def test_a_long_cause_keeps_its_last_line():
    cause = describe_failure(OSError("Compilation failed:\n" + "-Iflag " * 999 + "\nld: no d64"))
    assert cause.startswith("OSError: Compilation failed: ") and cause.endswith("ld: no d64")
    assert len(cause) < 450
