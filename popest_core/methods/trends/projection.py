"""Trajectories of one country's TFR: each future starts from its own draw of the past."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.demography.periods import HORIZON, PERIOD, yearly_weights
from popest_core.demography.rate_schedules import REPLACEMENT
from popest_core.intervals import levels
from popest_core.methods.trends.model import (
    LOWEST_TFR,
    Curve,
    Recovery,
    Steps,
    World,
    curve_from,
    next_tfr,
    recovery_from,
    truncated_normal,
)
from popest_core.methods.trends.phases import Flags, Phases, recovery_start
from popest_core.methods.trends.start import PyramidStart

QUANTILES = ("q025", "q10", "q50", "q90", "q975")


@dataclass(frozen=True)
class CountryDraws:
    """Posterior draws for one country, with the draw as every array's last axis."""

    # TFR by period start, which fixes the phases.
    reference: pd.Series
    world: World
    scores: Floats
    past: Floats
    uncertain: bool


@dataclass(frozen=True)
class Trajectories:
    """Draws of TFR, past and future (period by draw), and the parameters behind each."""

    starts: pd.Index
    tfr: Floats
    # Whether each path has reached the phase after the transition.
    recovering: Flags
    first_projected: int
    curve: Curve
    # Where each path settles once it is past the transition.
    level: Floats

    def quantiles(self) -> pd.DataFrame:
        return quantile_table(self.tfr).set_index(self.starts).reset_index()

    def at(self, start: int) -> Floats:
        return self.tfr[self.starts.get_loc(start)]

    def chance_below(self) -> pd.DataFrame:
        """The chance of being under replacement in each period, and of having been so by then."""
        below = self.tfr < REPLACEMENT
        latest = self.starts.get_loc(self.first_projected - PERIOD)
        by_then = np.logical_or.accumulate(below[latest:])
        chances = {"in_period": below[latest:].mean(axis=1), "by_period": by_then.mean(axis=1)}
        return pd.DataFrame(chances, self.starts[latest:]).reset_index()

    def by_year(self, count: int | None = None) -> pd.DataFrame:
        """The first `count` trajectories, or all, smoothed into calendar years: year by draw."""
        weights = yearly_weights(self.starts)
        return pd.DataFrame(weights.to_numpy() @ self.tfr[:, :count], weights.index)

    def paths(self, count: int, yearly: bool = False) -> pd.DataFrame:
        """The first `count` trajectories, in long form."""
        wide = self.by_year(count) if yearly else pd.DataFrame(self.tfr[:, :count], self.starts)
        wide = wide.rename(columns=lambda n: n + 1)
        return wide.rename_axis(columns="trajectory").unstack().reset_index(name="tfr")


def quantile_table(draws: Floats) -> pd.DataFrame:
    """The median and the 80% and 95% limits of each row."""
    limits = np.quantile(draws, levels(*QUANTILES), axis=1)
    return pd.DataFrame(limits.T, columns=list(QUANTILES))


def project(
    draws: CountryDraws, seed: int, level: Floats | None = None, start: PyramidStart | None = None
) -> Trajectories:
    """One trajectory to 2100 for each draw.

    A country with no recovery on record settles around `level`: by default, the world's mean.
    A `start` informs the first step alone: a revision of the level says nothing of the pace.
    """
    world, past = draws.world, draws.past
    phases = Phases.of(draws.reference.to_numpy()[:, None])
    recovery = Recovery(world.level_mean if level is None else level, world.persistence_mean)
    if phases.recovering.item():
        recovery = recovery_from(draws.scores, world)
    not_started = phases.decline == phases.last
    if not_started.item():
        phases = replace(phases, peak=past[-1])
    curve = curve_from(draws.scores, world, phases, draws.uncertain)
    # An uncertain past may end above the reference's peak, which must not force a fall.
    ceiling = np.maximum(curve.peak, past[-1])

    starts = pd.RangeIndex(draws.reference.index[0], HORIZON, PERIOD, name="period_start")
    turn = recovery_start(past)
    recovering = [(period >= turn) & (turn < phases.last) for period in range(len(past))]
    tfr, lowest, never = list(past), past.min(axis=0), np.array(False)
    scores = np.random.default_rng(seed).standard_normal((len(starts) - len(past), past.shape[1]))
    for step, score in enumerate(scores):
        recovering[-1] = now = recovering[-1] | ((lowest <= curve.end) & (tfr[-1] > tfr[-2]))
        rules = Steps(never, not_started & (step == 0), now, never)
        mean, noise = next_tfr(tfr[-1], rules, curve, recovery, world)
        highest = np.where(now, np.inf, ceiling)
        if start and step == 0:
            mean, noise = start.updated(mean, noise)
            highest = np.full_like(mean, np.inf)
        drawn = truncated_normal(score, mean, noise, LOWEST_TFR, highest)
        tfr.append(np.clip(drawn, LOWEST_TFR, highest))
        recovering.append(now)
        if start and step == 0:
            ceiling = np.maximum(ceiling, tfr[-1])
        # After the first step, the lows of earlier decades no longer count.
        lowest = np.minimum(past[-1] if step == 0 else lowest, tfr[-1])
    first_projected = int(starts[len(past) + bool(start)])
    return Trajectories(
        starts, np.array(tfr), np.array(recovering), first_projected, curve, recovery.level
    )
