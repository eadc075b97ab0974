"""Age groups: regrouping counts without ever splitting a group or hiding a gap."""

import itertools
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from popest_core.arrays import Floats

Sex = Literal["female", "male", "both"]
ParentSex = Literal["female", "male"]

SCHEDULE_KEYS = ["area_id", "year", "sex"]


def age_label(lower: float, upper: float) -> str:
    """'7', '5–9' or '85+' for the ages from `lower` up to, but not including, `upper`."""
    if np.isinf(upper):
        return f"{lower:.0f}+"
    return f"{lower:.0f}" if upper - lower == 1 else f"{lower:.0f}–{upper - 1:.0f}"


def age_labels(edges: Sequence[float] | Floats) -> list[str]:
    return [age_label(lower, upper) for lower, upper in itertools.pairwise(edges)]


def five_year_edges(open_age: int) -> Floats:
    """0, 5, ..., open_age, infinity."""
    return np.append(np.arange(0, open_age + 1, 5), np.inf)


def age_limits(rows: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each row's lower and upper age; the upper one is infinite in an open group."""
    lower = rows["age"].to_numpy(float)
    return lower, lower + rows["age_span"].to_numpy(float, na_value=np.inf)


def common_edges(rows: pd.DataFrame) -> Floats:
    """The finest age edges that cut through no row's group."""
    lower, upper = age_limits(rows[["age", "age_span"]].drop_duplicates())
    edges = np.union1d(lower, upper)
    cuts_a_group = (lower[:, None] < edges) & (edges < upper[:, None])
    return edges[~cuts_a_group.any(axis=0)]


def number_schedules(rows: pd.DataFrame) -> tuple[NDArray[np.intp], pd.MultiIndex]:
    """The sorted areas, years and sexes of a long table, and each row's position among them.

    Every page does this several times, and a pandas groupby is much slower.
    """
    codes, labels = zip(*(pd.factorize(rows[key], sort=True) for key in SCHEDULE_KEYS), strict=True)
    shape = [max(len(each), 1) for each in labels]
    schedule, found = pd.factorize(np.ravel_multi_index(codes, shape), sort=True)
    area_ids, years, sexes = labels
    levels = [area_ids.astype(str), years, sexes.astype(str)]
    return schedule, pd.MultiIndex(levels, np.unravel_index(found, shape), names=SCHEDULE_KEYS)


def group_ages(rows: pd.DataFrame, count: str, edges: Sequence[float] | Floats) -> pd.DataFrame:
    """Sum a long table into the age groups between `edges`; the last edge may be infinite.

    The result has one row per area, year and sex, and one column per lower age. A cell is NaN
    unless the table's own groups fill it exactly, so a gap or an early open group is never
    mistaken for a small count.
    """
    limits = np.asarray(edges, dtype=float)
    lower, upper = age_limits(rows)
    # A finite stand-in for infinity lets the widths of the pieces be added up.
    limits, upper = np.minimum(limits, 1000), np.minimum(upper, 1000)
    groups = len(limits) - 1
    group = np.searchsorted(limits, lower, side="right") - 1
    inside = (group >= 0) & (group < groups) & (upper <= limits[np.clip(group + 1, 0, groups)])

    schedule, keys = number_schedules(rows)
    cell, shape = (schedule * groups + group)[inside], (len(keys), groups)

    def add_up(values: Floats) -> Floats:
        return np.bincount(cell, values[inside], shape[0] * groups).astype(float).reshape(shape)

    filled = add_up(upper - lower) == np.diff(limits)
    totals = np.where(filled, add_up(rows[count].to_numpy(float)), np.nan)
    columns = pd.Index(limits[:-1].astype(int), name="age")
    return pd.DataFrame(totals, index=keys, columns=columns)


def for_sex(grouped: pd.DataFrame, sex: Sex) -> pd.DataFrame:
    """One sex from `group_ages`, by area and year. "both" adds the sexes where it can."""

    def only(name: str) -> pd.DataFrame:
        return grouped[grouped.index.get_level_values("sex") == name].droplevel("sex")

    if sex != "both":
        return only(sex)
    added, stated = only("female") + only("male"), only("both")
    if not len(stated):
        return added
    added, stated = added.align(stated)
    return added.where(added.notna(), stated)


def usual_sex(rows: pd.DataFrame) -> Sex:
    """Both sexes, unless the rows hold only one."""
    sexes = rows["sex"].unique()
    return sexes[0] if len(sexes) == 1 else "both"
