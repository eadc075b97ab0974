"""The quick engine: one country's posterior, given draws of the world's parameters.

The world's draws already reflect this country's data. So they are neither updated nor reweighted,
and the country's own parameters start again from the world distribution, not from their posterior.
With unchanged data that is exactly the world fit's posterior, and nothing is counted twice.
"""

import hashlib
import pickle
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from cachetools import LRUCache, cached

from popest_core.arrays import Floats
from popest_core.methods.trends import model
from popest_core.methods.trends.model import Recovery, Steps, World
from popest_core.methods.trends.phases import Phases
from popest_core.methods.trends.projection import CountryDraws
from popest_core.methods.trends.sources import Evidence, observation_log_density

_SWEEPS_EXACT = 150
_SWEEPS_UNCERTAIN = 900
_DRAWS_PER_CHAIN = 4
_LEARN_EVERY = 10
# Proposals reach a little wider than the ensemble, so that its tails fill.
_WIDENING = 1.1
_SHORTEST_STRIDE = 0.1
_KEPT_REFITS = 16

T = TypeVar("T")


def refit(world: World, reference: pd.Series, evidence: Evidence | None, seed: int) -> CountryDraws:
    """One chain for each world draw. Without evidence, the reference series is taken as exact."""
    series = reference.to_numpy()[:, None]
    phases = Phases.of(series)
    steps = Steps.of(phases, reference.index)
    recovering = phases.recovering.item()
    own = len(model.CURVE_SCORES) + recovering * len(model.RECOVERY_SCORES)

    def past_of(state: Floats) -> Floats:
        if evidence is None:
            return series
        return evidence.centre[:, None] + evidence.basis @ state[own:]

    def log_likelihood(state: Floats) -> Floats:
        scores, past = state[:own], past_of(state)
        curve = model.curve_from(scores, world, phases, evidence is not None)
        recovery = model.recovery_from(scores, world) if recovering else Recovery(0, 0)
        terms = model.step_log_density(past, steps, curve, recovery, world).sum(axis=0)
        if evidence is None:
            return terms
        observed = observation_log_density(state[own:].T, evidence.slope, evidence.curvature)
        return terms + observed.sum(axis=1) + model.floor_log_density(past).sum(axis=0)

    rng = np.random.default_rng(seed)
    size, sweeps = (own + len(series), _SWEEPS_UNCERTAIN) if evidence else (own, _SWEEPS_EXACT)
    start = rng.standard_normal((size, len(world.pace_mean)))
    state = run_chains(log_likelihood, start, own, sweeps, _DRAWS_PER_CHAIN, rng)
    repeated = World(*(np.tile(values, _DRAWS_PER_CHAIN) for values in world))
    past = np.broadcast_to(past_of(state), (len(series), state.shape[1]))
    return CountryDraws(reference, repeated, state[:own], past, evidence is not None)


def run_chains(
    log_likelihood: Callable[[Floats], Floats],
    start: Floats,
    standard_normal: int,
    sweeps: int,
    snapshots: int,
    rng: np.random.Generator,
) -> Floats:
    """Many short Metropolis chains, each with its own target: some late states of each.

    States are (coordinate, chain). The first `standard_normal` coordinates have that prior, and the
    rest a flat one. Sweeps move the chains about a normal fitted to them all (Crank-Nicolson
    proposals), which is learned in the first half and then held. Every third sweep draws one
    coordinate afresh from its prior instead, which crosses between modes.
    """
    state, likelihood = start, log_likelihood(start)
    size, chains = state.shape
    kept_at = np.linspace(sweeps - 1, sweeps // 2, snapshots, endpoint=False).astype(int)
    kept = []
    for sweep in range(sweeps):
        if sweep % _LEARN_EVERY == 0 and sweep <= sweeps // 2:
            centre = state.mean(axis=1, keepdims=True)
            shape = _WIDENING * np.linalg.cholesky(np.cov(state))
            whitening = np.linalg.inv(shape)
        if sweep % 3 == 2:
            proposal, log_ratio = state.copy(), np.zeros(chains)
            proposal[sweep // 3 % standard_normal] = rng.standard_normal(chains)
        else:
            here = whitening @ (state - centre)
            stride = _SHORTEST_STRIDE ** (rng.random(chains) ** 2)
            there = np.sqrt(1 - stride**2) * here + stride * rng.standard_normal((size, chains))
            proposal = centre + shape @ there
            log_ratio = _half_square(there) - _half_square(here)
            log_ratio += _half_square(state[:standard_normal])
            log_ratio -= _half_square(proposal[:standard_normal])
        proposed = log_likelihood(proposal)
        accepted = -rng.standard_exponential(chains) < proposed - likelihood + log_ratio
        state = np.where(accepted, proposal, state)
        likelihood = np.where(accepted, proposed, likelihood)
        if sweep in kept_at:
            kept.append(state)
    return np.hstack(kept)


def _half_square(coordinates: Floats) -> Floats:
    return (coordinates**2).sum(axis=0) / 2


def remembered(function: Callable[..., T]) -> Callable[..., T]:
    """Keep recent results by the content of the arguments: most sliders leave some refit alone."""

    def digest(*arguments: Any) -> bytes:
        return hashlib.sha256(pickle.dumps(arguments)).digest()

    return cached(LRUCache(_KEPT_REFITS), digest, threading.Lock())(function)
