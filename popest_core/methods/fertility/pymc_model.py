"""The model of `model.py` in PyMC. Importing this module imports PyMC."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from popest_core.demography.expected_children import (
    HIGHEST_TFR,
    children_per_parent,
    model_survival,
    shares_from_log_ratios,
    table_survival,
)
from popest_core.demography.priors import prior_from_range
from popest_core.errors import InputError
from popest_core.methods.fertility.age_patterns import (
    DIRICHLET,
    TRUNCATION,
    age_tilt,
    pattern_kind,
    scaled_components,
)
from popest_core.methods.fertility.local_pooling import (
    LEVEL_PRIOR,
    SCALE_PRIOR,
    LocalPool,
    fixed_scales,
)
from popest_core.methods.fertility.model import FertilityModel, national_gap_mixture, range_prior
from popest_core.methods.fertility.mortality import adult_level_prior
from popest_core.methods.fertility.pooling import SPREAD_LIMITS

# NUTS diverges at a wall, so the flat prior ends in a slope about 1% of its limit wide.
_EDGE_WIDTH = 0.01


def add_areas(
    model: FertilityModel, pooled: bool, dimension: str, local: LocalPool | None = None
) -> None:
    """Add these areas' variables to the PyMC model in context, named after their sex.

    Of `local`, which pools them towards parents or neighbours, only the graph and scale are used.
    """
    settings, sex, children = model.settings, model.sex, model.children
    if settings.mortality_pattern != "model" or pattern_kind(settings, sex) == "empirical":
        raise InputError(
            "MCMC cannot sample priors that pick from a list of real schedules. Choose the model "
            "life table, and an age pattern other than “Any country’s UN schedule”."
        )
    exposure = model.coverage * _exposure(model)
    if (miscount_sd := model.miscount_sd(pooled)).any():
        exposure *= pt.exp(miscount_sd * pm.Normal(f"{sex}_miscount", dims=dimension))

    # Large counts tie TFR to the exposure along a thin ridge, so the sampler moves the expected
    # number of children instead, scaled by its error; TFR follows, with the Jacobian below.
    step = pm.Flat(f"{sex}_expected_children", dims=dimension)
    log_expected = np.log(children + 1) + step / np.sqrt(children + 1)
    log_tfr = log_expected - pt.log(exposure)
    tfr = pt.exp(log_tfr)
    # Written out, since the children may be weighted or estimated, and so not whole.
    poisson = children * (log_expected - np.log(children + 1)) - (pt.exp(log_expected) - children)
    if local:
        prior = _local_prior(model, local, log_tfr) - log_tfr
    else:
        prior = _pooled_prior(model, tfr) if pooled else _own_prior(model, tfr)
    pm.Potential(f"{sex}_log_density", (poisson + prior + log_tfr).sum())

    if pooled and model.shared_sd:
        tfr *= pt.exp(model.shared_sd * pm.Normal(f"{sex}_shared_miscount"))
    pm.Deterministic(f"{sex}_tfr", tfr, dims=dimension)


def _exposure(model: FertilityModel) -> Any:
    sex, shares = model.sex, _shares(model)

    def of(rows: Any, own_tables: bool) -> Any:
        survival = (_table_prior if own_tables else _log_quadratic_prior)(model[rows])
        return (children_per_parent(shares[rows], survival, sex) * model.parents[rows]).sum(axis=1)

    with_tables = model.has_life_table
    # Picking rows adds much to the time that compiling takes.
    if len(set(with_tables)) == 1:
        return of(slice(None), with_tables[0])
    groups = np.flatnonzero(~with_tables), np.flatnonzero(with_tables)
    both = pt.concatenate([of(groups[0], False), of(groups[1], True)])
    return both[np.argsort(np.concatenate(groups))]


def _shares(model: FertilityModel) -> Any:
    settings, sex, name = model.settings, model.sex, f"{model.sex}_age_pattern"
    if pattern_kind(settings, sex) == "dirichlet":
        return pm.Dirichlet(name, DIRICHLET, shape=model.parents.shape)
    if settings.truncate_pattern:
        scores = pm.TruncatedNormal(
            name, 0, 1, lower=-TRUNCATION, upper=TRUNCATION, shape=(len(model), 2)
        )
    else:
        scores = pm.Normal(name, shape=(len(model), 2))
    log_ratios = scores @ scaled_components(settings, sex) + model.pattern
    if model.age_doubt.any():
        tilt = age_tilt(model.pattern, model.age_doubt, settings, sex)
        log_ratios += pm.Normal(f"{sex}_later_ages", shape=(len(model), 1)) * tilt
    return shares_from_log_ratios(log_ratios, pt)


def _log_quadratic_prior(model: FertilityModel) -> Any:
    sex, ranges = model.sex, [(low, high) for low, high in model.q5_range.tolist()]
    a, b = np.array([prior_from_range("beta", *ends) for ends in ranges]).T
    mean, sd = np.array([adult_level_prior(ends, model.settings, sex) for ends in ranges]).T
    q5 = pm.Beta(f"{sex}_child_mortality", a, b)
    adult_level = pm.Normal(f"{sex}_adult_mortality", shape=len(model)) * sd + mean
    return model_survival(q5, adult_level, sex, pt)


def _table_prior(model: FertilityModel) -> Any:
    mean, error = model.person_years[:, 0], model.person_years[:, 1]
    return table_survival(pm.Normal(f"{model.sex}_person_years", shape=mean.shape) * error + mean)


def _pooled_prior(model: FertilityModel, tfr: Any) -> Any:
    mean = pm.Uniform(f"{model.sex}_mean", 0, HIGHEST_TFR)
    spread = model.settings.pool_spread
    if model.settings.pool == "learned":
        spread = pm.Uniform(f"{model.sex}_spread", *SPREAD_LIMITS)
    return pm.logp(pm.Normal.dist(mean, spread), tfr)


def _local_prior(model: FertilityModel, local: LocalPool, log_tfr: Any) -> Any:
    """The density of log TFR with the field summed out, a term for each axis of its covariance."""
    sex, graph, settings = model.sex, local.graph, model.settings
    given = settings.pool_spread / local.typical if settings.pool == "set" else None
    fixed = fixed_scales(graph, given)
    learned = (
        pm.HalfNormal(f"{sex}_{name}_sd", SCALE_PRIOR) for name in ("own", "tie")[len(fixed) :]
    )
    scales: list[Any] = [*fixed, *learned]
    own, tie = scales
    # The covariance of each node's distance from the first, for ties of variance 1.
    covariance = np.pad(np.linalg.inv((graph.ties.T @ graph.ties).toarray()[1:, 1:]), (1, 0))
    variances, axes = np.linalg.eigh(covariance[np.ix_(graph.nodes, graph.nodes)])
    level = pm.Normal(f"{sex}_level", *LEVEL_PRIOR)
    pm.Deterministic(f"{sex}_mean", pt.exp(log_tfr).mean())
    if given is None:
        spread = pt.sqrt(own**2 + graph.share_of_ties * tie**2)
        pm.Deterministic(f"{sex}_spread", local.typical * spread)
    sds = pt.sqrt(own**2 + tie**2 * np.maximum(variances, 0))
    return -(((log_tfr - level) @ axes / sds) ** 2) / 2 - pt.log(sds)


def _own_prior(model: FertilityModel, tfr: Any) -> Any:
    if log_normal := range_prior(model.settings, model.sex):
        return pm.logp(pm.LogNormal.dist(*log_normal), tfr)
    flat = -pt.softplus(pt.log(tfr / HIGHEST_TFR) / _EDGE_WIDTH)
    centred = np.isfinite(model.tfr_centre)
    if not centred.any():
        return flat
    weights, sds = national_gap_mixture()
    gaps = (tfr - np.nan_to_num(model.tfr_centre))[:, None]
    return flat + centred * pt.logsumexp(np.log(weights / sds) - (gaps / sds) ** 2 / 2, axis=1)
