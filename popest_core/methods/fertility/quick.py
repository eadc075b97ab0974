"""The quick engine: posteriors on grids, with no Markov chain.

It draws from the priors each area's exposure: the children that its count would show at a TFR of 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from popest_core.arrays import Floats
from popest_core.demography.expected_children import (
    HIGHEST_TFR,
    children_per_parent,
    table_survival,
)
from popest_core.methods.fertility.age_patterns import draw_patterns
from popest_core.methods.fertility.area_graph import AreaGraph
from popest_core.methods.fertility.local_pooling import LocalPool, pool_locally
from popest_core.methods.fertility.model import FertilityModel, flat_prior, own_prior
from popest_core.methods.fertility.mortality import draw_survival
from popest_core.methods.fertility.pooling import FEWEST_POOLED, Pool, pool_areas
from popest_core.methods.fertility.posteriors import (
    CELLS,
    LEAST_OVERLAP,
    Curves,
    PriorCdf,
    flat_posterior,
    with_prior,
)
from popest_core.methods.fertility.scaling import Scaling

# Work is done in blocks that fit the processor's cache.
_BLOCK_AREAS = 256
_BLOCK_DRAWS = 65_536
# An area with less than this chance of a TFR under the flat prior's limit has impossible counts.
_LEAST_POSSIBLE = 1e-4

# Mortality matters less than the age pattern, so each of its draws is used several times over.
_MORTALITY_DRAWS = 256
_PATTERN_NUMBERS, _MORTALITY_NUMBERS = 7, 10


@dataclass(frozen=True)
class QuickFit:
    # Which of the areas offered have possible counts; all else has a row for each of those.
    possible: NDArray[np.bool_]
    model: FertilityModel
    posterior: Curves
    # The medians under the flat prior, with no help from other areas.
    unpooled: Floats
    # The variance of log TFR under the flat prior.
    flat_variance: Floats
    # Areas too far from their prior for both to be right; they get the flat prior.
    conflicts: NDArray[np.bool_]
    pool: Pool | LocalPool | None
    # The children that each area's count would show at a TFR of 1.
    exposures: Floats
    # How the posterior was scaled to a known TFR, if it was.
    scaling: Scaling | None = None

    @property
    def unscaled(self) -> Curves:
        return self.scaling.before if self.scaling else self.posterior

    @property
    def factor(self) -> float:
        return self.scaling.factor if self.scaling else 1.0

    def prior(self, row: int) -> PriorCdf:
        """The prior of one area's posterior, before scaling or a pool's shared miscount."""
        rows = slice(row, row + 1)
        return flat_prior if self.conflicts[row] else _prior(self.model, self.pool, rows)


def fit_quick(model: FertilityModel, pooled: bool, graph: AreaGraph | None = None) -> QuickFit:
    """The posterior of every area's TFR. Too few areas to pool are fitted alone.

    With a `graph` of the areas they are pooled along it, and otherwise all together.
    """
    flat, exposures = _flat_posteriors(model, model.miscount_sd(pooled))
    within_limit = flat.below([HIGHEST_TFR])
    possible = within_limit[:, 0] > _LEAST_POSSIBLE
    if pooled and possible.sum() < FEWEST_POOLED:
        return fit_quick(model, pooled=False)
    if not possible.all():
        flat, model, exposures = flat[possible], model[possible], exposures[possible]
    spread = model.settings.pool_spread if model.settings.pool == "set" else None
    pool: Pool | LocalPool | None = None
    if pooled and graph:
        typical = float((model.children.sum() + 1) / exposures.sum())
        pool = pool_locally(flat, graph.at(possible), typical, spread)
    elif pooled:
        pool = pool_areas(flat, spread)

    posterior, conflicts = _blank(len(model)), np.zeros(len(model), dtype=bool)
    for start in range(0, len(model), _BLOCK_AREAS):
        rows = slice(start, start + _BLOCK_AREAS)
        block, overlap = with_prior(flat[rows], _prior(model, pool, rows))
        conflicts[rows] = conflict = overlap < LEAST_OVERLAP
        if conflict.any():
            _store(block, conflict, with_prior(flat[rows][conflict], flat_prior)[0])
        _store(posterior, rows, block.blurred(model.shared_sd if pooled else 0))
    unpooled = flat.quantiles(within_limit[possible] / 2)[:, 0]
    variance = flat.log_variance()
    return QuickFit(possible, model, posterior, unpooled, variance, conflicts, pool, exposures)


def variance_from_parents(model: FertilityModel) -> Floats:
    """What the age pattern and the parents' mortality add to the variance of each log TFR."""
    middle = np.sqrt(model.q5_range.prod(axis=1, keepdims=True))
    variances = np.empty(len(model))
    for rows, drawn in draw_schedules(replace(model, q5_range=middle.repeat(2, axis=1))):
        # To first order, the variance of log exposure is its squared coefficient of variation.
        per_parent, parents = drawn.counted_per_parent, model.parents[rows]
        covariance = np.cov(per_parent.T, aweights=drawn.weights)
        mean = np.maximum(parents @ (drawn.weights @ per_parent), 1e-9)
        variances[rows] = (parents @ covariance * parents).sum(axis=1) / mean**2
    return variances


def draw_tfr(fit: QuickFit, shared: Floats, counts: Floats, random: np.random.Generator) -> Floats:
    """Joint draws (rows) of the areas' TFRs: their exact posteriors, tied by a Gaussian copula.

    `shared` and `counts` are standard normal scores of the miscount common to all areas, and of
    the error in each area's births, which women and men have in common. A pool's mean or field
    ties its areas too. The correlations are those of a normal approximation to each log TFR. With a
    benchmark, `shared` gives the known figure's error.
    """
    model, posterior = fit.model, fit.unscaled
    variance = posterior.log_variance()
    # A pool adds the shared miscount last; an area alone has it in its likelihood.
    added, in_likelihood = (model.shared_sd, 0.0) if fit.pool else (0.0, model.shared_sd)
    # How far the posterior follows the likelihood, and not the prior.
    weight = np.clip((variance - added**2) / fit.flat_variance, 0, 1)
    of_counts = np.maximum(fit.flat_variance - in_likelihood**2 - variance_from_parents(model), 0)
    if isinstance(fit.pool, LocalPool):
        errors = fit.pool.field_errors(random, len(shared))
        of_pool = errors.std(axis=0), errors / errors.std(axis=0)
    else:
        pool_sd = fit.pool.draw(random, len(shared))[0].std() if fit.pool else 0.0
        loading = (1 - weight) * pool_sd / posterior.quantiles([0.5])[:, 0]
        of_pool = loading, random.standard_normal(shared.shape)
    terms = [
        (added + weight * in_likelihood, shared),
        (weight * np.sqrt(of_counts), counts),
        of_pool,
    ]
    explained = sum(loading**2 for loading, _ in terms)
    own = np.sqrt(np.maximum(variance - explained, 0))
    total = own * random.standard_normal(counts.shape) + sum(a * scores for a, scores in terms)
    draws = posterior.quantiles(special.ndtr(total / np.sqrt(explained + own**2)).T).T
    return fit.scaling.scaled(draws, shared) if fit.scaling else draws


def _prior(model: FertilityModel, pool: Pool | LocalPool | None, rows: slice) -> PriorCdf:
    if pool:
        return pool.prior_from_others(rows)
    return own_prior(model.tfr_centre[rows], model.settings, model.sex)


def _flat_posteriors(model: FertilityModel, sd: Floats) -> tuple[Curves, Floats]:
    """Each area's posterior under the flat prior, and its mean exposure."""
    flat, means = _blank(len(model)), np.empty(len(model))
    for rows, exposures, weights in _exposures(model):
        _store(flat, rows, flat_posterior(model.children[rows], exposures, weights, sd[rows]))
        means[rows] = exposures @ weights
    return flat, means


def _exposures(model: FertilityModel) -> Iterator[tuple[NDArray[np.intp], Floats, Floats]]:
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


@dataclass(frozen=True)
class Schedules:
    """Weighted draws (rows) of the schedules that some areas share."""

    shares: Floats
    weights: Floats
    counted_per_parent: Floats


def draw_schedules(model: FertilityModel) -> Iterator[tuple[NDArray[np.intp], Schedules]]:
    """Each set of areas with the same priors, and the draws from those priors."""
    settings, sex = model.settings, model.sex
    # With little miscount to smooth them, the draws alone shape the posterior's tails.
    size = 4096 if settings.published or settings.local_miscount < 2 else 1024
    uniforms = _quasi_random(size, settings.seed)
    scores = special.ndtri(uniforms[:_MORTALITY_DRAWS, _PATTERN_NUMBERS:])
    mortality = _digests(model.q5_range, model.person_years.reshape(len(model), -1))
    survival_for = cache(partial(draw_survival, settings=settings, sex=sex, scores=scores))
    for same_pattern in _equal_rows(_digests(model.pattern, model.age_doubt)):
        centre, doubt = model.pattern[same_pattern[0]], model.age_doubt[same_pattern[0]]
        shares, weights = draw_patterns(
            centre, doubt, settings, sex, uniforms[:, :_PATTERN_NUMBERS]
        )
        in_rounds = shares.reshape(-1, _MORTALITY_DRAWS, len(centre))
        for same_mortality in _equal_rows(mortality[same_pattern]):
            rows = same_pattern[same_mortality]
            mean, error = model.person_years[rows[0]]
            if np.isnan(mean[0]):
                low, high = model.q5_range[rows[0]]
                survival = survival_for((low, high))
            else:
                lived = mean + error * scores[:, : len(mean)]
                survival = table_survival(np.maximum(lived, mean / 10))
            surviving = children_per_parent(in_rounds, survival, sex).reshape(shares.shape)
            yield rows, Schedules(shares, weights, model.coverage * surviving)


def _digests(*columns: Floats) -> NDArray[np.uint64]:
    table = pd.DataFrame(np.column_stack(columns))
    return pd.util.hash_pandas_object(table, index=False).to_numpy()


def _equal_rows(digests: NDArray[np.uint64]) -> list[NDArray[np.intp]]:
    order = np.argsort(digests, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(digests[order])) + 1)


@lru_cache(maxsize=8)
def _quasi_random(size: int, seed: int) -> Floats:
    from scipy.stats import qmc

    numbers = qmc.Sobol(_PATTERN_NUMBERS + _MORTALITY_NUMBERS, rng=seed).random(size)
    return np.clip(numbers, 1e-9, 1 - 1e-9)
