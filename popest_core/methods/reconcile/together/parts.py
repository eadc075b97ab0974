"""One area within the joint model: its scores, what it shares, and what it adds to the whole.

An area's scores are those of its `CohortModel`, and then those of each later census.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg

from popest_core.arrays import Floats
from popest_core.methods.reconcile.melding import MultivariateNormal, nudged, value_and_slopes
from popest_core.methods.reconcile.model import CohortModel, melding_target
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.priors import split
from popest_core.methods.reconcile.together.block_arrow import Sharing, Tangent
from popest_core.methods.reconcile.together.common_rates import WithCommonRates

# The standard deviation of the migration that a cohort has in common in all areas, as a change in
# its log size. It is so wide that the whole's prior alone says what the parts add up to.
_COMMON_MIGRATION = 20.0
# An official total is met this closely by the tangents, and then exactly by scaling.
_TOTAL_ERROR = 1e-4

# By the position of a score: the name of the shared score that it follows, and their correlation.
Follows = dict[int, tuple[Hashable, float]]


@dataclass(frozen=True, eq=False)
class Sums:
    """What the parts must add up to: net migrants per head by cohort, then any official totals."""

    # For each period, the whole's mean size as counted, by the later census's groups.
    people: tuple[Floats, ...]
    # By the position of the census; and 1 for each slice that the totals count.
    totals: dict[int, float]
    counted: Floats
    prior: MultivariateNormal

    @classmethod
    def of(cls, whole: Premodel, model: CohortModel, totals: dict[int, float]) -> "Sums":
        """The whole's prior of migration is its tangent, where the whole by itself has its mode."""
        censuses, groups = whole.censuses, whole.censuses.cohorts.groups[1:]
        people = tuple(np.maximum(n @ g, 1) for n, g in zip(whole.people, groups, strict=True))
        independent = whole.settings.model_copy(update={"evidence": "independent"})
        mode = model.parts(melding_target(model, independent).mode)[-1]
        per_head = [
            gain * whole.people[period] @ groups[period] / people[period]
            for period, gain in enumerate(model.migration.gains(nudged(mode)))
        ]
        value, slopes = value_and_slopes(np.hstack(per_head))
        prior = MultivariateNormal(
            np.append(value - mode @ slopes, np.ones(len(totals))),
            linalg.block_diag(slopes.T @ slopes, _TOTAL_ERROR**2 * np.eye(len(totals)))
            # An empty cohort has no migrants, and needs a variance all the same.
            + 1e-12 * np.eye(len(value) + len(totals)),
        )
        shown = [whole.given.sex != "male" or sex == "male" for sex in censuses.sexes]
        return cls(people, totals, np.repeat(shown, len(censuses.cohorts.middles)) * 1.0, prior)


@dataclass(frozen=True, eq=False)
class Part:
    area_id: str
    model: WithCommonRates
    follows: Follows

    @classmethod
    def of(cls, premodel: Premodel, whole: CohortModel, pooling: float) -> "Part":
        """`pooling` is the correlation between two areas' errors of the same kind."""
        alone = CohortModel.of(premodel)
        errors = tuple(
            np.vstack([own, _COMMON_MIGRATION * groups.T])
            for own, groups in zip(
                alone.migration.errors, alone.censuses.cohorts.groups[1:], strict=True
            )
        )
        alone = replace(alone, migration=replace(alone.migration, errors=errors))
        rates = _rates(alone, whole, pooling**0.5)
        loadings = np.zeros((len(rates), alone.size))
        loadings[range(len(rates)), list(rates)] = [loading for _, loading in rates.values()]
        model = WithCommonRates.around(alone, loadings)
        common = {at: (name, 1.0) for at, (name, _) in enumerate(rates.values(), alone.size)}
        follows = _coverage(model, whole, pooling**0.5) | _migration(alone) | common
        return cls(premodel.area_id, model, follows)

    @property
    def size(self) -> int:
        return self.model.size + sum(prior.size for prior in self.model.coverage[1:])

    def split(self, scores: Any) -> list[Any]:
        """The cohort model's scores, and those of each later census."""
        return split(scores, self.model.size, *(prior.size for prior in self.model.coverage[1:-1]))

    def by_each_census(self, scores: Any, xp: Any = np) -> list[Any]:
        """The true populations that the censuses imply, each by itself."""
        inputs, *later = self.split(scores)
        own = [self.model.parts(inputs)[0], *later]
        return [prior.population(z, xp) for prior, z in zip(self.model.coverage, own, strict=True)]

    def gaps_and_terms(self, scores: Floats, sums: Sums) -> tuple[Floats, Floats]:
        """The log of projection over later census, and what the area adds to the `sums`."""
        steps, groups = self.model.steps(self.split(scores)[0]), self.model.censuses.cohorts.groups
        projected = [step.end @ group for step, group in zip(steps, groups[1:], strict=True)]
        gaps = np.log(np.hstack(projected) / np.hstack(self.by_each_census(scores)[1:]))
        terms = [
            step.net_migrants @ group / people
            for step, group, people in zip(steps, groups[1:], sums.people, strict=True)
        ]
        stocks = [steps[0].start, *(step.end for step in steps)]
        for census, total in sums.totals.items():
            alive = sums.counted * groups[census].sum(axis=1)
            terms.append(stocks[census] @ alive[:, None] / total)
        return gaps, np.hstack(terms)

    def tangent(self, at: Floats, sums: Sums) -> Tangent:
        with np.errstate(all="ignore"):
            gaps, terms = self.gaps_and_terms(nudged(at), sums)
            return Tangent(at, *value_and_slopes(gaps), *value_and_slopes(terms))


def sharings(parts: Sequence[Part]) -> list[Sharing]:
    names = dict.fromkeys(name for part in parts for name, _ in part.follows.values())
    slots = {name: slot for slot, name in enumerate(names)}
    return [
        Sharing(
            np.array(list(part.follows)),
            np.array([slots[name] for name, _ in part.follows.values()]),
            np.array([loading for _, loading in part.follows.values()]),
            len(slots),
        )
        for part in parts
    ]


def _rates(model: CohortModel, whole: CohortModel, loading: float) -> Follows:
    _, deaths, births, _ = model.parts(np.arange(model.size))
    registered, dates = len(model.mortality.completeness), len(model.births.tfr)
    timing = (np.concatenate([born.error for born in m.births.periods]) for m in (model, whole))
    return {
        **_named(deaths, "registered deaths", [loading] * registered),
        **_named(deaths[registered:], "mortality", [loading] * model.mortality.patterns),
        **_named(births, "fertility", [loading] * dates),
        **_named(births[dates:], "registered births", [loading] * len(model.births.completeness)),
        **_named(births[model.births.levels :], "births", loading * _beyond_chance(*timing)),
    }


def _coverage(model: CohortModel, whole: CohortModel, loading: float) -> Follows:
    follows: Follows = {}
    starts = [0, model.size, model.size + model.coverage[1].size]
    for census, (own, wholes) in enumerate(zip(model.coverage, whole.coverage, strict=True)):
        sizes = (np.linalg.norm(prior.errors, axis=1) for prior in (own, wholes))
        positions = starts[census] + np.arange(own.size)
        follows |= _named(positions, f"census {census}", loading * _beyond_chance(*sizes))
    return follows


def _migration(model: CohortModel) -> Follows:
    """The last rows of each period's errors, which are wholly common whatever the pooling."""
    follows: Follows = {}
    rest = model.parts(np.arange(model.size))[-1][model.migration.levels :]
    for period, groups in enumerate(model.censuses.cohorts.groups[1:]):
        own, rest = split(rest, len(model.migration.errors[period]))
        cohorts = groups.shape[1]
        follows |= _named(own[-cohorts:], f"migration {period}", [1.0] * cohorts)
    return follows


def _named(positions: np.ndarray, kind: str, loadings: Iterable[float]) -> Follows:
    return {int(positions[row]): ((kind, row), float(each)) for row, each in enumerate(loadings)}


def _beyond_chance(own: Floats, wholes: Floats) -> Floats:
    """1 for a first score with no chance in it, then the share of each error that the whole has."""
    return np.append(1, np.minimum(wholes / np.maximum(own, 1e-12), 1))
