"""From records of persons to each group's children and women, with a bootstrap of households."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.reading.age_column import read_ages
from popest_core.datasets.reading.age_labels import OLDEST, UNKNOWN_AGE
from popest_core.datasets.reading.plain_table import reading_warnings
from popest_core.errors import InputError
from popest_core.memo import kept_with_data
from popest_core.methods.subgroups.records import (
    RecordLayout,
    same_sex,
    written,
)

MOST_GROUPS = 200
NOT_STATED = "(not stated)"
EVERYONE = "Everyone"

RESAMPLES = 1000
# The ages at which children and women are told apart.
_AGE_EDGES = (5, 15, 25, 35, 50)
# Resamples are drawn in blocks of about this many households, to bound memory.
_BLOCK = 2_000_000


@dataclass(frozen=True)
class Totals:
    """Of one group's households."""

    # Unweighted.
    counts: dict[str, int]
    with_children: int
    # Weighted children, women and women of 25–34; then the same in each resample (rows).
    weighted: Floats
    resampled: Floats

    @classmethod
    def of(cls, households: pd.DataFrame, random: np.random.Generator) -> "Totals":
        counts = {"households": len(households), **households[["children", "women"]].sum()}
        weighted = households.filter(like="weighted").to_numpy()
        resampled = _resampled_totals(weighted, random) if counts["women"] else np.empty((0, 3))
        resampled[resampled[:, 1] == 0] = np.nan
        return cls(counts, (households["children"] > 0).sum(), weighted.sum(axis=0), resampled)


@dataclass(frozen=True)
class Tally:
    groups: dict[Any, Totals]
    whole: dict[Any, Totals]
    notes: tuple[str, ...]


@kept_with_data()
def tally_households(records: pd.DataFrame, layout: RecordLayout, seed: int) -> Tally:
    persons, notes = _persons(records, layout)
    households = persons.groupby(["group", "household"], observed=True).sum()
    if households.index.get_level_values("household").has_duplicates:
        notes.append(
            "Some households have members in different groups, which parts children from their "
            "mothers. Group by a trait of the whole household, such as its head’s."
        )
    random = np.random.default_rng(seed)
    groups = {
        group: Totals.of(members, random)
        for group, members in households.groupby("group", observed=True)
    }
    whole = groups
    if layout.groups:
        whole = {EVERYONE: Totals.of(households.groupby("household").sum(), random)}
    return Tally(groups, whole, tuple(notes))


def _persons(records: pd.DataFrame, layout: RecordLayout) -> tuple[pd.DataFrame, list[str]]:
    """What each usable person adds to a household's totals, and notes on the rest."""
    if not layout.household:
        raise InputError("The interval resamples households. Choose the column that numbers them.")
    named = (layout.age, layout.sex, layout.weight, *layout.household, *layout.groups)
    if absent := [name for name in named if name is not None and name not in records]:
        raise InputError(f"There is no column '{absent[0]}'. Choose from {', '.join(records)}.")
    notes = reading_warnings(records)
    age, weight = _ages(records, layout.age), pd.Series(1.0, records.index)
    if layout.weight is None:
        notes.append(
            "There are no weights, so every person counts once. That is right for a census or a "
            "self-weighting sample, and biased otherwise."
        )
    else:
        weight = _numbers(records, layout.weight, "weight")
    female = same_sex(records[layout.sex], layout.female)
    if not female.any():
        raise InputError(
            f"Nobody has '{layout.female}' as sex. Choose the value that means female."
        )
    household = records.groupby(list(layout.household), observed=True).ngroup()
    usable = age.notna() & (weight > 0) & (household >= 0)
    if not usable.any():
        raise InputError(
            "Nobody has an age, a weight above zero and a household. Check the columns."
        )
    if unknown := (age.isna() & (weight > 0)).sum():
        notes.append(
            f"Persons left out, as of unknown age: {unknown:,}. If many are women of 15–49, the "
            "TFR is too high."
        )
    if lacking := (~usable).sum() - unknown:
        notes.append(f"Persons left out for lack of a weight or household: {lacking:,}.")
    others = records.loc[~female & age.between(15, 49), layout.sex].fillna("")
    if len(others) and (unsexed := (~same_sex(others, others.mode()[0])).sum()):
        notes.append(
            f"Persons of 15–49 whose sex is neither of the two usual values, and who are not "
            f"counted as women: {unsexed:,}."
        )
    if not (age < 5).any():
        raise InputError(
            f"Nobody is under 5 in the column '{layout.age}'. Give ages in years, and a file that "
            "lists every member of each household."
        )

    child, woman = age < 5, female & age.between(15, 50, inclusive="left")
    persons = {
        "group": _group_labels(records, layout.groups),
        "household": household,
        "weighted_children": weight * child,
        "weighted_women": weight * woman,
        "weighted_25_34": weight * (woman & age.between(25, 35, inclusive="left")),
        "children": child,
        "women": woman,
    }
    return pd.DataFrame(persons)[usable], notes


def _ages(records: pd.DataFrame, column: str) -> pd.Series:
    """In years, from numbers or labels such as "95+"; NaN where one is unknown."""
    cells = records[column]
    if not pd.api.types.is_numeric_dtype(cells):
        labels = cells[pd.to_numeric(cells, errors="coerce").isna() & cells.notna() & (cells != "")]
        ages = read_ages(labels)
        edges = np.array(_AGE_EDGES)[:, None]
        across = ((ages["lower"].to_numpy() < edges) & (edges < ages["upper"].to_numpy())).any(0)
        if across.any():
            raise InputError(
                f"Row {labels.index[across][0]} has '{labels[across].iloc[0]}' as its age, which "
                "is too wide a group. Give ages in years, or five-year groups."
            )
        years = ages["lower"].dropna().replace(UNKNOWN_AGE, OLDEST + 1)
        cells = cells.astype(object).mask(cells.index.isin(years.index), years)
    numbers = _numbers(cells.to_frame(), column, "age")
    return numbers.where(numbers <= OLDEST)


def _numbers(records: pd.DataFrame, column: str, what: str) -> pd.Series:
    numbers = pd.to_numeric(records[column], errors="coerce").astype(float)
    filled = records[column].notna() & (records[column] != "")
    wrong = filled & ~(np.isfinite(numbers) & (numbers >= 0))
    if wrong.any():
        raise InputError(
            f"Row {wrong.idxmax()} has '{records[column][wrong].iloc[0]}' as its {what}. "
            "Write a number of zero or more there, or leave it empty."
        )
    if not (numbers > 0).any():
        raise InputError(f"The column '{column}' holds no {what}s above zero. Choose another.")
    return numbers


def _group_labels(records: pd.DataFrame, columns: tuple[str, ...]) -> pd.Categorical:
    if not columns:
        return pd.Categorical([EVERYONE] * len(records))
    grouped = records.groupby(list(columns), dropna=False, observed=True)
    if grouped.ngroups > MOST_GROUPS:
        raise InputError(
            f"These columns make {grouped.ngroups:,} groups, and {MOST_GROUPS} can be shown. "
            "Choose fewer columns, or put incomes and the like into bands."
        )

    def label(value: Any) -> str:
        return NOT_STATED if pd.isna(value) or value == "" else written(value)

    keys = grouped.size().index.to_frame().itertuples(index=False)
    labels = np.array([", ".join(map(label, key)) for key in keys])
    return pd.Categorical(labels[grouped.ngroup()], list(dict.fromkeys(labels)))


def _resampled_totals(weighted: Floats, random: np.random.Generator) -> Floats:
    # Households with equal totals are interchangeable, which makes an unweighted census quick.
    kinds, sizes = np.unique(weighted, axis=0, return_counts=True)
    blocks = np.array_split(np.arange(RESAMPLES), 1 + RESAMPLES * len(kinds) // _BLOCK)
    draws = (random.multinomial(len(weighted), sizes / len(weighted), len(b)) for b in blocks)
    return np.concatenate([picked @ kinds for picked in draws])
