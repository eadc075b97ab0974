"""The most likely age pattern of each area's fertility, from what is known of its country."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import countries, inherited, period_middle
from popest_core.datasets.own_rates import has_own
from popest_core.datasets.rates import Rates
from popest_core.demography.expected_children import shares_from_log_ratios
from popest_core.demography.fertility_patterns import (
    PATTERNS,
    POLYGYNOUS,
    fathers_ages,
    postponement,
)
from popest_core.errors import MissingDataError
from popest_core.methods.fertility.age_patterns import (
    LEAST_RATE,
    age_moments,
    pattern_kind,
    with_moments,
)
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

_OWN_RATES_SERVE_YEARS = 7


class Centres(NamedTuple):
    """Each has a row for every area and year."""

    log_ratios: Floats
    # A standard deviation of the mean age, in years, beyond what the two components give.
    age_doubt: Floats
    # Where the UN's pattern was asked for, and there is none.
    lacking: NDArray[np.bool_]


def pattern_centres(
    dataset: Dataset, index: pd.MultiIndex, settings: FertilitySettings, sex: ParentSex
) -> Centres:
    kind = pattern_kind(settings, sex)
    keys = pd.DataFrame({"country": "", "year": 0, "holder": ""}, range(len(index)))
    if kind in ("un", "country"):
        keys = keys.assign(country=countries(dataset, index), year=index.get_level_values("year"))
    if kind == "country" and has_own(dataset, "fertility_rates"):
        keys["holder"] = _holders(dataset, index)
    # Areas with one country and year have one pattern, which is found once.
    rows = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    keys = keys.drop_duplicates()
    rates = np.array([_womens_rates(dataset, *key) for key in keys.itertuples(index=False)])
    known = np.isfinite(rates[:, 0])
    rates, keys = rates[known], keys[known]

    centres, doubt = np.tile(PATTERNS[sex].mean, (len(known), 1)), np.zeros(len(known))
    own = np.log(rates / rates[:, :1])
    shares = shares_from_log_ratios(own)
    if sex == "female":
        in_full = (keys["holder"] != "") | (kind == "un")
        centres[known] += np.where(in_full, 1, postponement(shares))[:, None] * (
            own - centres[known]
        )
    elif known.any():
        mothers_age, polygynous = age_moments(shares, "female")[0], keys["country"].isin(POLYGYNOUS)
        mean, spread, doubt[known] = fathers_ages(5 * rates.sum(axis=1), mothers_age, polygynous)
        centres[known] = with_moments(centres[known], sex, mean, spread)
    moments = (settings.of_sex(sex, name) for name in ("mean_age", "age_spread"))
    centres = with_moments(centres, sex, *moments)
    return Centres(centres[rows], doubt[rows], ~known[rows] & (kind == "un"))


def _holders(dataset: Dataset, index: pd.MultiIndex) -> NDArray[np.object_]:
    """The nearest area, itself or around it, with women's rates of about that time; or empty."""
    table = dataset.tables["fertility_rates"].query("sex == 'female'")
    table = table[["area_id", "year"]].drop_duplicates()
    table = table.assign(position=dataset.areas.ids.get_indexer(table["area_id"]))
    positions = inherited(dataset, table, ["position"], index, _OWN_RATES_SERVE_YEARS)[:, 0]
    return np.append(dataset.areas.ids, "")[np.nan_to_num(positions, nan=-1).astype(int)]


def _womens_rates(dataset: Dataset, country: str, year: int, holder: str) -> Floats:
    unknown = np.full(len(PATTERNS["female"].mean), np.nan)
    if not (country or holder):
        return unknown
    source = Rates(country, dataset, holder) if holder else Rates(country)
    try:
        rates = source.fertility_rates(period_middle(dataset, year)).value
    except MissingDataError:
        return unknown
    return np.maximum(rates.to_numpy(), LEAST_RATE)
