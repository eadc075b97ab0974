"""Normal scores of many areas, given linear conditions on each area and on their sums.

An area's score is a part of its own plus a part of one that all areas share. Each area's conditions
are eliminated by themselves, which leaves one small system, the border, for the shared scores and
the sums. So the cost is linear in the areas. A draw is a draw from the prior, moved to meet the
conditions (Matheron's rule). Draws are rows.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from popest_core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Sharing:
    """Which of an area's scores follow shared ones."""

    positions: np.ndarray
    # For each of those: which shared score, and their correlation.
    slots: np.ndarray
    loadings: Floats
    # How many shared scores there are.
    size: int

    def own(self, scores: int) -> Floats:
        """The standard deviation of each score's own part."""
        deviations = np.ones(scores)
        deviations[self.positions] = np.sqrt(1 - self.loadings**2)
        return deviations

    def mix(self, own: Floats, shared: Floats) -> Floats:
        """An area's standard normal scores, from independent ones."""
        scores = own * self.own(own.shape[1])
        scores[:, self.positions] += shared[:, self.slots] * self.loadings
        return scores


@dataclass(frozen=True, eq=False)
class Tangent:
    """An area's model near the scores `at`. Slopes have a row for each score."""

    at: Floats
    # These must come to zero.
    gaps: Floats
    gap_slopes: Floats
    # What the area adds to the sums.
    terms: Floats
    term_slopes: Floats


@dataclass(frozen=True, eq=False)
class Block:
    """One area, whose scores have the prior standard deviations `spread`."""

    tangent: Tangent
    sharing: Sharing
    spread: Floats

    @cached_property
    def _own_variance(self) -> Floats:
        return (self.spread * self.sharing.own(len(self.spread))) ** 2

    @cached_property
    def _loads(self) -> Floats:
        return self.spread[self.sharing.positions] * self.sharing.loadings

    @cached_property
    def _precision(self) -> Floats:
        """Of the gaps, given the shared scores."""
        slopes = self.tangent.gap_slopes
        return np.linalg.inv(slopes.T * self._own_variance @ slopes).astype(float)

    @cached_property
    def _edge(self) -> Floats:
        """The gaps' (columns) covariance with the shared scores, and then with the sums."""
        own = self.tangent.term_slopes.T * self._own_variance @ self.tangent.gap_slopes
        return np.vstack([self._through_shared(self.tangent.gap_slopes), own])

    def _through_shared(self, slopes: Floats) -> Floats:
        found = np.zeros((self.sharing.size, slopes.shape[1]))
        found[self.sharing.slots] = self._loads[:, None] * slopes[self.sharing.positions]
        return found

    def border_matrix(self) -> Floats:
        """What it adds to the border's matrix."""
        slopes, shared = self.tangent.term_slopes, self.sharing.size
        matrix = -self._edge @ self._precision @ self._edge.T
        across = self._through_shared(slopes)
        matrix[:shared, shared:] += across
        matrix[shared:, :shared] += across.T
        matrix[shared:, shared:] += slopes.T * self._own_variance @ slopes
        return matrix

    def border_side(self, gaps: Floats, terms: Floats) -> Floats:
        """What it adds to the border's right-hand side, where it has these gaps and terms."""
        side = -gaps @ self._precision @ self._edge.T
        side[:, self.sharing.size :] += terms
        return side

    def correction(self, gaps: Floats, border: Floats) -> Floats:
        """The change in its scores that meets all the conditions, given the border's solution."""
        tangent, sharing = self.tangent, self.sharing
        pull = self._multipliers(gaps, border) @ tangent.gap_slopes.T
        change = -self._own_variance * (pull + border[:, sharing.size :] @ tangent.term_slopes.T)
        change[:, sharing.positions] -= self._loads * border[:, sharing.slots]
        return change

    def surprise(self, gaps: Floats, border: Floats) -> Floats:
        """Each gap in standard deviations, given its other gaps and what the areas share."""
        return self._multipliers(gaps, border) / np.sqrt(np.diag(self._precision))

    def _multipliers(self, gaps: Floats, border: Floats) -> Floats:
        return (gaps - border @ self._edge) @ self._precision

    def at_prior_mean(self) -> tuple[Floats, Floats]:
        """The tangent's gaps and terms where every score is zero."""
        tangent = self.tangent
        return (
            (tangent.gaps - tangent.at @ tangent.gap_slopes)[None],
            (tangent.terms - tangent.at @ tangent.term_slopes)[None],
        )

    def moved_by(self, normal: Floats) -> tuple[Floats, Floats]:
        """What a prior draw, from `Sharing.mix`, adds to the gaps and terms."""
        scores = normal * self.spread
        return scores @ self.tangent.gap_slopes, scores @ self.tangent.term_slopes


def solve_border(
    blocks: Sequence[Block], sides: Iterable[Floats], sums: Floats, covariance: Floats
) -> Floats:
    """The border's solution, if the areas' terms add up to `sums`, give or take `covariance`."""
    shared = blocks[0].sharing.size
    matrix = sum(
        (block.border_matrix() for block in blocks), linalg.block_diag(-np.eye(shared), covariance)
    )
    side = sum(sides, np.pad(-sums, ((0, 0), (shared, 0))))
    return np.linalg.solve(matrix, side.T).T
