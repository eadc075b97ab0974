"""Which areas border on which, by their outlines."""

import threading
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from cachetools import LRUCache
from numpy.typing import NDArray

from popest_core.datasets.dataset import Dataset

# Simplified outlines leave slivers between neighbours, up to this share of a usual area's width.
_SLIVER = 0.02

_RECENT: WeakKeyDictionary[Dataset, LRUCache] = WeakKeyDictionary()
_KEPT_PER_DATASET = 8
_lock = threading.Lock()


def touching_pairs(dataset: Dataset, area_ids: Sequence[str]) -> NDArray[np.intp]:
    """A row for each two areas that touch, with their positions in `area_ids`, the lower first."""
    key = tuple(area_ids)
    with _lock:
        recent = _RECENT.setdefault(dataset, LRUCache(_KEPT_PER_DATASET))
        if key not in recent:
            outlines = dataset.outlines.reindex(area_ids).to_numpy(object, na_value=None)
            recent[key] = _touching(outlines)
        return recent[key]


def _touching(outlines: NDArray[np.object_]) -> NDArray[np.intp]:
    sizes = shapely.area(outlines)
    if np.isnan(sizes).all():
        return np.empty((0, 2), dtype=np.intp)
    gap = _SLIVER * np.sqrt(np.nanmedian(sizes))
    pairs = shapely.STRtree(outlines).query(outlines, "dwithin", gap).T
    return pairs[pairs[:, 0] < pairs[:, 1]]
