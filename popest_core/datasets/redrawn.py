"""Areas that split or merge between censuses, and joining them into comparable ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from popest_core.datasets.area_sums import by_column, sum_areas
from popest_core.datasets.areas import plain_name
from popest_core.datasets.reading.report import Report, quoted
from popest_core.datasets.tables import SCHEMAS
from popest_core.errors import InputError

# Where no other area shows how the population grew, a middling rate for a year.
_USUAL_GROWTH = 0.015
# How far the growth of joined areas may be from their neighbours': at once, and for each year.
_LEEWAY, _LEEWAY_A_YEAR = 0.05, 0.015


@dataclass(frozen=True)
class Change:
    """Areas that are not in both of two years, with those that their people seem to be in."""

    areas: tuple[str, ...]
    years: tuple[int, int]
    # Whether these areas together grew as the others did. If not, figures are simply missing.
    redrawn: bool


def find_changes(totals: pd.DataFrame, parents: pd.Series) -> list[Change]:
    """`totals` has a row for each area and a column for each year."""
    changes: list[Change] = []
    absent = totals.isna()
    if not absent.any(axis=None):
        return changes
    uneven = parents[totals.index[absent.any(axis=1)]]
    family = parents[totals.index]
    for _, siblings in totals[family.isin(uneven)].groupby(family):
        for years in pairwise(siblings.dropna(axis=1, how="all").columns):
            pair = siblings[list(years)].dropna(how="all")
            if pair.isna().any(axis=None):
                changes += _changes_between(pair.fillna(0), pair.isna().any(axis=1), years)
    return changes


def _changes_between(pair: pd.DataFrame, odd: pd.Series, years: tuple[int, int]) -> list[Change]:
    ids, counts = pair.index.to_numpy(), pair.to_numpy(float, copy=True)
    steady = np.flatnonzero(~odd.to_numpy() & counts.all(axis=1))
    changing, length = np.flatnonzero(odd), years[1] - years[0]
    leeway = _LEEWAY + _LEEWAY_A_YEAR * length

    def growth(of: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(of[..., 1], 0.5) / np.maximum(of[..., 0], 0.5))

    own = growth(counts[steady])
    usual = float(np.median(own)) if len(own) else _USUAL_GROWTH * length
    pooled = counts[changing].sum(axis=0)
    if pooled.all() and abs(growth(pooled) - usual) < leeway:
        return [Change(tuple(ids[changing]), years, True)]
    if not len(steady):
        return [Change(tuple(ids[changing]), years, False)]

    # Among few areas, one that lost a part would bend the median that it is judged by.
    expected = np.full(len(own), usual if len(own) > 1 else _USUAL_GROWTH * length)
    if 1 < len(own) < 6:
        expected = np.array([np.median(np.delete(own, at)) for at in range(len(own))])
    joined, groups, missing = counts[steady], dict[int, list[int]](), []
    for area in sorted(changing.tolist(), key=lambda at: -counts[at].sum()):
        before = np.abs(growth(joined) - expected)
        gain = before - np.abs(growth(joined + counts[area]) - expected)
        if gain[best := int(gain.argmax())] > 0:
            joined[best] += counts[area]
            groups.setdefault(best, []).append(area)
        else:
            missing.append(area)
    changes = []
    for at, members in groups.items():
        before, after = abs(own[at] - expected[at]), abs(growth(joined[at]) - expected[at])
        if after < min(leeway, before / 2) and before > leeway / 2:
            changes.append(Change(tuple(ids[sorted([steady[at], *members])]), years, True))
        else:
            missing += members
    return changes + [Change(tuple(ids[sorted(missing)]), years, False)] * bool(missing)


def report_changes(changes: Sequence[Change], names: pd.Series, report: Report) -> None:
    for redrawn in (True, False):
        found = [change for change in changes if change.redrawn == redrawn]
        if not found:
            continue
        areas, (first, last) = quoted(names[list(found[0].areas)]), found[0].years
        more = f" There are {len(found) - 1:,} more such cases." * (len(found) > 1)
        cure = "on the Your data page or with `popest read --join`"
        report.warn(
            f"{areas} seem to have been split or merged between {first} and {last}: only together "
            f"do they grow as other areas do.{more} The larger areas keep their totals. To compare "
            f"these areas over time, join them {cure}."
            if redrawn
            else f"There are figures for {areas} in only one of {first} and {last}, so a larger "
            f"area may have no total in the other.{more} If areas were split or merged, join "
            f"them {cure}."
        )
    report.likely_joins = list(dict.fromkeys(c.areas for c in changes if c.redrawn))


def resolve_joins(
    joins: Sequence[Sequence[str]], areas: pd.DataFrame, report: Report
) -> dict[str, list[str]]:
    """The areas to join, given by code or name, under the id of the area that each set makes."""
    groups: list[set[str]] = []
    ids = areas["area_id"]
    names = areas["area_name"].map(plain_name) if joins else ids
    for join in joins:
        members = set()
        for text in join:
            found = ids[ids == text] if (ids == text).any() else ids[names == plain_name(text)]
            if len(found) > 1:
                raise InputError(f"Several areas are called '{text}': {quoted(found)}. Give one.")
            if found.empty:
                report.warn(f"'{text}' is to be joined with other areas, but matches no area.")
            members |= set(found)
        # Joins that share an area make one.
        touching = [group for group in groups if group & members]
        groups = [group for group in groups if group not in touching] + [members.union(*touching)]
    ordered = [list(ids[ids.isin(group)]) for group in groups if len(group) > 1]
    return {"+".join(members): members for members in ordered}


def joined_names(joins: Mapping[str, Sequence[str]], names: Mapping[str, str]) -> dict[str, str]:
    return {
        area: " + ".join(dict.fromkeys(names[member] for member in members))
        for area, members in joins.items()
    }


def join_tables(
    tables: Mapping[str, pd.DataFrame], joins: Mapping[str, Sequence[str]], report: Report
) -> dict[str, pd.DataFrame]:
    """The tables with each set of areas added up, in whichever years its members have figures."""
    into = pd.Series({member: area for area, members in joins.items() for member in members})

    def add_up(table: pd.DataFrame, count: str) -> pd.DataFrame:
        return pd.concat(sum_areas(rows, count, into) for _, rows in table.groupby("year"))

    joined = dict(tables)
    for name, table in tables.items() if joins else ():
        inside = table["area_id"].isin(into.index)
        if not inside.any():
            continue
        sums = []
        if SCHEMAS[name].summed:
            made = by_column(name, table[inside], add_up)
            sums = [made[made["area_id"].isin(joins)]]
        else:
            report.warn(f"Joined areas have no {name.replace('_', ' ')}: only counts are added up.")
        rows = pd.concat([table[~inside].astype({"area_id": str}), *sums], ignore_index=True)
        rows = rows.astype({**table.dtypes, "area_id": "category"})
        joined[name] = rows.sort_values(list(table.columns[:2]), kind="stable", ignore_index=True)
    return {name: table for name, table in joined.items() if len(table)}
