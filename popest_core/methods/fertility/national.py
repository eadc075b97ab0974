"""The national or state TFR on which Omenti and Alexander (2023) centre each area's prior."""

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import countries, official_tfr, parent_areas
from popest_core.methods.fertility.model import build_model
from popest_core.methods.fertility.pyramids import read_pyramids
from popest_core.methods.fertility.quick import fit_quick
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex


def national_centres(
    dataset: Dataset, index: pd.MultiIndex, settings: FertilitySettings, sex: ParentSex
) -> Floats:
    """The user's figure, else the nearest enclosing area's official one, else the whole's own.

    NaN for an area that lies in no larger area of its country: its prior stays flat.
    """
    if (given := settings.of_sex(sex, "centre")) is not None:
        return np.full(len(index), given)
    years, own_country = index.get_level_values("year"), np.array(countries(dataset, index))
    centres, whole = np.full(len(index), np.nan), np.full(len(index), "", dtype=object)
    enclosing = parent_areas(dataset, index.get_level_values("area_id"))
    while (enclosing != "").any():
        keys = pd.MultiIndex.from_arrays([enclosing, years], names=index.names)
        same_country = (enclosing != "") & (own_country == countries(dataset, keys))
        official = np.where(same_country, official_tfr(dataset, keys, sex)["mean"], np.nan)
        centres = np.where(np.isnan(centres), official, centres)
        whole = np.where(same_country, enclosing, whole)
        enclosing = parent_areas(dataset, enclosing)

    lacking = np.isnan(centres) & (whole != "")
    if lacking.any():
        keys = pd.MultiIndex.from_arrays([whole[lacking], years[lacking]], names=index.names)
        centres[lacking] = _own_estimates(dataset, keys, settings, sex).reindex(keys)
    return centres


def _own_estimates(
    dataset: Dataset, keys: pd.MultiIndex, settings: FertilitySettings, sex: ParentSex
) -> pd.Series:
    pyramids = read_pyramids(dataset, list(keys.unique("area_id")), list(keys.unique("year")), sex)
    usable = pyramids.problems() == ""
    if not usable.any():
        return pd.Series(np.nan, pyramids.index)
    fit = fit_quick(build_model(dataset, pyramids, settings)[usable], pooled=False)
    return pd.Series(fit.posterior.quantiles([0.5])[:, 0], pyramids.index[usable][fit.possible])
