"""What surrounds an area's pyramid: its country, its period and the figures of enclosing areas."""

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.demography.ages import ParentSex

# Children under five were born over this many years before the count.
PERIOD_YEARS = 5


def period_middle(dataset: Dataset, year: int) -> float:
    return dataset.manifest.decimal_date(year) - PERIOD_YEARS / 2


def period_before(dataset: Dataset, year: int) -> tuple[float, float]:
    date = dataset.manifest.decimal_date(year)
    return date - PERIOD_YEARS, date


def parent_areas(dataset: Dataset, area_ids: pd.Index) -> pd.Index:
    """Each area's parent; empty at the root and above it."""
    return pd.Index(dataset.areas.table["parent_id"].reindex(area_ids, fill_value=""))


def countries(dataset: Dataset, index: pd.MultiIndex) -> list[str]:
    """`Dataset.country_of` for many areas at once; empty where there is none."""
    area_ids = index.get_level_values("area_id")
    found = np.full(len(index), "", dtype=object)
    while (area_ids != "").any():
        stated = dataset.areas.table["country"].reindex(area_ids, fill_value="").to_numpy(object)
        found = np.where(found == "", stated, found)
        area_ids = parent_areas(dataset, area_ids)
    return [country or dataset.manifest.country or "" for country in found]


def inherited(
    dataset: Dataset,
    table: pd.DataFrame,
    columns: list[str],
    index: pd.MultiIndex,
    within_years: int = 0,
) -> Floats:
    """Each area's row of `table`, else that of the nearest enclosing area; NaN if there is none.

    Where the year itself is lacking, the closest within `within_years` serves, the earlier first.
    """
    rows = table.astype({"area_id": str}).set_index(["area_id", "year"])[columns]
    found = np.full((len(index), len(columns)), np.nan)
    area_ids, years = (index.get_level_values(level) for level in ("area_id", "year"))
    while (area_ids != "").any():
        for shift in sorted(range(-within_years, within_years + 1), key=abs):
            lacking = np.isnan(found[:, 0]) & (years + shift).isin(table["year"].unique())
            if lacking.any():
                keys = pd.MultiIndex.from_arrays([area_ids[lacking], years[lacking] + shift])
                found[lacking] = rows.reindex(keys).to_numpy(float)
        area_ids = parent_areas(dataset, area_ids)
    return found


def official_series(dataset: Dataset, sex: ParentSex) -> pd.DataFrame:
    """The dataset's official TFRs of one sex: area_id, year, tfr."""
    if "official_tfr" not in dataset.tables:
        return pd.DataFrame({"area_id": [], "year": [], "tfr": []}).astype({"year": int})
    table = dataset.tables["official_tfr"]
    if un_rates.is_uns(dataset, "official_tfr"):
        latest = un_rates.dataset_in_use().tables.get("official_tfr", table)
        if latest is not table:
            # The groups of countries are not among those fetched.
            table = pd.concat([latest, table[~table["area_id"].isin(latest["area_id"].unique())]])
    return table.loc[table["sex"] == sex, ["area_id", "year", "tfr"]].astype({"area_id": str})


def official_credit(dataset: Dataset) -> str:
    """The source of `official_series`."""
    if "official_tfr" in dataset.tables and un_rates.is_uns(dataset, "official_tfr"):
        dataset = un_rates.dataset_in_use()
    return dataset.manifest.credit("official_tfr")


def official_tfr(dataset: Dataset, index: pd.MultiIndex, sex: ParentSex) -> pd.DataFrame:
    """The `mean` and `count` of the official figures for each year and the four before."""
    series = official_series(dataset, sex)
    series = series[series["area_id"].isin(index.unique("area_id"))]
    if series.empty:
        return pd.DataFrame({"mean": np.nan, "count": np.nan}, index)
    later = pd.concat(series.assign(year=series["year"] + lag) for lag in range(PERIOD_YEARS))
    return later.groupby(["area_id", "year"])["tfr"].agg(["mean", "count"]).reindex(index)
