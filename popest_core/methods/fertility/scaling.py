"""Areas against the whole that they make up, and scaled to a known TFR of it.

The whole's TFR is the mean of its areas', weighted by exposure. Each draw of the areas is
multiplied by a draw of the known TFR over that mean, so any error that all share cancels.
"""

from dataclasses import dataclass

import numpy as np

from popest_core.arrays import Floats
from popest_core.methods.fertility.posteriors import Curves

# An area that is the whole keeps this much of its own spread, so that its grid has a width.
_LEAST_KEPT = 1e-4


@dataclass(frozen=True)
class Whole:
    """The whole as its areas give it."""

    # Its TFR with every area at its mean, and the middle of its distribution.
    mean: float
    tfr: float
    # Each area's share of its births. They fall short of 1 if it reaches beyond these areas.
    shares: Floats

    @classmethod
    def of(cls, areas: Curves, exposures: Floats, rest: tuple[float, float] = (0, 0)) -> "Whole":
        """`rest` is the children and the exposure outside these areas."""
        means = areas.mean()
        births = exposures @ means + rest[0]
        shares = exposures * means / births
        # From the mean to the mean logarithm, which matters where a few small areas are the whole.
        skew = shares**2 @ (np.log(means) - areas.log_mean())
        mean = float(births / (exposures.sum() + rest[1]))
        return cls(mean, mean * float(np.exp(-skew)), shares)

    def variance_from_others(self, variances: Floats) -> Floats:
        """What the other areas add to the variance of log TFR. The rest is made of their like."""
        each = self.shares**2 * variances
        return np.maximum(each.sum() / self.shares.sum() - each, 0)

    def chance_above(self, areas: Curves, shared_sd: float) -> Floats:
        """The chance that each area lies above the whole, if all share an error of this size."""
        total, centre = areas.log_variance(), areas.log_mean()
        own = np.maximum(total - shared_sd**2, 0)
        of_gap = own * (1 - self.shares) ** 2 + self.variance_from_others(own)
        stretch = np.sqrt(total / np.maximum(of_gap, 1e-12))
        level = centre + np.clip((np.log(self.tfr) - centre) * stretch, -20, 20)
        return np.clip(1 - areas.below(np.exp(level)[:, None])[:, 0], 0, 1)


@dataclass(frozen=True)
class Scaling:
    # The areas before scaling, with no shared miscount.
    before: Curves
    whole: Whole
    known: float
    # The standard deviation of the known figure's logarithm.
    sd: float

    @property
    def factor(self) -> float:
        return self.known / self.whole.tfr

    def after(self) -> Curves:
        """The distribution of each area's scaled draws, to first order in the logarithms."""
        before, centre = self.before, self.before.log_mean()[:, None]
        kept = np.maximum(1 - self.whole.shares, _LEAST_KEPT)[:, None]
        start = centre + kept * (before.start - centre) + np.log(self.factor)
        variance = self.whole.variance_from_others(before.log_variance()) + self.sd**2
        return Curves(start, kept * before.step, before.mass).blurred(np.sqrt(variance)[:, None])

    def scaled(self, draws: Floats, scores: Floats, rows: np.ndarray | None = None) -> Floats:
        """Scale draws (rows) of all the areas or some, given a column of standard normal scores."""
        every = slice(None) if rows is None else rows
        shares, means = self.whole.shares[every], self.before.mean()[every]
        implied = self.whole.mean * ((draws / means) @ shares + 1 - shares.sum())
        return draws * self.known * np.exp(self.sd * scores) / implied[:, None]
