"""Priors as increasing functions of standard normal scores.

With every unknown a standard normal score, both engines share one set of formulas. `xp` is
NumPy or `pytensor.tensor`; scores lie along the last axis, and NumPy may add axes of draws.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from popest_core.arrays import Floats
from popest_core.demography.priors import Family, prior_from_range

# How much of a rate's error persists from one census date to another.
_PERSISTENCE = 0.7
_KNOTS = np.arange(-7.0, 8.0)


@dataclass(frozen=True)
class Prior:
    """A lognormal, gamma or beta distribution, with the parameters of `prior_from_range`."""

    family: Family
    a: float
    b: float

    @classmethod
    def between(cls, family: Family, ends: tuple[float, float], scale: float = 1.0) -> "Prior":
        """The prior with 90% between `ends`, which are first multiplied by `scale`."""
        low, high = (float(end * scale) for end in ends)
        if family == "beta":
            # "Complete" is a fair thing to say, but a beta distribution only approaches it.
            low, high = min(low, 0.998), min(high, 0.999)
        return cls(family, *prior_from_range(family, low, high))

    def log_at(self, score: Any, xp: Any = np) -> Any:
        """The logarithm of the quantile that has this normal score."""
        if self.family == "lognormal":
            return self.a + self.b * score
        return _along(self._spline, self.family, score, xp)

    @cached_property
    def log_moments(self) -> tuple[float, float]:
        """The mean and variance of the logarithm."""
        if self.family == "lognormal":
            return self.a, self.b**2
        mean, variance = special.digamma(self.a), special.polygamma(1, self.a)
        if self.family == "gamma":
            return mean - np.log(self.b), variance
        total = self.a + self.b
        return mean - special.digamma(total), variance - special.polygamma(1, total)

    @cached_property
    def _spline(self) -> Floats:
        """A natural cubic spline through log or logit quantiles: arithmetic for any `xp`."""
        below, above, tiny = special.ndtr(_KNOTS), special.ndtr(-_KNOTS), np.finfo(float).tiny
        if self.family == "gamma":
            values = np.log(np.maximum(special.gammaincinv(self.a, below) / self.b, tiny))
        else:
            share = np.maximum(special.betaincinv(self.a, self.b, below), tiny)
            rest = np.maximum(special.betaincinv(self.b, self.a, above), tiny)
            values = np.log(share) - np.log(rest)
        line = np.vander(_KNOTS, 2, increasing=True)
        cubes = abs(_KNOTS[:, None] - _KNOTS) ** 3
        system = np.block([[cubes, line], [line.T, np.zeros((2, 2))]])
        return np.linalg.solve(system, np.append(values, [0.0, 0.0])).astype(float)


def persistent(dates: int) -> Floats:
    """Turns independent scores into one for each date, correlated because errors persist."""
    return np.linalg.cholesky(_PERSISTENCE + (1 - _PERSISTENCE) * np.eye(dates)).T.astype(float)


def log_levels(priors: tuple[Prior, ...], scores: Any, xp: Any) -> Any:
    """The logarithm of one quantity at several dates, each with a gamma or beta prior."""
    splines = np.array([prior._spline for prior in priors])
    return _along(splines, priors[0].family, scores @ persistent(len(priors)), xp)


def _along(spline: Floats, family: Family, score: Any, xp: Any) -> Any:
    distance = abs(score[..., None] - _KNOTS)
    cubes = (distance * distance * distance * spline[..., :-2]).sum(-1)
    curve = cubes + score * spline[..., -1] + spline[..., -2]
    return curve if family == "gamma" else -xp.log1p(xp.exp(-curve))


def split(scores: Any, *sizes: int) -> list[Any]:
    """Consecutive runs of scores of these sizes, and then the rest."""
    starts = np.cumsum([0, *sizes]).tolist()
    return [scores[..., a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)]


def count_log_moments(counts: Floats) -> tuple[Floats, Floats]:
    """Mean and variance of a Poisson count's log expectation, under the prior 1/expectation."""
    # That posterior is improper after a count of zero.
    counts = np.maximum(counts, 0.5)
    return special.digamma(counts), special.polygamma(1, counts)
