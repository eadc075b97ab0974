"""A user's 90% ranges for one country, in place of the world distribution."""

import numpy as np
from scipy.special import logit

from popest_core.arrays import Floats
from popest_core.demography.priors import prior_from_range
from popest_core.intervals import PRIOR_RANGE_PROBABILITY
from popest_core.methods.trends import model
from popest_core.methods.trends.model import World
from popest_core.methods.trends.phases import Phases
from popest_core.methods.trends.settings import PRIOR_STEP, TrendSettings

_LEAST_SPREAD = 1e-5
_SCORES_PER_DRAW = 4


def with_priors(world: World, settings: TrendSettings) -> World:
    """The world's draws, with the mean and spread of each range that is set."""
    ranges = {
        "pace": settings.pace and _unbounded(settings.pace, model.PACE_LIMITS),
        "end": settings.decline_end and _unbounded(settings.decline_end, model.END_LIMITS),
        "level": settings.long_run_level,
    }
    changes = {}
    for name, ends in ranges.items():
        if ends:
            mean, spread = prior_from_range("normal", *ends)
            changes[f"{name}_mean"] = np.full_like(world.pace_mean, mean)
            changes[f"{name}_spread"] = np.full_like(world.pace_mean, max(spread, _LEAST_SPREAD))
    return world._replace(**changes)


def future_level(world: World, settings: TrendSettings) -> Floats:
    """Where a recovery yet to come settles: the world's mean, or a draw from the user's range."""
    if settings.long_run_level is None:
        return world.level_mean
    scores = np.random.default_rng([settings.seed, 1]).standard_normal(len(world.level_mean))
    return world.level_mean + world.level_spread * scores


def world_ranges(world: World, phases: Phases) -> dict[str, tuple[float, float]]:
    """The ranges that the world's draws imply, by the name of the setting."""
    shape = (len(model.SCORES), _SCORES_PER_DRAW, len(world.pace_mean))
    scores = np.random.default_rng(0).standard_normal(shape)
    curve = model.curve_from(scores, world, phases, uncertain=False)
    own_level = model.recovery_from(scores, world).level
    level = own_level if phases.recovering.item() else world.level_mean
    tails = [(1 - PRIOR_RANGE_PROBABILITY) / 2, (1 + PRIOR_RANGE_PROBABILITY) / 2]
    draws = {"pace": curve.pace, "decline_end": curve.end, "long_run_level": level}
    return {
        name: tuple(
            round(round(end / PRIOR_STEP) * PRIOR_STEP, 2) for end in np.quantile(values, tails)
        )
        for name, values in draws.items()
    }


def _unbounded(ends: tuple[float, float], limits: tuple[float, float]) -> tuple[float, ...]:
    return tuple(logit((np.array(ends) - limits[0]) / (limits[1] - limits[0])).tolist())
