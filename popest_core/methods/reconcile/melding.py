"""Bayesian melding of any smooth model whose inputs are independent standard normal scores.

The model induces a distribution q* on its outputs, and each later census gives its own, q. The
inputs are weighted by (q / q*)^(1 - weight), which is Borges's eq. 3.40, or by q alone for
independent evidence. q* has no closed form, so it is that of the model's tangent at the answer:
the prior of the scores along the directions that move the outputs. For a second block of outputs
it is conditional on the first, so that each census has a weight of its own.

Draws come from a normal distribution fitted to that target, and importance weights correct them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, optimize, special

from popest_core.arrays import Floats
from popest_core.errors import InputError

LEAST_EFFECTIVE_DRAWS = 400
DRAWS = 2000
_WANTED_EFFECTIVE_DRAWS = 1000
_MOST_BATCHES = 8
_MOST_WIDENING = 2.5
_MOST_STEPS = 25
_JACOBIAN_STEP = 1e-5
_HESSIAN_STEP = 0.05

Forward = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class MultivariateNormal:
    """A normal distribution for one block of the model's outputs."""

    mean: Floats
    covariance: Floats

    @cached_property
    def whitener(self) -> Floats:
        """Turns departures from the mean into independent standard normal ones."""
        return np.linalg.inv(np.linalg.cholesky(self.covariance)).T


@dataclass(frozen=True, eq=False)
class Target:
    """The melded distribution of the scores, with the tangent at its mode."""

    mode: Floats
    outputs: Floats
    # The change in each output (columns) for a unit change in each score (rows).
    jacobian: Floats
    census: Floats
    # Whitens departures from the censuses, and discounts them by the pooling weights.
    whitener: Floats
    # An orthonormal basis of q*'s directions, scaled by the root of the power that divides it out.
    induced_basis: Floats
    # The gradient of the log Jacobian determinant, which corrects q* for the model's curvature.
    curvature_term: Floats

    def log_density(self, scores: Any, outputs: Any) -> Any:
        """Up to a constant. Only arithmetic is used, so that PyTensor variables will do."""
        misfit, induced = (outputs - self.census) @ self.whitener, scores @ self.induced_basis
        squares = (induced**2).sum(-1) - (scores**2).sum(-1) - (misfit**2).sum(-1)
        return squares / 2 + scores @ self.curvature_term

    @cached_property
    def whitened_jacobian(self) -> Floats:
        return self.jacobian @ self.whitener

    @cached_property
    def precision(self) -> Floats:
        return (
            np.eye(len(self.mode))
            - self.induced_basis @ self.induced_basis.T
            + self.whitened_jacobian @ self.whitened_jacobian.T
        )

    @cached_property
    def root(self) -> Floats:
        """A root of the covariance: turns standard normal draws into departures from the mode."""
        lower = np.linalg.cholesky(self.precision)
        return linalg.solve_triangular(lower, np.eye(len(lower)), lower=True)

    def newton_step(self) -> Floats:
        """The Gauss-Newton step from `mode`."""
        gradient = (
            self.whitened_jacobian @ ((self.census - self.outputs) @ self.whitener)
            + self.induced_basis @ (self.mode @ self.induced_basis)
            - self.mode
            + self.curvature_term
        )
        return linalg.cho_solve(linalg.cho_factor(self.precision), gradient)


@dataclass(frozen=True, eq=False)
class Melded:
    # Equally weighted draws, one per row.
    scores: Floats
    effective_draws: float


def nudged(at: Floats) -> Floats:
    """The scores, and then a row for each in which it is a little larger."""
    return at + _JACOBIAN_STEP * np.eye(len(at) + 1, len(at), -1)


def value_and_slopes(values: Floats) -> tuple[Floats, Floats]:
    """From a function's values at `nudged` scores."""
    return values[0].copy(), (values[1:] - values[0]) / _JACOBIAN_STEP


def tangent(forward: Forward, scores: Floats) -> tuple[Floats, Floats]:
    """The outputs at these scores, and their change (columns) with each score (rows)."""
    with np.errstate(all="ignore"):
        outputs = forward(nudged(scores))
    if not np.isfinite(outputs).all():
        raise InputError(
            "These priors are impossible together: under them a whole cohort dies out. "
            "Lower the mortality or out-migration ranges, or raise the completeness of deaths."
        )
    return value_and_slopes(outputs)


def find_target(
    forward: Forward,
    size: int,
    censuses: Sequence[MultivariateNormal],
    weights: Sequence[float] | None,
) -> Target:
    """The target for a model of `size` scores; `weights` is None for independent evidence."""
    # Each census's density is raised to this power, which scales its precision.
    powers = np.ones(len(censuses)) if weights is None else 1 - np.asarray(weights, dtype=float)
    root_power = np.sqrt(np.repeat(powers, [len(block.mean) for block in censuses]))
    census = np.concatenate([block.mean for block in censuses])
    whitener = linalg.block_diag(*(block.whitener for block in censuses)) * root_power

    def tangent_at(scores: Floats, curvature_term: Floats) -> Target:
        outputs, jacobian = tangent(forward, scores)
        # QR keeps the order of the outputs, so a later census's directions exclude the earlier's.
        induced_basis = np.linalg.qr(jacobian)[0] * root_power * (weights is not None)
        return Target(scores, outputs, jacobian, census, whitener, induced_basis, curvature_term)

    def find_mode(target: Target) -> Target:
        for taken in range(_MOST_STEPS):
            step = target.newton_step()
            if step @ target.precision @ step < 0.01:
                break
            # The tangent turns as the mode moves, and full steps can then swing to and fro.
            trials = target.mode + step * 0.5 ** np.arange(taken // 8, 12)[:, None]
            best = trials[np.argmax(_log_density(target, forward, trials))]
            target = tangent_at(best, target.curvature_term)
        return target

    target = find_mode(tangent_at(np.zeros(size), np.zeros(size)))
    if weights is None:
        return target
    return find_mode(
        replace(target, curvature_term=_log_determinant_gradient(target, forward, root_power**2))
    )


def _log_determinant_gradient(target: Target, forward: Forward, powers: Floats) -> Floats:
    """The gradient of the log Jacobian determinant: q* is thinner where the model stretches."""
    basis, triangle = np.linalg.qr(target.jacobian)
    steps = _HESSIAN_STEP * basis.T
    single = forward(target.mode + steps) - target.outputs
    first, second = np.triu_indices(len(steps))
    both = forward(target.mode + steps[first] + steps[second]) - target.outputs
    hessians = np.empty((len(steps),) * 3)
    hessians[first, second] = hessians[second, first] = both - single[first] - single[second]
    return (
        basis
        @ np.einsum("jki,ik->j", hessians, np.linalg.inv(triangle) * powers)
        / _HESSIAN_STEP**2
    )


def sample_target(
    target: Target, forward: Forward, curved: np.ndarray, random: np.random.Generator
) -> Melded:
    """Draws by importance sampling. The model is least linear in the scores that `curved` marks."""
    propose = _proposal(target, forward, curved)
    directions, widening = _narrowed(target, curved)
    scores, log_ratios, log_wider = np.empty((0, len(curved))), np.empty(0), np.empty(0)
    for batch in range(_MOST_BATCHES):
        normal = balanced_normal(len(curved), random)
        # A skewed prior leaves a longer tail than the tangent shows, so later batches reach out.
        if batch:
            normal += (normal @ directions * (widening - 1)) @ directions.T
        drawn = propose(normal)
        scores = np.concatenate([scores, drawn])
        log_ratio = _log_density(target, forward, drawn) + (normal**2).sum(axis=1) / 2
        log_ratios = np.append(log_ratios, log_ratio)
        wider = (normal @ directions) ** 2 @ (1 - widening**-2.0) / 2 - np.log(widening).sum()
        log_wider = np.append(log_wider, wider)
        # Every draw is weighted as one from the mixture of all the batches.
        log_weights = log_ratios - np.logaddexp(0, log_wider + np.log(batch or 1e-300))
        if effective_size(log_weights) >= _WANTED_EFFECTIVE_DRAWS:
            break
    return Melded(scores[_resample(_tempered(log_weights))], effective_size(log_weights))


def balanced_normal(size: int, random: np.random.Generator) -> Floats:
    """DRAWS rows of standard normal scores, stratified and mirrored to steady the quantiles."""
    strata = special.ndtri((np.arange(DRAWS // 2) + 0.5) / (DRAWS // 2))
    half = random.permuted(np.tile(strata, (size, 1)), axis=1).T
    return np.concatenate([half, -half])


def effective_size(log_weights: Floats) -> float:
    """Kish's effective sample size."""
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights**2).sum())


def _log_density(target: Target, forward: Forward, scores: Floats) -> Floats:
    with np.errstate(all="ignore"):
        density = target.log_density(scores, forward(scores))
    return np.where(np.isfinite(density), density, -1e300)


def _proposal(target: Target, forward: Forward, curved: np.ndarray) -> Forward:
    """The tangent's normal, with the other scores shifted to offset the curved ones' nonlinearity.

    The shift depends on the curved scores alone, so it leaves the density of a draw unchanged.
    """
    linear = ~curved
    offset = np.linalg.solve(
        target.precision[np.ix_(linear, linear)], target.whitened_jacobian[linear]
    )
    gain = np.zeros(target.jacobian.shape[::-1])
    gain[:, linear] = target.whitener @ offset.T

    def propose(normal: Floats) -> Floats:
        # The second half of the draws mirrors the first.
        half = normal[: len(normal) // 2] @ target.root
        departure = np.concatenate([half, -half])
        curved_part = departure * curved
        with np.errstate(all="ignore"):
            remainder = (
                forward(target.mode + curved_part)
                - target.outputs
                - departure[:, curved] @ target.jacobian[curved]
            )
        departure -= np.where(np.isfinite(remainder), remainder, 0) @ gain
        return target.mode + departure

    return propose


def _narrowed(target: Target, curved: np.ndarray) -> tuple[Floats, Floats]:
    """Where the censuses narrow the curved scores, and the factors that would undo that."""
    directions, deviations, _ = np.linalg.svd(target.root[:, curved], full_matrices=False)
    return directions, 1 / np.clip(deviations, 1 / _MOST_WIDENING, 1)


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
