"""Figures for larger areas, as sums of the areas inside them."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from popest_core.datasets.reading.report import Report
from popest_core.demography.ages import common_edges, group_ages

# Areas come and go between censuses, so a sum may lack this share of its usual size.
_MOST_ABSENT = 0.02


def with_sums(
    table: pd.DataFrame,
    count: str,
    parents: pd.Series,
    to_sum: Collection[str],
    sizes: pd.Series,
    report: Report,
) -> pd.DataFrame:
    """`table` with rows for those of the areas `to_sum` that have none. `parents` is by area id."""
    table = table.astype({"area_id": pd.CategoricalDtype(parents.index)})
    waiting = set(to_sum) - set(table["area_id"].unique())
    sizes = sizes.reindex(parents.index)
    while waiting:
        ready = waiting - set(parents[list(waiting)])
        members = parents[parents.isin(ready)]
        weights = sizes[members.index].fillna(sizes.mean()).fillna(1).clip(lower=1)
        sizes.update(weights.groupby(members).sum())
        rows = table[table["area_id"].isin(members.index)]
        sums = [
            _sum_year(of_year, count, members, weights, report)
            for _, of_year in rows.groupby("year")
        ]
        table = pd.concat([table, *(s.astype(table.dtypes) for s in sums)], ignore_index=True)
        waiting -= ready
    return table


def _sum_year(
    rows: pd.DataFrame, count: str, parents: pd.Series, weights: pd.Series, report: Report
) -> pd.DataFrame:
    edges = common_edges(rows)
    grouped = group_ages(rows, count, edges)
    areas, sexes = (grouped.index.get_level_values(level) for level in ("area_id", "sex"))
    keys = [pd.Index(parents[areas], name="area_id"), sexes]
    sums = grouped.groupby(keys).sum(skipna=False)
    present = weights[areas].groupby(keys).sum()
    absent = 1 - present / weights.groupby(parents).sum().reindex(present.index, level="area_id")
    year = int(rows["year"].iloc[0])
    if absent.between(1e-9, _MOST_ABSENT).any():
        report.warn(
            f"A few areas have no {count} in some years, and the sums for the larger areas are "
            "without them."
        )
    long = sums[absent <= _MOST_ABSENT].stack().dropna().rename(count).reset_index()
    spans = pd.Series(np.diff(edges), sums.columns).replace(np.inf, np.nan)
    return long.assign(year=year, age_span=long["age"].map(spans))
