"""The three-phase model of TFR (Alkema et al. 2011; Raftery et al. 2014), for both engines.

`xp` is NumPy or `pytensor.tensor`. Time is the first axis. The last axis is the country in the
world fit, and the draw in a one-country refit or a projection.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.special
from numpy.typing import ArrayLike

from popest_core.demography.periods import centres
from popest_core.methods.trends.phases import Flags, Phases

# A NumPy array or a PyTensor variable.
Tensor = Any

LOWEST_TFR = 0.5
# Limits of the ceiling on a five-year fall (5d), and of the TFR at which the decline ends (D4).
PACE_LIMITS = (0.25, 2.5)
END_LIMITS = (1.0, 2.5)

_UNSEEN_PEAK_LIMITS = (5.5, 8.8)
_STEEPNESS = 2 * np.log(9)
_LEAST_NOISE = 0.04
_NOISIER_BEFORE = 1975
# The floor under past TFR is a steep slope of this width, because a wall would stop NUTS.
_FLOOR_WIDTH = 0.02
# To an uncertain past, a sharp bend in the decline curve is a cliff, which NUTS crosses only in
# steps ten times smaller. So bends are rounded to at least this many children per woman.
_NARROWEST_BEND = 0.3


class World(NamedTuple):
    """The parameters that countries share, with their symbols in the papers."""

    pace_mean: Tensor  # chi
    pace_spread: Tensor  # psi
    end_mean: Tensor  # w0
    end_spread: Tensor  # delta4
    onset_mean: Tensor  # alpha1 - alpha3
    middle_mean: Tensor  # alpha2 - alpha3
    onset_spread: Tensor  # delta1
    middle_spread: Tensor  # delta2
    tail_spread: Tensor  # delta3
    first_step_mean: Tensor  # m_tau
    first_step_noise: Tensor  # s_tau
    greatest_noise: Tensor  # sigma0
    noisiest_tfr: Tensor  # S
    noise_slope_above: Tensor  # a
    noise_slope_below: Tensor  # b
    early_noise_ratio: Tensor  # c1975
    level_mean: Tensor  # mu
    level_spread: Tensor  # sigma_mu
    persistence_mean: Tensor  # rho
    persistence_spread: Tensor  # sigma_rho
    recovery_noise: Tensor  # sigma_eps

    def thinned(self, count: int) -> "World":
        """At least `count` of the draws, evenly spaced."""
        return World(*(draws[:: max(len(draws) // count, 1)] for draws in self))


class Curve(NamedTuple):
    """A decline curve: the fall gathers speed over `onset` and dies away over `tail`."""

    peak: Tensor  # U
    onset: Tensor  # D1
    tail: Tensor  # D3
    end: Tensor  # D4
    pace: Tensor  # 5d


class Recovery(NamedTuple):
    """The AR(1) that follows the transition."""

    level: Tensor  # mu_c
    persistence: Tensor  # rho_c


# A country is described by independent standard normal scores: first its curve's, then these.
CURVE_SCORES = ("pace", "end", "onset", "middle", "peak")
RECOVERY_SCORES = ("level", "persistence")
SCORES = CURVE_SCORES + RECOVERY_SCORES


@dataclass(frozen=True)
class Steps:
    """Which rule governs the step out of a period. Where none is flagged, the decline goes on."""

    before_decline: Flags
    first_of_decline: Flags
    recovering: Flags
    noisier: Flags

    @classmethod
    def of(cls, phases: Phases, starts: ArrayLike) -> "Steps":
        step = np.arange(phases.last)[:, None]
        return cls(
            step < phases.decline,
            step == phases.decline,
            step >= phases.recovery,
            centres(starts)[:-1, None] < _NOISIER_BEFORE,
        )


def curve_from(
    scores: Tensor, world: World, phases: Phases, uncertain: Flags | bool, xp: Any = np
) -> Curve:
    """A country's decline curve; `uncertain` says whether its past is."""
    pace = _between(PACE_LIMITS, _sigmoid(world.pace_mean + world.pace_spread * scores[0], xp))
    end = _between(END_LIMITS, _sigmoid(world.end_mean + world.end_spread * scores[1], xp))
    spreads = (world.onset_spread, world.middle_spread, world.tail_spread)
    onset, middle = differences_from_third(spreads, scores[2], scores[3])
    onset, middle = xp.exp(world.onset_mean + onset), xp.exp(world.middle_mean + middle)
    unseen_peak = _between(_UNSEEN_PEAK_LIMITS, _normal_cdf(scores[4], xp))
    peak = xp.where(phases.began_early, unseen_peak, phases.peak)
    tail = (peak - end) / (onset + middle + 1)
    least = (_NARROWEST_BEND * uncertain) ** 2
    return Curve(peak, ((onset * tail) ** 2 + least) ** 0.5, (tail**2 + least) ** 0.5, end, pace)


def recovery_from(scores: Tensor, world: World, xp: Any = np) -> Recovery:
    return Recovery(
        truncated_normal(scores[-2], world.level_mean, world.level_spread, 0, None, xp),
        truncated_normal(scores[-1], world.persistence_mean, world.persistence_spread, 0, 1, xp),
    )


def differences_from_third(
    spreads: tuple[Tensor, Tensor, Tensor], first_score: Tensor, second_score: Tensor
) -> tuple[Tensor, Tensor]:
    """The first two of three independent centred normals, each less the third.

    Only these differences reach the likelihood, so sampling them alone removes a flat ridge.
    """
    first, second, third = (spread**2 for spread in spreads)
    first_spread = (first + third) ** 0.5
    shared = third / first_spread
    rest = (second + third - shared**2) ** 0.5
    return first_spread * first_score, shared * first_score + rest * second_score


def decrement(tfr: Tensor, curve: Curve, xp: Any = np) -> Tensor:
    """The expected fall over the next five years: the double logistic g."""
    under_way = _sigmoid((tfr - curve.end) * (_STEEPNESS / curve.tail) - _STEEPNESS / 2, xp)
    yet_to_start = _sigmoid((tfr - curve.peak) * (_STEEPNESS / curve.onset) + _STEEPNESS / 2, xp)
    return xp.where(tfr > 1, curve.pace * xp.maximum(under_way - yet_to_start, 0), 0)


def next_tfr(
    tfr: Tensor, steps: Steps, curve: Curve, recovery: Recovery, world: World, xp: Any = np
) -> tuple[Tensor, Tensor]:
    """The mean and standard deviation of TFR one period later."""
    gap = tfr - world.noisiest_tfr
    calming = xp.maximum(world.noise_slope_above * gap, -world.noise_slope_below * gap)
    noise = xp.maximum(world.greatest_noise - calming, _LEAST_NOISE)
    noise = xp.where(steps.noisier, world.early_noise_ratio * noise, noise)
    noise = xp.where(steps.before_decline | steps.first_of_decline, world.first_step_noise, noise)
    change = xp.where(steps.first_of_decline, world.first_step_mean, 0) - decrement(tfr, curve, xp)
    change = xp.where(steps.before_decline, 0, change)
    reversion = (1 - recovery.persistence) * (recovery.level - tfr)
    return (
        tfr + xp.where(steps.recovering, reversion, change),
        xp.where(steps.recovering, world.recovery_noise, noise),
    )


def step_log_density(
    tfr: Tensor, steps: Steps, curve: Curve, recovery: Recovery, world: World, xp: Any = np
) -> Tensor:
    """The log density of each step of a series, up to a constant."""
    mean, noise = next_tfr(tfr[:-1], steps, curve, recovery, world, xp)
    return -0.5 * ((tfr[1:] - mean) / noise) ** 2 - xp.log(noise)


def floor_log_density(tfr: Tensor, xp: Any = np) -> Tensor:
    return -0.5 * (xp.minimum(tfr - LOWEST_TFR, 0) / _FLOOR_WIDTH) ** 2


def truncated_normal(
    score: Tensor, mean: Tensor, spread: Tensor, low: Tensor, high: Tensor | None, xp: Any = np
) -> Tensor:
    """The value of a truncated normal that has the same rank as a standard normal `score`."""
    below = _normal_cdf((low - mean) / spread, xp)
    up_to = 1 if high is None else _normal_cdf((high - mean) / spread, xp)
    rank = xp.clip(_between((below, up_to), _normal_cdf(score, xp)), 1e-15, 1 - 1e-15)
    return mean - spread * 2**0.5 * _special(xp).erfcinv(2 * rank)


def _between(limits: tuple[Tensor, Tensor], share: Tensor) -> Tensor:
    return limits[0] + (limits[1] - limits[0]) * share


def _normal_cdf(score: Tensor, xp: Any) -> Tensor:
    return _special(xp).erfc(-score / 2**0.5) / 2


def _sigmoid(value: Tensor, xp: Any) -> Tensor:
    return _special(xp).expit(value)


def _special(xp: Any) -> Any:
    return scipy.special if xp is np else xp
