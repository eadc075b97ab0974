"""Figures for larger areas, as sums of the areas inside them."""

from collections.abc import Callable, Collection
from functools import reduce

import numpy as np
import pandas as pd

from popest_core.datasets.reading.report import Report
from popest_core.datasets.tables import SCHEMAS
from popest_core.demography.ages import common_edges, group_ages

# Areas come and go between censuses, so a sum may lack this share of its usual size.
_MOST_ABSENT = 0.02


def by_column(
    name: str, table: pd.DataFrame, add_up: Callable[[pd.DataFrame, str], pd.DataFrame]
) -> pd.DataFrame:
    """`table` and the further areas that `add_up` gives, in each column that adds up."""
    schema = SCHEMAS[name]
    if len(schema.summed) == 1 and "year_span" not in table:
        return add_up(table, schema.summed[0])
    keys = [key for key in schema.keys if key != "year_span"]
    types = table.dtypes.to_dict() | {"area_id": str}
    pieces = [table.astype(types)]
    for span, rows in table.groupby(table.get("year_span", np.ones(len(table)))):
        found = [
            add_up(rows[[*keys, column]].dropna(subset=column), column)
            for column in rows.dropna(axis=1, how="all").columns.intersection(list(schema.summed))
        ]
        typed = (each.astype({key: types[key] for key in keys}) for each in found)
        sums = reduce(lambda one, other: one.merge(other, how="left", on=keys), typed)
        sums = sums[~sums["area_id"].isin(rows["area_id"])].dropna(subset=list(schema.values))
        pieces.append(sums.assign(year_span=span) if "year_span" in table else sums)
    return pd.concat(pieces, ignore_index=True).astype({"area_id": "category"})


def with_sums(
    table: pd.DataFrame,
    count: str,
    parents: pd.Series,
    to_sum: Collection[str],
    sizes: pd.Series,
    report: Report,
    unborn: Callable[[int], Collection[str]],
) -> pd.DataFrame:
    """`table` with rows for those of the areas `to_sum` that have none.

    `parents` is by area id. `unborn` gives the areas whose people others hold in a year.
    """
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
            _sum_year(of_year, count, members, weights, unborn(int(str(year))), report)
            for year, of_year in rows.groupby("year")
        ]
        table = pd.concat([table, *(s.astype(table.dtypes) for s in sums)], ignore_index=True)
        waiting -= ready
    return table


def sum_areas(rows: pd.DataFrame, count: str, parents: pd.Series) -> pd.DataFrame:
    """One year's rows added up by parent, in the age groups that all of them share."""
    edges = common_edges(rows)
    grouped = group_ages(rows, count, edges)
    areas, sexes = (grouped.index.get_level_values(level) for level in ("area_id", "sex"))
    sums = grouped.groupby([pd.Index(parents[areas], name="area_id"), sexes]).sum(skipna=False)
    long = sums.stack().dropna().rename(count).reset_index()
    spans = pd.Series(np.diff(edges), sums.columns).replace(np.inf, np.nan)
    return long.assign(year=int(rows["year"].iloc[0]), age_span=long["age"].map(spans))


def _sum_year(
    rows: pd.DataFrame,
    count: str,
    parents: pd.Series,
    weights: pd.Series,
    unborn: Collection[str],
    report: Report,
) -> pd.DataFrame:
    """The sums from which too little is absent to matter."""
    weights = weights.mask(weights.index.isin(unborn), 0)
    given = rows[["area_id", "sex"]].drop_duplicates().astype(str)
    keys = [pd.Index(parents[given["area_id"]], name="area_id"), pd.Index(given["sex"])]
    present = weights[given["area_id"]].groupby(keys).sum()
    absent = 1 - present / weights.groupby(parents).sum().reindex(present.index, level="area_id")
    if absent.between(1e-9, _MOST_ABSENT).any():
        report.warn(
            f"A few areas have no {count} in some years, and the sums for the larger areas are "
            "without them."
        )
    sums = sum_areas(rows, count, parents)
    whole = absent.index[absent <= _MOST_ABSENT]
    return sums[pd.MultiIndex.from_frame(sums[["area_id", "sex"]]).isin(whole)]
