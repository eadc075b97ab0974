"""The quick engine: posteriors on grids, with no Markov chain."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from popest_core.arrays import Floats
from popest_core.demography.expected_children import HIGHEST_TFR
from popest_core.methods.fertility.curves import CELLS, Curves
from popest_core.methods.fertility.exposure import draw_schedules
from popest_core.methods.fertility.likelihood import (
    LEAST_OVERLAP,
    PriorCdf,
    flat_posterior,
    with_prior,
)
from popest_core.methods.fertility.model import Model
from popest_core.methods.fertility.pooling import FEWEST_POOLED, Pool, pool_areas
from popest_core.methods.fertility.tfr_priors import flat_prior, own_prior

# Work is done in blocks that fit the processor's cache.
_BLOCK_AREAS = 256
_BLOCK_DRAWS = 65_536
# An area with less than this chance of a TFR under the flat prior's limit has impossible counts.
_LEAST_POSSIBLE = 1e-4


@dataclass(frozen=True)
class Fit:
    # Which of the areas offered have possible counts; all else has a row for each of those.
    possible: NDArray[np.bool_]
    model: Model
    posterior: Curves
    # The medians under the flat prior, with no help from other areas.
    unpooled: Floats
    # Areas too far from their prior for both to be right; they get the flat prior.
    conflicts: NDArray[np.bool_]
    pool: Pool | None

    def prior(self, row: int) -> PriorCdf:
        """The prior that one area's posterior rests on; in a pool, before the shared miscount."""
        rows = slice(row, row + 1)
        return flat_prior if self.conflicts[row] else _prior(self.model, self.pool, rows)


def fit_quick(model: Model, pooled: bool) -> Fit:
    """The posterior of every area's TFR. Too few areas to pool are fitted alone."""
    flat = _flat_posteriors(model, model.miscount_sd(pooled))
    within_limit = flat.below([HIGHEST_TFR])
    possible = within_limit[:, 0] > _LEAST_POSSIBLE
    if pooled and possible.sum() < FEWEST_POOLED:
        return fit_quick(model, pooled=False)
    if not possible.all():
        flat, model = flat[possible], model[possible]
    spread = model.settings.pool_spread if model.settings.pool == "set" else None
    pool = pool_areas(flat, spread) if pooled else None

    posterior, conflicts = _blank(len(model)), np.zeros(len(model), dtype=bool)
    for start in range(0, len(model), _BLOCK_AREAS):
        rows = slice(start, start + _BLOCK_AREAS)
        block, overlap = with_prior(flat[rows], _prior(model, pool, rows))
        conflicts[rows] = conflict = overlap < LEAST_OVERLAP
        if conflict.any():
            _store(block, conflict, with_prior(flat[rows][conflict], flat_prior)[0])
        _store(posterior, rows, block.blurred(model.shared_sd if pooled else 0))
    unpooled = flat.quantiles(within_limit[possible] / 2)[:, 0]
    return Fit(possible, model, posterior, unpooled, conflicts, pool)


def _prior(model: Model, pool: Pool | None, rows: slice) -> PriorCdf:
    if pool:
        return pool.prior_from_others(rows)
    return own_prior(model.tfr_centre[rows], model.settings, model.sex)


def _flat_posteriors(model: Model, sd: Floats) -> Curves:
    flat = _blank(len(model))
    for rows, exposures, weights in _exposures(model):
        _store(flat, rows, flat_posterior(model.children[rows], exposures, weights, sd[rows]))
    return flat


def _exposures(model: Model) -> Iterator[tuple[NDArray[np.intp], Floats, Floats]]:
    """Blocks of areas with their draws of exposure; small sets of areas share a block."""
    rows: list[NDArray[np.intp]] = []
    exposures: list[Floats] = []
    for alike, schedules in draw_schedules(model):
        weights, most = schedules.weights, _BLOCK_DRAWS // len(schedules.weights)
        for start in range(0, len(alike), most):
            if sum(map(len, rows)) >= most:
                yield np.concatenate(rows), np.concatenate(exposures), weights
                rows, exposures = [], []
            rows.append(alike[start : start + most])
            exposures.append(model.parents[rows[-1]] @ schedules.counted_per_parent.T)
    yield np.concatenate(rows), np.concatenate(exposures), weights


def _blank(areas: int) -> Curves:
    return Curves(np.empty((areas, 1)), np.empty((areas, 1)), np.empty((areas, CELLS)))


def _store(curves: Curves, rows: NDArray[np.generic] | slice, new: Curves) -> None:
    curves.start[rows], curves.step[rows], curves.mass[rows] = new.start, new.step, new.mass
