"""Priors from what an analyst can say: "90% sure that it lies between a and b"."""

from functools import lru_cache
from typing import Any, Literal

import numpy as np
from scipy import optimize, special

from popest_core.errors import InputError
from popest_core.intervals import PRIOR_RANGE_PROBABILITY

Family = Literal["normal", "lognormal", "gamma", "beta"]


_SUPPORT = {
    "normal": (-np.inf, np.inf),
    "lognormal": (0, np.inf),
    "gamma": (0, np.inf),
    "beta": (0, 1),
}
# Equal ends mean "as good as certain"; a sliver of width keeps the parameters finite.
_LEAST_RELATIVE_WIDTH = 1e-5


@lru_cache(maxsize=16_384)
def prior_from_range(
    family: Family, low: float, high: float, probability: float = PRIOR_RANGE_PROBABILITY
) -> tuple[float, float]:
    """Parameters of the distribution with `probability` between `low` and `high`, tails equal.

    They are (mean, sd) for the normal, the same of the logarithm for the lognormal,
    (shape, rate) for the gamma and (a, b) for the beta.
    """
    floor, ceiling = _SUPPORT[family]
    if not floor < low <= high < ceiling:
        raise InputError(
            f"A prior range of {low:g} to {high:g} is impossible here. Give the lower end first, "
            f"and keep both ends above {floor:g} and below {ceiling:g}."
        )
    tail = (1 - probability) / 2
    if family in ("normal", "lognormal"):
        start, end = (low, high) if family == "normal" else np.log([low, high])
        return float(start + end) / 2, float((end - start) / (2 * special.ndtri(1 - tail)))
    # With this scaling the narrowest prior has the same first parameter wherever it lies.
    high = max(high, low + _LEAST_RELATIVE_WIDTH * low * np.sqrt(1 - low / ceiling))
    return _fit_gamma(low, high, tail) if family == "gamma" else _fit_beta(low, high, tail)


def _root_on_log_scale(function: Any) -> float:
    return float(np.exp(optimize.brentq(lambda log: function(np.exp(log)), -4.5, 27, xtol=1e-10)))


def _fit_gamma(low: float, high: float, tail: float) -> tuple[float, float]:
    shape = _root_on_log_scale(
        lambda shape: (
            special.gammaincinv(shape, tail) / special.gammaincinv(shape, 1 - tail) - low / high
        )
    )
    return shape, float(special.gammaincinv(shape, tail) / low)


def _fit_beta(low: float, high: float, tail: float) -> tuple[float, float]:
    def b_for(a: float) -> float:
        return float(special.btdtrib(a, tail, low))

    a = _root_on_log_scale(lambda a: special.betainc(a, b_for(a), high) - (1 - tail))
    return a, b_for(a)
