"""TFR by group from records of persons, with a bootstrap of households.

Hauer and Schmertmann (2020), section 4.6.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.demography.child_woman_ratios import extended_tfr, implied_tfr
from popest_core.errors import InputError
from popest_core.intervals import levels

MOST_GROUPS = 200
NOT_STATED = "(not stated)"

_RESAMPLES = 1000
_FEW_HOUSEHOLDS = 30
# Resamples are drawn in blocks of about this many households, to bound memory.
_BLOCK = 2_000_000


@dataclass(frozen=True, kw_only=True)
class RecordLayout:
    """Which columns of a table of persons hold what."""

    age: str
    sex: str
    # The value in the sex column that means female.
    female: object
    # The columns that together identify a household.
    household: tuple[str, ...]
    # None counts every person once.
    weight: str | None = None
    groups: tuple[str, ...] = ()


@dataclass(frozen=True)
class GroupFertility:
    # Columns: group, tfr, q10, q90, households, children, women (all unweighted), message.
    table: pd.DataFrame
    notes: tuple[str, ...]


def tfr_by_group(
    records: pd.DataFrame, layout: RecordLayout, by_age: bool = True, q5: float = 0.0, seed: int = 1
) -> GroupFertility:
    """xTFR, or iTFR if not `by_age`; the "+" variant if under-five mortality `q5` is given."""
    if not 0 <= q5 < 1:
        raise InputError(f"Child mortality is {q5:g}. Give a probability: 25 per 1,000 is 0.025.")
    persons, notes = _persons(records, layout)
    households = persons.groupby(["group", "household"], observed=True).sum()
    if households.index.get_level_values("household").has_duplicates:
        notes.append(
            "Some households have members in different groups, which parts children from their "
            "mothers. Group by a trait of the whole household, such as its head’s."
        )
    random = np.random.default_rng(seed)
    rows = [
        {"group": group, **_estimate(members, by_age, q5, random)}
        for group, members in households.groupby("group", observed=True)
    ]
    columns = ["group", "tfr", "q10", "q90", "households", "children", "women", "message"]
    return GroupFertility(pd.DataFrame(rows, columns=columns), tuple(notes))


def _persons(records: pd.DataFrame, layout: RecordLayout) -> tuple[pd.DataFrame, list[str]]:
    """What each usable person adds to a household's totals, and notes on the rest."""
    if not layout.household:
        raise InputError("The interval resamples households. Choose the column that numbers them.")
    named = (layout.age, layout.sex, layout.weight, *layout.household, *layout.groups)
    if absent := [name for name in named if name is not None and name not in records]:
        raise InputError(f"There is no column '{absent[0]}'. Choose from {', '.join(records)}.")
    notes = []
    age, weight = _numbers(records, layout.age, "age"), pd.Series(1.0, records.index)
    if layout.weight is None:
        notes.append(
            "There are no weights, so every person counts once. That is right for a census or a "
            "self-weighting sample, and biased otherwise."
        )
    else:
        weight = _numbers(records, layout.weight, "weight")
    female = records[layout.sex] == layout.female
    if not female.any():
        raise InputError(
            f"Nobody has '{layout.female}' as sex. Choose the value that means female."
        )
    household = records.groupby(list(layout.household)).ngroup()
    usable = age.notna() & (weight > 0) & (household >= 0)
    if not usable.any():
        raise InputError(
            "Nobody has an age, a weight above zero and a household. Check the columns."
        )
    if not usable.all():
        notes.append(
            f"Persons left out for lack of an age, weight or household: {(~usable).sum():,}."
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
        return pd.Categorical(["Everyone"] * len(records))
    grouped = records.groupby(list(columns), dropna=False)
    if grouped.ngroups > MOST_GROUPS:
        raise InputError(
            f"These columns make {grouped.ngroups:,} groups, and {MOST_GROUPS} can be shown. "
            "Choose fewer columns, or put incomes and the like into bands."
        )

    def written(value: object) -> str:
        if pd.isna(value) or value == "":
            return NOT_STATED
        return f"{value:.12g}" if isinstance(value, float) else str(value)

    keys = grouped.size().index.to_frame().itertuples(index=False)
    labels = np.array([", ".join(map(written, key)) for key in keys])
    return pd.Categorical(labels[grouped.ngroup()], list(dict.fromkeys(labels)))


def _estimate(
    households: pd.DataFrame, by_age: bool, q5: float, random: np.random.Generator
) -> dict[str, object]:
    def tfr(totals: Floats) -> Floats:
        children, women, aged_25_34 = totals.T
        if by_age:
            return np.maximum(extended_tfr(children, women, aged_25_34, q5), 0)
        return implied_tfr(children, women, q5)

    counts = {"households": len(households), **households[["children", "women"]].sum()}
    if not counts["women"]:
        return counts | {"message": "This group has no women aged 15–49."}
    weighted = households.filter(like="weighted").to_numpy()
    estimate = float(tfr(weighted.sum(axis=0)))
    if counts["children"] and not estimate:
        return counts | {"message": "Nearly all the women are 25–34: use iTFR, not xTFR."}
    totals = _resampled_totals(weighted, random)
    low, high = np.quantile(tfr(totals[totals[:, 1] > 0]), levels("q10", "q90"))
    message = ""
    if (with_children := (households["children"] > 0).sum()) < _FEW_HOUSEHOLDS:
        message = f"Households with young children: only {with_children}. Distrust the interval."
    return counts | {"tfr": estimate, "q10": low, "q90": high, "message": message}


def _resampled_totals(weighted: Floats, random: np.random.Generator) -> Floats:
    # Households with equal totals are interchangeable, which makes an unweighted census quick.
    kinds, sizes = np.unique(weighted, axis=0, return_counts=True)
    blocks = np.array_split(np.arange(_RESAMPLES), 1 + _RESAMPLES * len(kinds) // _BLOCK)
    draws = (random.multinomial(len(weighted), sizes / len(weighted), len(b)) for b in blocks)
    return np.concatenate([picked @ kinds for picked in draws])
