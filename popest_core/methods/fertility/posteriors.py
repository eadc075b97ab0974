"""Distributions of TFR for many areas at once, each on its own even grid of log TFR.

Expected children are TFR x exposure. Given the exposure, a flat prior makes TFR gamma distributed
with shape children + 1, and gives that exposure the weight 1 / exposure. So the posterior of log
TFR is a histogram of prior draws, convolved with a log-gamma and with the normal miscount.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from popest_core.arrays import Floats

CELLS = 128
# Grids reach this many standard deviations, where a normal density meets the FFT's rounding.
REACH = 7.5

_FREQUENCIES = 2 * np.pi * fft.rfftfreq(CELLS)

PriorCdf = Callable[[Floats], Floats]
"""The prior chance of a TFR below each value, with a row of values for each area."""

# Below this overlap with the prior, a posterior would rest on the rounding in the far tails.
LEAST_OVERLAP = 1e-11

_ROUNDING_NOISE = 1e-15
# With no children the log-gamma has a long left tail; beyond this it holds next to nothing.
_LONGEST_LEFT_TAIL = 12.0
_KEPT = (1e-7, 1 - 1e-7)


@dataclass(frozen=True)
class Curves:
    # Columns, with a row for each area: where its grid starts, and the width of a cell.
    start: Floats
    step: Floats
    # The probability in each cell.
    mass: Floats

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(self.start[rows], self.step[rows], self.mass[rows])

    def __len__(self) -> int:
        return len(self.mass)

    @property
    def edges(self) -> Floats:
        return np.exp(self.start + self.step * np.arange(CELLS + 1))

    def below(self, tfr: ArrayLike) -> Floats:
        """The chance of a TFR under each value: one list for all areas, or a row for each."""
        return read_rows(self._cumulative(), (np.log(tfr) - self.start) / self.step)

    def quantiles(self, probabilities: ArrayLike) -> Floats:
        """TFR at each probability: one list for all areas, or a row for each."""
        cumulative, wanted = self._cumulative(), np.atleast_2d(probabilities)
        cell = np.stack([(cumulative[:, 1:-1] < p[:, None]).sum(axis=1) for p in wanted.T], axis=1)
        passed, inside = (np.take_along_axis(a, cell, axis=1) for a in (cumulative, self.mass))
        return np.exp(self.start + self.step * (cell + (wanted - passed) / inside))

    def mean(self) -> Floats:
        return (self.mass * np.exp(self.start + self.step * (np.arange(CELLS) + 0.5))).sum(axis=1)

    def log_mean(self) -> Floats:
        return self.start[:, 0] + self.step[:, 0] * (self.mass @ (np.arange(CELLS) + 0.5))

    def log_variance(self) -> Floats:
        cells = np.arange(CELLS)
        return (self.mass @ cells**2 - (self.mass @ cells) ** 2) * self.step[:, 0] ** 2

    def blurred(self, sd: float | Floats) -> Self:
        """After multiplying TFR by a lognormal error: one for all areas, or a column of them."""
        if not np.any(sd):
            return self
        start, step = self.start - 5 * sd, self.step + 10 * sd / CELLS
        mass = np.diff(self.below(np.exp(start + step * np.arange(CELLS + 1))))
        return type(self)(start, step, convolve(mass, variance=(sd / step) ** 2))

    def _cumulative(self) -> Floats:
        return np.pad(self.mass.cumsum(axis=1), ((0, 0), (1, 0)))


def read_rows(table: Floats, positions: Floats) -> Floats:
    """Each row of `table` at that row's fractional column numbers, held level beyond its ends."""
    last = table.shape[1] - 1
    positions = np.clip(positions, 0, last)
    column = np.minimum(positions.astype(np.intp), last - 1)
    flat = column + np.arange(0, table.size, last + 1)[:, None]
    left = table.take(flat)
    return left + (positions - column) * (table.take(flat + 1) - left)


def convolve(*masses: ArrayLike, variance: Floats) -> Floats:
    """The distribution of a sum of gridded terms and a normal one, whose variance is in cells."""
    # The discrete analogue of a normal stays positive however narrow it is.
    spectrum = np.exp(variance * (np.cos(_FREQUENCIES) - 1))
    for mass in masses:
        spectrum = spectrum * fft.rfft(mass)
    total = np.maximum(fft.irfft(spectrum, CELLS), 0)
    return total / total.sum(axis=1, keepdims=True)


def flat_posterior(children: Floats, exposures: Floats, weights: Floats, sd: Floats) -> Curves:
    """TFR under an unbounded flat prior, from weighted draws (columns) of each area's exposure.

    `sd` is that of the lognormal error in each area's count of children.
    """
    shape, sd = children[:, None] + 1, sd[:, None]
    shifts = -np.log(exposures)
    least, most = shifts.min(axis=1, keepdims=True), shifts.max(axis=1, keepdims=True)
    left = np.minimum(REACH / np.sqrt(shape) + REACH**2 / (3 * shape), _LONGEST_LEFT_TAIL)
    right = np.log1p(REACH / np.sqrt(shape) + REACH**2 / (3 * shape))
    margin = 8
    step = (most - least + left + right + 2 * REACH * sd) / (CELLS - 2 * margin)

    # The draws start after room for the left tails, and are centred on their cells on average.
    first = np.ceil((left + REACH * sd) / step) + margin - 1
    positions = (shifts - least) / step + first
    cells = (positions + 0.5).astype(np.intp)
    weights = weights / exposures
    rounding = ((positions - cells) * weights).sum(axis=1) / weights.sum(axis=1)
    cells += np.arange(len(cells))[:, None] * CELLS
    histogram = np.bincount(cells.ravel(), weights.ravel(), len(cells) * CELLS)

    offsets = step * ((np.arange(CELLS) + first) % CELLS - first)
    log_gamma = np.exp(shape * (offsets - np.expm1(np.minimum(offsets, 50))))
    # At least one cell of smoothing in all, so that huge counts do not leave a ragged histogram.
    variance = np.maximum(sd**2, step**2 - 1 / shape) / step**2
    mass = convolve(histogram.reshape(-1, CELLS), log_gamma, variance=variance)
    # The weight 1 / exposure also falls on the miscount, which moves its mean by its variance.
    start = np.log(shape) + least + sd**2 + step * (rounding[:, None] - first - 0.5)
    return Curves(start, step, mass)


def with_prior(flat: Curves, prior: PriorCdf) -> tuple[Curves, Floats]:
    """The posterior under `prior`, and the prior mean of the likelihood scaled to peak at 1."""
    mass = np.where(flat.mass > _ROUNDING_NOISE, flat.mass, _ROUNDING_NOISE**2)
    log_likelihood = np.log(mass) - flat.step * np.arange(CELLS)
    log_likelihood -= log_likelihood.max(axis=1, keepdims=True)
    rough, _ = _weighed(flat, log_likelihood, prior)

    # A second pass, on a grid that fits the posterior, serves priors narrower than a cell.
    low, high = np.hsplit(np.log(rough.quantiles(_KEPT)), 2)
    zoomed = Curves(low, (high - low) / CELLS, rough.mass)
    centres = zoomed.start + zoomed.step * (np.arange(CELLS) + 0.5)
    log_likelihood = read_rows(log_likelihood, (centres - flat.start) / flat.step - 0.5)
    return _weighed(zoomed, log_likelihood, prior)


def _weighed(grid: Curves, log_likelihood: Floats, prior: PriorCdf) -> tuple[Curves, Floats]:
    mass = np.exp(log_likelihood) * np.maximum(np.diff(prior(grid.edges)), _ROUNDING_NOISE**4)
    overlap = mass.sum(axis=1)
    return Curves(grid.start, grid.step, mass / overlap[:, None]), overlap
