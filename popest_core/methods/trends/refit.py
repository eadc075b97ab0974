"""The quick engine: one country's posterior, given draws of the world's parameters.

The world's draws already reflect this country's data. So they are neither updated nor reweighted,
and the country's own parameters start again from the world distribution, not from their posterior.
With unchanged data that is exactly the world fit's posterior, and nothing is counted twice.
"""

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.methods.trends import model
from popest_core.methods.trends.ensemble import run_chains
from popest_core.methods.trends.model import Recovery, Steps, World
from popest_core.methods.trends.phases import Phases
from popest_core.methods.trends.projection import CountryDraws
from popest_core.methods.trends.sources import Evidence, observation_log_density

_SWEEPS_EXACT = 150
_SWEEPS_UNCERTAIN = 900
_DRAWS_PER_CHAIN = 4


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
