"""Bayesian melding of any smooth model whose inputs are independent standard normal scores.

The model induces a distribution q* on its outputs, and each later census gives its own, q. The
inputs are weighted by (q / q*)^(1 - weight), which is Borges's eq. 3.40, or by q alone for
independent evidence. q* has no closed form, so it is that of the model's tangent at the answer:
the prior of the scores along the directions that move the outputs. For a second block of outputs
it is conditional on the first, so that each census has a weight of its own.

Draws come from a normal distribution fitted to that target, and importance weights correct them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, optimize

from popest_core.arrays import Floats
from popest_core.errors import InputError

LEAST_EFFECTIVE_DRAWS = 400
DRAWS = 2000
_WANTED_EFFECTIVE_DRAWS = 1000
_MOST_BATCHES = 8
_MOST_STEPS = 25
_NUDGE = 1e-5

Forward = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Opinion:
    """A normal distribution for one block of the model's outputs."""

    mean: Floats
    covariance: Floats

    @cached_property
    def whitener(self) -> Floats:
        """Turns departures from the mean into independent standard normal ones."""
        return np.linalg.inv(np.linalg.cholesky(self.covariance)).T


@dataclass(frozen=True, eq=False)
class Target:
    """The melded distribution of the scores, with the tangent at its peak."""

    peak: Floats
    outputs: Floats
    # The change in each output (columns) for a unit change in each score.
    slopes: Floats
    census: Floats
    # Whitens departures from the censuses, and discounts them by the pooling weights.
    trust: Floats
    # The directions whose prior the pool gives up, each scaled by how much of it.
    yielded: Floats

    def log_density(self, scores: Any, outputs: Any) -> Any:
        """Up to a constant. Only arithmetic is used, so that PyTensor variables will do."""
        misfit, yielded = (outputs - self.census) @ self.trust, scores @ self.yielded
        return ((yielded**2).sum(-1) - (scores**2).sum(-1) - (misfit**2).sum(-1)) / 2

    @cached_property
    def pull(self) -> Floats:
        return self.slopes @ self.trust

    @cached_property
    def precision(self) -> Floats:
        return np.eye(len(self.peak)) - self.yielded @ self.yielded.T + self.pull @ self.pull.T

    @cached_property
    def root(self) -> Floats:
        """Turns standard normal draws into departures from the peak under the tangent."""
        lower = np.linalg.cholesky(self.precision)
        return linalg.solve_triangular(lower, np.eye(len(lower)), lower=True)

    def ascent(self) -> Floats:
        """The Gauss-Newton step from `peak`."""
        gradient = (
            self.pull @ ((self.census - self.outputs) @ self.trust)
            + self.yielded @ (self.peak @ self.yielded)
            - self.peak
        )
        return linalg.cho_solve(linalg.cho_factor(self.precision), gradient)


@dataclass(frozen=True, eq=False)
class Melded:
    # Equally weighted draws, one per row.
    scores: Floats
    effective_draws: float


def find_target(
    forward: Forward, size: int, opinions: Sequence[Opinion], weights: Sequence[float] | None
) -> Target:
    """The target for a model of `size` scores; `weights` is None for independent evidence."""
    says = np.ones(len(opinions)) if weights is None else 1 - np.asarray(weights, dtype=float)
    say = np.sqrt(np.repeat(says, [len(opinion.mean) for opinion in opinions]))
    census = np.concatenate([opinion.mean for opinion in opinions])
    trust = linalg.block_diag(*(opinion.whitener for opinion in opinions)) * say

    def tangent_at(scores: Floats) -> Target:
        with np.errstate(all="ignore"):
            outputs = forward(scores + _NUDGE * np.eye(size + 1, size, -1))
        if not np.isfinite(outputs).all():
            raise InputError(
                "These priors are impossible together: under them a whole cohort dies out. "
                "Lower the mortality or out-migration ranges, or raise the completeness of deaths."
            )
        slopes = (outputs[1:] - outputs[0]) / _NUDGE
        # QR keeps the order of the outputs, so a later census's directions exclude the earlier's.
        yielded = np.linalg.qr(slopes)[0] * say * (weights is not None)
        return Target(scores, outputs[0], slopes, census, trust, yielded)

    target = tangent_at(np.zeros(size))
    for taken in range(_MOST_STEPS):
        step = target.ascent()
        if step @ target.precision @ step < 1e-3:
            break
        # The tangent turns as the peak moves, and full steps can then swing to and fro.
        trials = target.peak + step * 0.5 ** np.arange(taken // 8, 12)[:, None]
        target = tangent_at(trials[np.argmax(_log_density(target, forward, trials))])
    return target


def sample_target(
    target: Target, forward: Forward, curved: np.ndarray, random: np.random.Generator
) -> Melded:
    """Draws by importance sampling. The model bends most in the scores that `curved` marks."""
    propose = _proposal(target, forward, curved)
    scores, log_weights = np.empty((0, len(curved))), np.empty(0)
    for _ in range(_MOST_BATCHES):
        half = random.standard_normal((DRAWS // 2, len(curved)))
        batch, log_proposal = propose(np.concatenate([half, -half]))
        scores = np.concatenate([scores, batch])
        log_weights = np.append(log_weights, _log_density(target, forward, batch) - log_proposal)
        if effective_size(log_weights) >= _WANTED_EFFECTIVE_DRAWS:
            break
    return Melded(scores[_resample(_tempered(log_weights))], effective_size(log_weights))


def effective_size(log_weights: Floats) -> float:
    """Kish's effective sample size."""
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights**2).sum())


def _log_density(target: Target, forward: Forward, scores: Floats) -> Floats:
    with np.errstate(all="ignore"):
        density = target.log_density(scores, forward(scores))
    return np.where(np.isfinite(density), density, -1e300)


def _proposal(
    target: Target, forward: Forward, curved: np.ndarray
) -> Callable[[Floats], tuple[Floats, Floats]]:
    """The tangent's normal, with the other scores shifted to offset the curved ones' bend.

    The shift depends on the curved scores alone, so it leaves the density of a draw unchanged.
    """
    straight = ~curved
    offset = np.linalg.solve(target.precision[np.ix_(straight, straight)], target.pull[straight])
    gain = target.trust @ offset.T

    def propose(normal: Floats) -> tuple[Floats, Floats]:
        departure = normal @ target.root
        bent = departure * curved
        with np.errstate(all="ignore"):
            bend = forward(target.peak + bent) - target.outputs - bent @ target.slopes
        departure[:, straight] -= np.where(np.isfinite(bend), bend, 0) @ gain
        return target.peak + departure, -(normal**2).sum(axis=1) / 2

    return propose


def _tempered(log_weights: Floats) -> Floats:
    """Weights flattened just enough that a handful of draws cannot make a narrow band."""
    if effective_size(log_weights) >= LEAST_EFFECTIVE_DRAWS:
        return log_weights
    power = optimize.brentq(
        lambda power: effective_size(power * log_weights) - LEAST_EFFECTIVE_DRAWS, 0, 1
    )
    return power * log_weights


def _resample(log_weights: Floats) -> np.ndarray:
    running = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.searchsorted(running, (np.arange(DRAWS) + 0.5) / DRAWS * running[-1])
