"""Many short Metropolis chains side by side, each with a target of its own."""

from collections.abc import Callable

import numpy as np

from popest_core.arrays import Floats

_LEARN_EVERY = 10
# Proposals reach a little wider than the ensemble, so that its tails fill.
_WIDENING = 1.1
_SHORTEST_STRIDE = 0.1


def run_chains(
    log_likelihood: Callable[[Floats], Floats],
    start: Floats,
    standard_normal: int,
    sweeps: int,
    snapshots: int,
    rng: np.random.Generator,
) -> Floats:
    """Some states of each chain, side by side, from the second half of the sweeps.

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
