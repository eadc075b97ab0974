"""The ties along which areas borrow from each other, and the sparse algebra of a field on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import parent_areas
from popest_core.datasets.neighbours import touching_pairs
from popest_core.methods.fertility.enclosing import common_lineage

# An island is held to its parent as firmly as another area is by this many neighbours.
_ISLAND_TIE = 4.0


@dataclass(frozen=True)
class AreaGraph:
    """A connected graph. Node 0 is the area that encloses all the others."""

    # A row for each tie: the root of its weight at one end, and minus that at the other.
    ties: Any
    # The node around which each area lies: its parent's or, among neighbours, its own.
    nodes: NDArray[np.intp]
    # How many neighbours each area has; all zero in a graph of parents.
    neighbours: NDArray[np.intp]

    @property
    def size(self) -> int:
        return int(self.ties.shape[1])

    @property
    def towards(self) -> str:
        return "neighbours" if self.neighbours.any() else "parent"

    @property
    def share_of_ties(self) -> float:
        """The part of a tie's variance that a usual area keeps, given the nodes around it."""
        return float(1 / np.maximum(self.neighbours, 1).mean()) if self.neighbours.any() else 0.0

    def at(self, rows: NDArray[np.generic]) -> "AreaGraph":
        """With only these areas observed. The others' nodes still link their neighbours."""
        return AreaGraph(self.ties, self.nodes[rows], self.neighbours[rows])


def area_graph(dataset: Dataset, area_ids: Sequence[str], towards: str) -> AreaGraph | None:
    """Without outlines, neighbours give way to parents; None where that leaves a single pool."""
    if towards == "all":
        return None
    parents = parent_areas(dataset, pd.Index(area_ids))
    # The root has no parent, and lies around itself.
    parents = parents.where(parents != "", dataset.areas.root)
    around = common_lineage(dataset, list(parents.unique()))
    lineages = (dataset.areas.lineage(parent)[len(around) - 1 :] for parent in parents.unique())
    hubs = pd.Index(list(dict.fromkeys(area for lineage in lineages for area in lineage)))
    ends = np.column_stack([np.arange(len(hubs)), hubs.get_indexer(parent_areas(dataset, hubs))])[
        1:
    ]
    weights, nodes = np.ones(len(ends)), hubs.get_indexer(parents)

    pairs = touching_pairs(dataset, area_ids) if towards == "neighbours" else np.empty((0, 2), int)
    neighbours = np.bincount(pairs.ravel(), minlength=len(area_ids))
    if len(pairs):
        # Areas with neighbours hold their parent near their mean, by ties that they barely feel.
        loose = np.minimum(_ISLAND_TIE / np.bincount(nodes)[nodes], 1 / _ISLAND_TIE)
        to_parent = np.where(neighbours > 0, loose, _ISLAND_TIE)
        own = len(hubs) + np.arange(len(area_ids))
        ends = np.vstack([ends, np.column_stack([own, nodes]), len(hubs) + pairs])
        weights, nodes = np.concatenate([weights, to_parent, np.ones(len(pairs))]), own
    elif len(hubs) == 1:
        return None
    values = (np.sqrt(weights)[:, None] * [1, -1]).ravel()
    ties = sparse.csr_array((values, (np.arange(len(ends)).repeat(2), ends.ravel())))
    return AreaGraph(ties, nodes, neighbours)


class Factored:
    """A sparse, positive definite precision matrix, factored once."""

    def __init__(self, precision: Any) -> None:
        from scipy.sparse.linalg import splu

        options = {"SymmetricMode": True}
        self._lu = splu(precision.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
        self._pivots = self._lu.U.diagonal()

    def solve(self, right_side: Floats) -> Floats:
        return self._lu.solve(right_side)

    def log_determinant(self) -> float:
        return float(np.log(self._pivots).sum())

    def variances(self) -> Floats:
        """The diagonal of the inverse, by Takahashi's recursion from the last column to the first.

        Each column needs the inverse among its own rows, which its first row's column has found.
        """
        lower = sparse.tril(self._lu.L, -1, format="csc")
        lower.sort_indices()
        starts, size = lower.indptr.tolist(), len(self._pivots)
        first_rows = lower.indices[lower.indptr[:-1][np.diff(lower.indptr) > 0]]
        waiting = np.bincount(first_rows, minlength=size).tolist()
        found: dict[int, tuple[NDArray[np.intp], Floats]] = {}
        variances = 1 / self._pivots
        for column in reversed(range(size)):
            entries = slice(starts[column], starts[column + 1])
            rows, values = lower.indices[entries], lower.data[entries]
            block = np.empty((len(rows) + 1, len(rows) + 1))
            if len(rows):
                known_rows, known = found[first := int(rows[0])]
                places = known_rows.searchsorted(rows)
                block[1:, 1:] = among = known.take(places, 0, mode="clip").take(
                    places, 1, mode="clip"
                )
                block[0, 1:] = block[1:, 0] = across = -among @ values
                variances[column] -= across @ values
                waiting[first] -= 1
                if not waiting[first]:
                    del found[first]
            if waiting[column]:
                block[0, 0] = variances[column]
                found[column] = np.concatenate([[column], rows]), block
        return variances[self._lu.perm_c]
