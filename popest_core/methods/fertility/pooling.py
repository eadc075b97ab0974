"""Areas as draws from one normal distribution (Schmertmann and Hauer 2019, section 6).

Its mean and standard deviation have flat priors, and are integrated on a small grid that moves
until it frames their posterior.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from popest_core.arrays import Floats
from popest_core.demography.expected_children import HIGHEST_TFR
from popest_core.methods.fertility.posteriors import LEAST_OVERLAP, Curves, PriorCdf, read_rows

# With fewer areas, flat priors leave the standard deviation undetermined.
FEWEST_POOLED = 3
SPREAD_LIMITS = (0.01, 5.0)

# One grid for all areas: a cell from zero, then cells 1% wide.
_EDGES = np.append(0, np.geomspace(0.1, HIGHEST_TFR, 512))
_NODES = 16
# Nodes this far below the best log posterior are outside the frame.
_NEGLIGIBLE = 10.0
_MOST_MOVES = 12
_BLOCK = 2048


@dataclass(frozen=True)
class Pool:
    """The posterior of the common mean and standard deviation, on weighted nodes."""

    # Each has a row for every standard deviation and a column for every mean.
    means: Floats
    spreads: Floats
    weights: Floats
    # For each area and node, the mean of the area's likelihood under that normal.
    overlaps: NDArray[np.float32]

    def prior_from_others(self, rows: slice) -> PriorCdf:
        """For each of these areas, the distribution of its TFR given all the other areas."""
        weights = self.weights.ravel() / self.overlaps[rows]
        table = weights / weights.sum(axis=1, keepdims=True) @ _normal_cdf(self.means, self.spreads)
        columns = np.arange(len(_EDGES))
        return lambda tfr: read_rows(table, np.interp(tfr, _EDGES, columns))

    def draw(self, random: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        """Draws of the mean and the standard deviation, spread evenly over the nodes' cells."""
        shape = self.weights.shape
        row, column = np.unravel_index(
            random.choice(self.weights.size, size, p=self.weights.ravel()), shape
        )
        across, down = random.random((2, size)) - 0.5
        means = self.means[row, column] + across * np.ptp(self.means[row], axis=1) / (_NODES - 1)
        return means, np.exp(np.interp(row + down, range(shape[0]), np.log(self.spreads[:, 0])))


def pool_areas(flat: Curves, spread: float | None) -> Pool:
    """Learn the common mean from the areas' flat-prior posteriors, and the spread unless given."""
    likelihoods = np.concatenate(
        [_on_common_grid(flat[start : start + _BLOCK]) for start in range(0, len(flat), _BLOCK)]
    )
    low, median, high = flat.quantiles([0.16, 0.5, 0.84]).T
    rough = median, ((high - low) / 2) ** 2
    if spread is not None:
        return _fit_means(likelihoods, np.array([spread]), *rough)[0]

    limits = np.log(SPREAD_LIMITS)
    frame = limits[None]
    for _ in range(_MOST_MOVES):
        pool, by_spread = _fit_means(likelihoods, np.exp(_nodes(frame)[0]), *rough)
        frame, settled = _reframed(frame, by_spread[None], limits)
        if settled.all():
            break
    return pool


def _fit_means(
    likelihoods: NDArray[np.float32], spreads: Floats, medians: Floats, variances: Floats
) -> tuple[Pool, Floats]:
    """The pool over these spreads, each with its own frame of means, and their log posteriors."""
    precisions = 1 / (variances + spreads[:, None] ** 2)
    total = precisions.sum(axis=1, keepdims=True)
    limits = np.array([0, HIGHEST_TFR])
    guess = np.minimum(precisions @ medians[:, None] / total, HIGHEST_TFR)
    frames = np.clip(guess + np.array([-5.5, 5.5]) / np.sqrt(total), *limits)
    for _ in range(_MOST_MOVES):
        means = _nodes(frames)
        every_spread = np.broadcast_to(spreads[:, None], means.shape)
        masses = np.diff(_normal_cdf(means, every_spread))
        # Numbers near the bottom of single precision would slow the product a hundredfold.
        masses = np.where(masses > 1e-18, masses, 0).astype(np.float32)
        # The floor lets an area far from all others drop out, not drag them along.
        overlaps = np.maximum(likelihoods @ masses.T, np.float32(LEAST_OVERLAP))
        log_posterior = np.log(overlaps).sum(axis=0, dtype=float).reshape(means.shape)
        # Cells differ in width, and the spreads are evenly spaced on the log scale.
        log_posterior += np.log(np.diff(frames) * spreads[:, None])
        frames, settled = _reframed(frames, log_posterior, limits)
        by_spread = special.logsumexp(log_posterior, axis=1)
        if settled[by_spread > by_spread.max() - 2 * _NEGLIGIBLE].all():
            break
    return Pool(means, every_spread, special.softmax(log_posterior), overlaps), by_spread


def _on_common_grid(flat: Curves) -> NDArray[np.float32]:
    heights = np.diff(flat.below(_EDGES[1:]), prepend=0) / np.diff(_EDGES)
    heights /= heights.max(axis=1, keepdims=True)
    return np.where(heights > 1e-18, heights, 0).astype(np.float32)


def _normal_cdf(means: Floats, spreads: Floats) -> Floats:
    return special.ndtr((_EDGES - means.reshape(-1, 1)) / spreads.reshape(-1, 1))


def _nodes(frames: Floats) -> Floats:
    return frames[:, :1] + np.diff(frames) * (np.arange(_NODES) + 0.5) / _NODES


def _reframed(
    frames: Floats, log_posterior: Floats, limits: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """For each row, a frame around the nodes that matter, and whether the old one would do."""
    matters = log_posterior > log_posterior.max(axis=1, keepdims=True) - _NEGLIGIBLE
    first, last = matters.argmax(axis=1), _NODES - 1 - matters[:, ::-1].argmax(axis=1)
    ends = np.column_stack(
        [
            np.where(first == 0, -_NODES, first - 1),
            np.where(last == _NODES - 1, 2 * _NODES, last + 2),
        ]
    )
    moved = np.clip(frames[:, :1] + np.diff(frames) * ends / _NODES, *limits)
    slack = 1e-9
    inside = (moved[:, 0] >= frames[:, 0] - slack) & (moved[:, 1] <= frames[:, 1] + slack)
    return moved, inside & (np.diff(moved) > 0.55 * np.diff(frames))[:, 0]
