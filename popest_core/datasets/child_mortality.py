"""What is known of each area's child mortality: the dataset's estimate, or else the UN's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import countries, inherited, period_before
from popest_core.datasets.own_rates import has_own

UNKNOWN = "unknown"


def known_child_mortality(
    dataset: Dataset, index: pd.MultiIndex, from_death_rates: bool = True
) -> pd.DataFrame:
    """By area and year: `q5`, `q5_low` and `q5_high` (each NaN if unknown), and their `source`."""
    columns = ["q5", "q5_low", "q5_high"]
    estimates = np.full((len(index), 3), np.nan)
    own = [dataset.tables["child_mortality"]] if "child_mortality" in dataset.tables else []
    if from_death_rates and has_own(dataset, "death_rates"):
        own.append(_from_death_rates(dataset.tables["death_rates"]))
    if own:
        table = pd.concat(own).reindex(columns=["area_id", "year", *columns])
        # A figure per 1,000 entered as a probability is no estimate at all.
        table = table[table["q5"] < 1].drop_duplicates(["area_id", "year"])
        estimates = inherited(dataset, table, columns, index, within_years=5)
    lacking = np.isnan(estimates[:, 0])
    source = np.where(lacking, "UN rates", "the data").astype(object)
    estimates[lacking, 0] = _un_estimates(dataset, index[lacking])
    source[np.isnan(estimates[:, 0])] = UNKNOWN
    return pd.DataFrame(estimates, index, columns).assign(source=source)


def _from_death_rates(rates: pd.DataFrame) -> pd.DataFrame:
    """For each area and year whose rates cover the ages under five, of girls and boys alike."""
    young = rates[(rates["age"] + rates["age_span"] <= 5).fillna(False)]
    span = young["age_span"].astype(float)
    # Deaths come early in a group, and most of all in one that starts at birth.
    unlived = span * np.where(young["age"] == 0, 0.8, 0.6)
    risk = span * young["death_rate"] / (1 + unlived * young["death_rate"])
    groups = young.assign(span=span, surviving=(1 - risk).clip(0)).groupby(
        ["area_id", "year", "sex"], observed=True
    )
    q5 = 1 - groups["surviving"].prod()[groups["span"].sum() == 5]
    return q5[q5 > 0].groupby(["area_id", "year"], observed=True).mean().reset_index(name="q5")


def _un_estimates(dataset: Dataset, index: pd.MultiIndex) -> Sequence[float]:
    keys = list(zip(countries(dataset, index), index.get_level_values("year"), strict=True))
    distinct = [key for key in set(keys) if key[0]]
    dated = [(country, period_before(dataset, year)) for country, year in distinct]
    found = dict(zip(distinct, un_rates.child_mortalities(dated), strict=True))
    return [found.get(key, np.nan) for key in keys]
