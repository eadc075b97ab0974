"""Distributions of TFR for many areas at once, each on its own even grid of log TFR."""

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

    def blurred(self, sd: float) -> Self:
        """The distributions after multiplying TFR by a lognormal error."""
        if sd == 0:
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
