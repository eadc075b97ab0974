"""Which areas border on which, by their outlines."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from popest_core.datasets.dataset import Dataset
from popest_core.memo import kept_with_data

# Simplified outlines leave slivers between neighbours, up to this share of a usual area's width.
_SLIVER = 0.02


@kept_with_data()
def touching_pairs(dataset: Dataset, area_ids: Sequence[str]) -> NDArray[np.intp]:
    """A row for each two areas that touch, with their positions in `area_ids`, the lower first."""
    outlines = dataset.outlines.reindex(area_ids).to_numpy(object, na_value=None)
    sizes = shapely.area(outlines)
    if np.isnan(sizes).all():
        return np.empty((0, 2), dtype=np.intp)
    gap = _SLIVER * np.sqrt(np.nanmedian(sizes))
    pairs = shapely.STRtree(outlines).query(outlines, "dwithin", gap).T
    return pairs[pairs[:, 0] < pairs[:, 1]]
