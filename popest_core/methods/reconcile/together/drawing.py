"""Joint draws of every area's account, from the normal distribution at the joint mode.

No process holds all the areas' draws. Each area's come again from its own seed, given the border.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.cohort_step import CohortStep
from popest_core.methods.reconcile.accounts import Accounts
from popest_core.methods.reconcile.melding import nudged, value_and_slopes
from popest_core.methods.reconcile.together.block_arrow import Block, solve_border
from popest_core.methods.reconcile.together.common_rates import NOBODY, WithCommonRates, fields_of
from popest_core.methods.reconcile.together.joint import Joint, Mode
from popest_core.methods.reconcile.together.parts import Part, Sums
from popest_core.parallel import in_batches

T = TypeVar("T")

# Half of them are the mirror images of the others.
DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Common:
    """The part of each draw that is the same for all areas."""

    seed: int
    shared: Floats
    # The weight of each system's departures from the mode, and its border's solutions.
    weights: tuple[float, ...]
    borders: tuple[Floats, ...]
    # By draw and census, the log of the factor that makes the whole meet its official totals.
    log_scale: Floats


@dataclass(frozen=True, eq=False)
class Drawn:
    """One area, ready to be drawn."""

    number: int
    part: Part
    mode: Floats
    # One for each system.
    blocks: tuple[Block, ...]

    def random(self, common: Common, stream: int) -> np.random.Generator:
        return np.random.default_rng([common.seed, stream, self.number + 1])

    def normal(self, common: Common) -> Floats:
        """The first half of the draws of its scores from the prior."""
        own = self.random(common, 0).standard_normal((DRAWS // 2, self.part.size))
        return self.blocks[0].sharing.mix(own, common.shared)

    def before(self, common: Common) -> list[Floats]:
        """Its populations by each census alone, by draw, sex and age."""
        normal, sexes = self.normal(common), len(self.part.model.censuses.sexes)
        alone = self.part.by_each_census(np.vstack([normal, -normal]))
        return [people.reshape(DRAWS, sexes, -1) for people in alone]

    def accounts(self, common: Common) -> Accounts:
        normal, away = self.normal(common), np.zeros(1)
        for block, weight, border in zip(self.blocks, common.weights, common.borders, strict=True):
            moved = block.correction(block.moved_by(normal)[0], border)
            away = away + weight * (normal * block.spread + moved)
        mode, away = self.part.split(self.mode)[0], self.part.split(away)[0]
        model = _Straightened.at(self.part.model, mode, common.log_scale)
        return Accounts.of(model, mode + np.vstack([away, -away]))


def each_batch(
    joint: Joint,
    mode: Mode,
    executor: Executor,
    work: Callable[[Common, Sequence[Drawn]], T],
) -> Iterator[T]:
    """The executor's `work` on batches of areas, in their order."""
    inputs, censuses = joint.spreads
    systems, weights = [joint.blocks(mode.tangents, inputs, censuses)], [1.0]
    if inputs != 1:
        # Pooling widens the later populations only. Given those, the inputs keep their prior, so
        # the widening is taken back along the directions that leave the populations as they are.
        systems.append(joint.blocks(mode.tangents, 1.0, 0.0))
        weights.append(1 - inputs)
    areas = [
        Drawn(number, part, scores, blocks)
        for number, (part, scores, blocks) in enumerate(
            zip(joint.parts, mode.scores, zip(*systems, strict=True), strict=True)
        )
    ]
    batches, seed, prior = in_batches(areas), joint.whole.settings.seed, joint.sums.prior
    random = np.random.default_rng([seed, 0, 0])
    shared = random.standard_normal((DRAWS // 2, joint.sharings[0].size))
    noise = random.multivariate_normal(0 * prior.mean, prior.covariance, DRAWS // 2, method="eigh")
    unscaled = np.zeros((DRAWS, len(joint.whole.censuses.years)))
    common = Common(seed, shared, tuple(weights), (), unscaled)

    sides = sum(executor.map(partial(_border_sides, common), batches), np.zeros(1))
    borders = tuple(
        solve_border(blocks, [side], spread * noise, spread**2 * prior.covariance)
        for blocks, side, spread in zip(systems, sides, (inputs, 1.0), strict=False)
    )
    common = replace(common, borders=borders)
    if joint.sums.totals:
        people = sum(executor.map(partial(_people, common), batches), np.zeros(1))
        common = replace(common, log_scale=_log_scale(people, joint.sums, joint.whole.given.sex))
    return executor.map(partial(work, common), batches)


def _border_sides(common: Common, areas: Sequence[Drawn]) -> Floats:
    sides = np.zeros(1)
    for area in areas:
        normal = area.normal(common)
        sides = sides + [block.border_side(*block.moved_by(normal)) for block in area.blocks]
    return sides


def _people(common: Common, areas: Sequence[Drawn]) -> Floats:
    """By census, draw and sex."""
    totals = (
        [people.sum(axis=-1) for people in area.accounts(common).populations] for area in areas
    )
    return sum(map(np.array, totals), np.zeros(1))


def _log_scale(people: Floats, sums: Sums, wanted: str) -> Floats:
    """A census with no official total is scaled with the nearest that has one."""
    drawn = people[..., -1] if wanted == "male" else people.sum(axis=-1)
    nearest = [min(sums.totals, key=lambda tied: abs(tied - k)) for k in range(len(people))]
    return np.log([sums.totals[census] / drawn[census] for census in nearest]).T


@dataclass(frozen=True, eq=False)
class _Straightened(WithCommonRates):
    """The model with log sizes, log hazards and log births linear in the scores, as in its tangent.

    The curves of the gamma and beta priors would carry a normal draw away from the censuses.
    """

    mode: Floats
    value: Floats
    slopes: Floats
    log_scale: Floats

    @classmethod
    def at(cls, model: WithCommonRates, mode: Floats, log_scale: Floats) -> "_Straightened":
        columns, new = [], np.ones(1)
        for step in model.steps(nudged(mode)):
            positive = (step.start * new, step.hazard, step.tfr)
            logs = (np.log(np.maximum(each, NOBODY)) for each in positive)
            columns += [*logs, step.gain - step.hazard]
            new = step.end[0] == 0
        value, slopes = value_and_slopes(np.hstack(columns))
        return cls(**fields_of(model), mode=mode, value=value, slopes=slopes, log_scale=log_scale)

    def steps(self, scores: Any, xp: Any = np) -> list[CohortStep]:
        columns = self.value + (scores - self.mode) @ self.slopes
        slices, steps, before = self.shares[0].shape[1], [], np.zeros(1)
        for period, born in enumerate(self.births.periods):
            limits = np.cumsum([slices, slices, len(born.error), slices])
            log_new, log_hazard, log_tfr, growth, columns = np.split(columns, limits, axis=1)
            first, last = self.log_scale.T[period : period + 2, :, None]
            start, hazard = before + np.exp(log_new + first), np.exp(log_hazard)
            growth = growth + last - first
            before = start * np.exp(growth)
            steps.append(CohortStep(start, hazard, growth + hazard, before, np.exp(log_tfr)))
        return steps
