"""The areas that enclose others."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import countries, parent_areas


def enclosing_in_country(
    dataset: Dataset, index: pd.MultiIndex
) -> Iterator[tuple[pd.MultiIndex, NDArray[np.bool_]]]:
    """Step by step outwards: each row's enclosing area, and whether it is of the row's country."""
    years, own_country = index.get_level_values("year"), np.array(countries(dataset, index))
    enclosing = parent_areas(dataset, index.get_level_values("area_id"))
    while (enclosing != "").any():
        keys = pd.MultiIndex.from_arrays([enclosing, years], names=index.names)
        yield keys, (enclosing != "") & (own_country == countries(dataset, keys))
        enclosing = parent_areas(dataset, enclosing)


def wholes(dataset: Dataset, index: pd.MultiIndex) -> pd.MultiIndex:
    """For each row, the largest other area of its country that encloses it; empty if none does."""
    whole = np.full(len(index), "", dtype=object)
    for keys, same_country in enclosing_in_country(dataset, index):
        whole = np.where(same_country, keys.get_level_values("area_id"), whole)
    return pd.MultiIndex.from_arrays([whole, index.get_level_values("year")], names=index.names)


def common_lineage(dataset: Dataset, area_ids: Sequence[str]) -> list[str]:
    """The smallest area that is or holds each of these, then those around it."""
    steps = [pd.Index(area_ids)]
    while (steps[-1] != "").any():
        steps.append(parent_areas(dataset, steps[-1]))
    held = pd.Index(np.concatenate(steps)).value_counts()
    return [a for a in dataset.areas.lineage(area_ids[0])[::-1] if held[a] == len(area_ids)]
