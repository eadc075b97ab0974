"""TOPALS: log rates by single age as a standard schedule plus a broken line.

De Beer (2012); Gonzaga and Schmertmann (2016). It serves deaths and migrations alike.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from popest_core.arrays import Floats
from popest_core.demography.splines import linear_basis
from popest_core.errors import InputError

MORTALITY_KNOTS = (0, 1, 10, 20, 40, 70, 99)

_MOST_STEPS = 200
_LONGEST_STEP = 1.0
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class TopalsFit:
    """A fitted schedule. Its ages are those of the standard: 0, 1, 2, ..."""

    standard: Floats
    # One row per age, one column per knot.
    basis: Floats
    # The broken line's height at each knot, and the covariance of those heights.
    offsets: Floats
    covariance: Floats
    # The penalised log likelihood at its maximum.
    objective: float

    @property
    def log_rates(self) -> Floats:
        return self.standard + self.basis @ self.offsets

    @property
    def log_rate_errors(self) -> Floats:
        return np.sqrt(np.einsum("ak,kl,al->a", self.basis, self.covariance, self.basis))

    def draw_log_rates(self, count: int, random: np.random.Generator) -> Floats:
        """Schedules from the normal approximation to the posterior, one to a row."""
        offsets = random.multivariate_normal(
            self.offsets, self.covariance, count, method="cholesky"
        )
        return self.standard + offsets @ self.basis.T


def fit_topals(
    events: ArrayLike,
    exposure: ArrayLike,
    age_from: ArrayLike,
    age_to: ArrayLike,
    standard: ArrayLike,
    knots: ArrayLike = MORTALITY_KNOTS,
) -> TopalsFit:
    """Fit events and person-years in groups from `age_from` up to, but not including, `age_to`.

    `standard` holds log rates at single ages from 0. Groups with no exposure, and those that reach
    past the standard's last age (as an open group does), are left out.
    """
    counts, years, lower, upper, log_standard, corners = (
        np.asarray(values, dtype=float)
        for values in (events, exposure, age_from, age_to, standard, knots)
    )
    used = (years > 0) & (upper <= len(log_standard))
    counts, years = counts[used], years[used]
    if not counts.sum() > 0:
        raise InputError(
            "There is no event in any closed age group, so no schedule can be fitted. "
            "Pool several years or areas."
        )
    ages = np.arange(len(log_standard))
    inside = (lower[used, None] <= ages) & (ages < upper[used, None])
    averaging = inside / inside.sum(axis=1, keepdims=True)
    # Row-major, since the order of the sums shows in the last digits of a reconciliation.
    basis = np.ascontiguousarray(linear_basis(ages, corners))
    differences = np.diff(np.eye(len(corners)), axis=0)
    penalty = 2 * differences.T @ differences

    # Starting at the right overall level keeps the first steps short, whatever the standard.
    level = np.log(counts.sum() / (years @ averaging @ np.exp(log_standard)))
    offsets = np.full(len(corners), level)
    for _ in range(_MOST_STEPS):
        single = np.exp(log_standard + basis @ offsets)
        rates, slopes = averaging @ single, averaging @ (single[:, None] * basis)
        information = slopes.T @ (slopes * (years / rates)[:, None]) + penalty
        gradient = slopes.T @ (counts / rates - years) - penalty @ offsets
        step = np.linalg.solve(information, gradient)
        if np.abs(step).max() < _TOLERANCE:
            objective = counts @ np.log(rates) - years @ rates - offsets @ penalty @ offsets / 2
            return TopalsFit(
                log_standard, basis, offsets, np.linalg.inv(information), float(objective)
            )
        offsets = offsets + step * min(1, _LONGEST_STEP / np.abs(step).max())
    raise InputError(
        "These rates are too unlike the standard schedule to be fitted. Check that events and "
        "population are in the right columns and on the same scale."
    )
