"""Areas drawn towards their parent or their neighbours (Besag, York and Mollié 1991).

Log TFR is a field on an `AreaGraph`, plus each area's own departure. Expectation propagation finds
a normal stand-in for each area's likelihood, with which the field is sparse Gaussian algebra. Each
area's exact likelihood then meets the prior that the other areas give it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from popest_core.arrays import Floats
from popest_core.methods.fertility.area_graph import AreaGraph, Factored
from popest_core.methods.fertility.posteriors import LEAST_OVERLAP, Curves, PriorCdf, with_prior

# Of the half-normal priors on the two standard deviations of log TFR: an area's own, and a tie's.
SCALE_PRIOR = 0.5
# The mean and standard deviation of log TFR at the graph's first node: next to flat.
LEVEL_PRIOR = (1.0, 2.0)

_FIRST_SCALE, _FIRST_PRIOR_SD = 0.12, 0.3
_LOG_SCALE_LIMITS = (np.log(1e-3), np.log(5))
_ROUNDS = 3
_NEWTON_STEPS, _DIFFERENCE, _SETTLED = 12, 0.05, 0.1
_LEAST_PRECISION = 1e-4
# Quadrature nodes along each learned scale, up to so many areas. More areas leave little doubt.
_ORDERS = ((150, 5), (1000, 3))
_BLOCK = 512


class _Sites(NamedTuple):
    """Each area's likelihood of log TFR x, as exp(pull x - precision x² / 2)."""

    precision: Floats
    pull: Floats


class _Field:
    """The posterior of the field, given the sites and both standard deviations."""

    def __init__(self, graph: AreaGraph, sites: _Sites, own: float, tie: float) -> None:
        self.graph, self.sites, self.own, self.tie = graph, sites, own, tie
        # How much of a move in its node an area follows.
        self.follows = 1 / (1 + own**2 * sites.precision)
        self.precision, self.pull = (self._by_node(self.follows * each) for each in sites)
        self.precision[0] += LEVEL_PRIOR[1] ** -2
        self.pull[0] += LEVEL_PRIOR[0] / LEVEL_PRIOR[1] ** 2
        of_ties = graph.ties.T @ graph.ties / tie**2
        self.factored = Factored(of_ties + sparse.diags_array(self.precision))
        self.mean = self.factored.solve(self.pull)

    def _by_node(self, values: Floats) -> Floats:
        return np.bincount(self.graph.nodes, values, self.graph.size).astype(float)

    def log_evidence(self) -> float:
        of_areas = np.log(self.follows) + self.follows * (self.own * self.sites.pull) ** 2
        of_field = self.pull @ self.mean - self.factored.log_determinant()
        return float((of_areas.sum() + of_field) / 2 - (self.graph.size - 1) * np.log(self.tie))

    def from_others(self) -> tuple[Floats, Floats]:
        """The mean and standard deviation of each area's log TFR, given only the other areas."""
        nodes = self.graph.nodes
        with_own = 1 / self.factored.variances()[nodes]
        precision = np.maximum(with_own - self.follows * self.sites.precision, _LEAST_PRECISION)
        mean = (with_own * self.mean[nodes] - self.follows * self.sites.pull) / precision
        return mean, np.sqrt(1 / precision + self.own**2)

    def error_of_mean(self) -> float:
        """The posterior standard deviation of the areas' mean log TFR."""
        loadings = self._by_node(self.follows)
        variance = loadings @ self.factored.solve(loadings) + self.own**2 * self.follows.sum()
        return float(np.sqrt(variance) / len(self.follows))


@dataclass(frozen=True)
class LocalPool:
    graph: AreaGraph
    sites: _Sites
    # The most likely standard deviations of log TFR: an area's own, and a tie's.
    scales: tuple[float, float]
    # A TFR that turns those into children.
    typical: float
    # Each area's (row) prior from the others: a mixture of normals in log TFR.
    means: Floats
    sds: Floats
    weights: Floats
    # Means and standard deviations of the logs of the areas' mean TFR, and of their spread
    # around parent or neighbours.
    log_mean: tuple[float, float]
    log_spread: tuple[float, float]

    def prior_from_others(self, rows: slice) -> PriorCdf:
        return _mixture(self.means[rows], self.sds[rows], self.weights[rows])

    def draw(self, random: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        """Draws of the areas' mean TFR and of their spread, in children."""
        return random.lognormal(*self.log_mean, size), random.lognormal(*self.log_spread, size)

    def field_errors(self, random: np.random.Generator, size: int) -> Floats:
        """Draws (rows) of the part of each area's error in log TFR that it shares with others."""
        field, ties = _Field(self.graph, self.sites, *self.scales), self.graph.ties
        noise = ties.T @ random.standard_normal((ties.shape[0], size)) / field.tie
        noise += np.sqrt(field.precision)[:, None] * random.standard_normal(noise.shape)
        return field.factored.solve(noise)[self.graph.nodes].T * field.follows


def fixed_scales(graph: AreaGraph, relative_spread: float | None) -> list[float]:
    """Those of the two standard deviations, own and tie, that a spread set by the user fixes."""
    if relative_spread is None:
        return []
    if not graph.share_of_ties:
        return [relative_spread]
    # Half of the variance around the neighbours is the area's own, and half the field's.
    return [relative_spread / np.sqrt(2), relative_spread / np.sqrt(2 * graph.share_of_ties)]


def pool_locally(flat: Curves, graph: AreaGraph, typical: float, spread: float | None) -> LocalPool:
    """Learn the field from the areas' flat-prior posteriors, and the spread unless it is given."""
    fixed = fixed_scales(graph, None if spread is None else spread / typical)

    def field_at(sites: _Sites, learned: Floats) -> _Field:
        return _Field(graph, sites, *fixed, *np.exp(learned))

    def log_posterior(sites: _Sites, learned: Floats) -> float:
        return field_at(sites, learned).log_evidence() + _log_prior(learned)

    start = np.full(len(flat), np.log(typical)), np.full(len(flat), _FIRST_PRIOR_SD)
    # An area far from all others gets no site, as in the single pool, lest it drag them along.
    sites, _ = _matched_sites(flat, _Sites(*np.zeros((2, len(flat)))), *start)
    best = np.full(2 - len(fixed), np.log(_FIRST_SCALE))
    for _ in range(_ROUNDS):
        best, axes = _peak(partial(log_posterior, sites), best)
        sites, mean_tfr = _matched_sites(flat, sites, *field_at(sites, best).from_others())

    order = next((order for most, order in _ORDERS if len(flat) <= most), 1)
    points, point_weights = special.roots_hermitenorm(order)
    fields, log_weights = [], []
    for chosen in map(list, product(range(order), repeat=len(best))):
        learned = np.clip(best + axes @ points[chosen], *_LOG_SCALE_LIMITS)
        fields.append(field_at(sites, learned))
        of_rule = (np.log(point_weights[chosen]) + points[chosen] ** 2 / 2).sum()
        log_weights.append(fields[-1].log_evidence() + _log_prior(learned) + of_rule)
    means, sds = np.transpose([field.from_others() for field in fields], (1, 2, 0))
    # An area's own counts must not choose its prior, so their part in the weights is taken out.
    weights = special.softmax(np.array(log_weights) - _log_overlaps(sites, means, sds), axis=1)

    middle = fields[len(fields) // 2]
    variances = np.array([middle.own**2, graph.share_of_ties * middle.tie**2])
    spread_error = np.linalg.norm((variances / variances.sum())[len(fixed) :] @ axes)
    log_mean = float(np.log(mean_tfr)), middle.error_of_mean()
    log_spread = float(np.log(typical * np.sqrt(variances.sum()))), float(spread_error)
    scales = middle.own, middle.tie
    return LocalPool(graph, sites, scales, typical, means, sds, weights, log_mean, log_spread)


def _log_prior(log_scales: Floats) -> float:
    return float((log_scales - (np.exp(log_scales) / SCALE_PRIOR) ** 2 / 2).sum())


def _mixture(means: Floats, sds: Floats, weights: Floats) -> PriorCdf:
    def below(tfr: Floats) -> Floats:
        scores = (np.log(tfr)[..., None] - means[:, None]) / sds[:, None]
        return (special.ndtr(scores) * weights[:, None]).sum(axis=-1)

    return below


def _matched_sites(flat: Curves, old: _Sites, mean: Floats, sd: Floats) -> tuple[_Sites, float]:
    """Sites that give each area its true moments under this prior, and the areas' mean TFR."""
    moments = []
    for rows in (slice(start, start + _BLOCK) for start in range(0, len(flat), _BLOCK)):
        prior = _mixture(mean[rows, None], sd[rows, None], np.ones((1, 1)))
        posterior, overlap = with_prior(flat[rows], prior)
        # Sheppard's correction for the cells' width.
        variance = posterior.log_variance() - posterior.step[:, 0] ** 2 / 12
        moments.append([posterior.log_mean(), variance, overlap, posterior.mean()])
    centre, variance, overlap, tfr = np.hstack(moments)
    precision = np.maximum(1 / np.maximum(variance, 1e-12) - sd**-2, _LEAST_PRECISION)
    pull = centre * (precision + sd**-2) - mean / sd**2
    # Far out in the prior's tail the moments are rounding, and the old site stands.
    sites = np.where(overlap >= LEAST_OVERLAP, [precision, pull], old)
    return _Sites(*sites), float(tfr.mean())


def _log_overlaps(sites: _Sites, means: Floats, sds: Floats) -> Floats:
    precision, pull = sites.precision[:, None], sites.pull[:, None]
    total = precision + sds**-2
    return ((pull + means / sds**2) ** 2 / total - (means / sds) ** 2 - np.log(total * sds**2)) / 2


def _peak(height: Callable[[Floats], float], start: Floats) -> tuple[Floats, Floats]:
    """A log density's highest point, by Newton's method, and its axes of one standard deviation."""
    point, steps = start, _DIFFERENCE * np.eye(len(start))
    if not len(start):
        return point, steps
    for _ in range(_NEWTON_STEPS):
        here = height(point)
        up, down = (np.array([height(point + way * step) for step in steps]) for way in (1, -1))
        curvature = np.diag(2 * here - up - down)
        if len(point) == 2:
            curvature[0, 1] = curvature[1, 0] = up.sum() - here - height(point + _DIFFERENCE)
        sizes, directions = np.linalg.eigh(curvature / _DIFFERENCE**2)
        axes = directions / np.sqrt(np.maximum(np.abs(sizes), 1))
        move = axes @ axes.T @ (up - down) / (2 * _DIFFERENCE)
        move /= max(1, np.abs(move).max() / 0.7)
        point = np.clip(point + move, *_LOG_SCALE_LIMITS)
        if np.abs(move).max() < _SETTLED:
            break
    return point, axes
