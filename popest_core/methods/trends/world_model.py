"""The PyMC model of all countries together, with the priors of bayesTFR 7.4."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from popest_core.methods.trends import model
from popest_core.methods.trends.model import Steps, Tensor, World
from popest_core.methods.trends.phases import Phases
from popest_core.methods.trends.sources import Evidence, observation_log_density

# Means and standard deviations.
_NORMAL = {"pace_mean": (-1.5, 0.6), "end_mean": (0.3, 0.8), "first_step_mean": (-0.25, 0.4)}
# The means of the three alphas, each with a standard deviation of 1.
_SHARE_MEANS = (-1, 0.5, 1.5)
# 1 / spread² is Gamma(1, scale²).
_SPREAD_SCALES = {
    "pace_spread": 0.6,
    "end_spread": 0.8,
    "onset_spread": 1,
    "middle_spread": 1,
    "tail_spread": 1,
    "first_step_noise": 0.4,
}
_UNIFORM = {
    "greatest_noise": (0.01, 0.6),
    "noisiest_tfr": (3.5, 6.5),
    "noise_slope_above": (0, 0.2),
    "noise_slope_below": (0, 0.2),
    "early_noise_ratio": (0.8, 2),
    "level_mean": (0, 2.1),
    "level_spread": (0.00001, 0.318),
    "persistence_mean": (0, 1),
    "persistence_spread": (0.00001, 0.289),
    "recovery_noise": (0.00001, 0.5),
}
# A chain that starts with little noise at high TFR pins an unobserved past there, and stays stuck.
_NOISY_START = {"greatest_noise": 0.45, "noise_slope_above": 0.02, "noise_slope_below": 0.02}


def build_model(series: pd.DataFrame, evidence: Mapping[str, Evidence]) -> Any:
    """`series` is the reference TFR, period by country. It is exact where there is no evidence."""
    phases = Phases.of(series.to_numpy())
    steps = Steps.of(phases, series.index)
    coords = {
        "period_start": series.index,
        "country": series.columns,
        "parameter": World._fields,
        "score": model.SCORES,
    }
    with pm.Model(coords=coords) as built:
        world = _world_priors()
        scores = pm.Normal("scores", dims=("score", "country"))
        uncertain = series.columns.isin(list(evidence))
        curve = model.curve_from(scores, world, phases, uncertain, pt)
        recovery = model.recovery_from(scores, world, pt)
        tfr = _uncertain_past(series, evidence) if evidence else pt.constant(series.to_numpy())
        density = model.step_log_density(tfr, steps, curve, recovery, world, pt)
        # The years before the decline need a model only where their TFR is unknown.
        pm.Potential("steps", (density * (~steps.before_decline | uncertain)).sum())
    return built


def noisy_start() -> dict[str, Any]:
    """Where chains start when the past is uncertain. The sampler scatters them around it."""
    shares = [
        (_NOISY_START[name] - low) / (high - low) if name in _NOISY_START else 0.5
        for name, (low, high) in _UNIFORM.items()
    ]
    return {"uniform": np.array(shares)}


def _uncertain_past(series: pd.DataFrame, evidence: Mapping[str, Evidence]) -> Tensor:
    periods = len(series)
    # A country without observations has scores that move nothing, held by a standard normal.
    unmoved = np.zeros((periods, periods)), np.zeros(periods), np.ones(periods)
    each = [evidence.get(name) or Evidence(series[name].to_numpy(), *unmoved) for name in series]
    centre, basis, slope, curvature = (
        np.array([getattr(one, part) for one in each])
        for part in ("centre", "basis", "slope", "curvature")
    )
    scores = pm.Flat("past_scores", shape=centre.shape)
    tfr = (centre + (basis * scores[:, None, :]).sum(axis=2)).T
    pm.Potential("observations", observation_log_density(scores, slope, curvature).sum())
    pm.Potential("floor", model.floor_log_density(tfr, pt).sum())
    return pm.Deterministic("tfr", tfr, dims=("period_start", "country"))


def _world_priors() -> World:
    """Each family of priors is one vector, which halves the time to compile."""
    means, deviations = np.array(list(_NORMAL.values())).T
    lows, highs = np.array(list(_UNIFORM.values())).T
    normal = means + deviations * pm.Normal("normal", shape=len(_NORMAL))
    precision = pm.Exponential("precision", np.array(list(_SPREAD_SCALES.values())) ** 2)
    uniform = lows + (highs - lows) * pm.Uniform("uniform", shape=len(_UNIFORM))
    values: dict[str, Any] = {}
    for names, vector in (
        (_NORMAL, normal),
        (_SPREAD_SCALES, precision**-0.5),
        (_UNIFORM, uniform),
    ):
        values |= {name: vector[position] for position, name in enumerate(names)}
    onset, middle = model.differences_from_third((1, 1, 1), *pm.Normal("shares", shape=2))
    alpha = _SHARE_MEANS
    world = World(
        onset_mean=alpha[0] - alpha[2] + onset, middle_mean=alpha[1] - alpha[2] + middle, **values
    )
    pm.Deterministic("world", pt.stack(world), dims="parameter")
    return world
