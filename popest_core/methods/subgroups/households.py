"""TFR by group from records of persons, with a bootstrap of households.

Hauer and Schmertmann (2020), section 4.6.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.result import Draws, Headline, Note, Result
from popest_core.datasets.place import Place
from popest_core.datasets.reading.age_column import read_ages
from popest_core.datasets.reading.age_labels import OLDEST, UNKNOWN_AGE
from popest_core.datasets.reading.plain_table import reading_warnings
from popest_core.demography.child_woman_ratios import extended_tfr, implied_tfr
from popest_core.errors import InputError, MissingDataError
from popest_core.intervals import levels
from popest_core.methods.subgroups.examples import TRUE_TFR_BY_INCOME
from popest_core.methods.subgroups.records import (
    NO_WEIGHT,
    RecordLayout,
    records_in,
    same_sex,
    sex_codes,
    sex_meanings,
    usual_column,
    usual_household,
    written,
)
from popest_core.methods.subgroups.rows import row_headline, row_notes
from popest_core.methods.subgroups.settings import HouseholdSettings

MOST_GROUPS = 200
NOT_STATED = "(not stated)"
EVERYONE = "Everyone"

_RESAMPLES = 1000
_FEW_HOUSEHOLDS = 30
# The ages at which children and women are told apart.
_AGE_EDGES = (5, 15, 25, 35, 50)
# Resamples are drawn in blocks of about this many households, to bound memory.
_BLOCK = 2_000_000


@dataclass(frozen=True, eq=False)
class HouseholdResult(Result):
    # Columns: group, tfr, q10, q90, households, children, women (all unweighted), message.
    table: pd.DataFrame
    # The same for all the records together, in one row.
    everyone: pd.DataFrame
    # Each group's TFR (columns) in each resample; NaN where there is no estimate.
    resampled: Floats
    # Such as "xTFR+".
    method: str
    groups: tuple[str, ...]
    cautions: tuple[str, ...]
    simulated: bool = False

    def finding(self) -> str:
        ranked = self.table.dropna(subset="tfr").sort_values("tfr")
        if len(ranked) < 2:
            return super().finding()
        low, high = ranked.iloc[0], ranked.iloc[-1]
        doubt = " Their intervals overlap, so that may be chance." * bool(low["q90"] > high["q10"])
        return (
            f"Fertility runs from {low['tfr']:.1f} children per woman in “{low['group']}” to "
            f"{high['tfr']:.1f} in “{high['group']}”.{doubt}"
        )

    def headlines(self) -> list[Headline]:
        source = f"{self.method}, with the interval from resampling households."
        rows = {"TFR, everyone": self.everyone.iloc[0]} if self.everyone["tfr"].count() else {}
        if self.table["tfr"].count() > 1:
            ranked = self.table.dropna(subset="tfr").sort_values("tfr")
            for word, row in (("Highest", ranked.iloc[-1]), ("Lowest", ranked.iloc[0])):
                rows[f"{word} group ({row['group']})"] = row
        return [row_headline(label, row, source) for label, row in rows.items()]

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        return {"TFR by group": self.table, "All groups together": self.everyone}

    def notes(self) -> list[Note]:
        limits = (
            "Intervals come from resampling households; they leave out the survey’s clustering and "
            "the method’s own error. A figure is the recent fertility of those now in the group."
        )
        return [*map(Note, self.cautions), *row_notes(self.table, "group"), Note(limits, "remark")]

    def draws(self) -> Draws:
        return Draws({"tfr": (["group"], self.resampled)}, {"group": self.table["group"].tolist()})


def household_fertility(place: Place, settings: HouseholdSettings) -> HouseholdResult:
    records, layout = records_in(settings.records), _layout(place, settings)
    by_age, q5 = settings.method == "xtfr", settings.child_mortality / 1000
    result = tfr_by_group(records, layout, by_age, q5, settings.seed)
    if settings.records:
        return result
    table = result.table
    if layout.groups == ("income",):
        table = table.assign(known=table["group"].map(TRUE_TFR_BY_INCOME))
    return replace(result, table=table, simulated=True)


def usual_columns(place: Place, settings: HouseholdSettings) -> dict[str, Any]:
    records = records_in(settings.records)
    found = {role: usual_column(records, role) for role in ("age", "sex", "weight")}
    column = settings.sex or found["sex"]
    codes = sex_codes(records, column)
    meanings = sex_meanings(records[column]) if codes else {}
    return found | {
        "female": next((text for text, code in codes.items() if meanings[code] == "female"), None),
        "weight": found["weight"] or NO_WEIGHT,
        "household": usual_household(records),
        "groups": () if settings.records else ("income",),
    }


def _layout(place: Place, settings: HouseholdSettings) -> RecordLayout:
    records, usual = records_in(settings.records), usual_columns(place, settings)
    chosen = usual | {name: v for name, v in settings.changes().items() if name in usual}
    if unnamed := [role for role in ("age", "sex") if chosen[role] is None]:
        raise MissingDataError(
            f"Say which column holds {' and which '.join(unnamed)}. The records have "
            f"{', '.join(records.columns)}."
        )
    codes = sex_codes(records, chosen["sex"])
    if chosen["female"] is None and chosen["sex"] in records:
        raise MissingDataError(
            f"Say which value is female: the column '{chosen['sex']}' holds {', '.join(codes)}."
        )
    chosen["female"] = codes.get(chosen["female"], chosen["female"])
    return RecordLayout(**chosen | ({"weight": None} if chosen["weight"] == NO_WEIGHT else {}))


def tfr_by_group(
    records: pd.DataFrame, layout: RecordLayout, by_age: bool = True, q5: float = 0.0, seed: int = 1
) -> HouseholdResult:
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
    estimates = {
        group: _estimate(members, by_age, q5, random)
        for group, members in households.groupby("group", observed=True)
    }
    whole = estimates
    if layout.groups:
        together = households.groupby("household").sum()
        whole = {EVERYONE: _estimate(together, by_age, q5, random)}
    resampled = [row.get("resampled", np.full(_RESAMPLES, np.nan)) for row in estimates.values()]
    return HouseholdResult(
        table=_table(estimates),
        everyone=_table(whole),
        resampled=np.column_stack(resampled),
        method=("xTFR" if by_age else "iTFR") + ("+" if q5 else ""),
        groups=layout.groups,
        cautions=tuple(notes),
    )


def _table(estimates: dict[Any, dict[str, Any]]) -> pd.DataFrame:
    columns = ["group", "tfr", "q10", "q90", "households", "children", "women", "message"]
    return pd.DataFrame([{"group": g, **row} for g, row in estimates.items()], columns=columns)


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
    household = records.groupby(list(layout.household)).ngroup()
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
    grouped = records.groupby(list(columns), dropna=False)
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


def _estimate(
    households: pd.DataFrame, by_age: bool, q5: float, random: np.random.Generator
) -> dict[str, Any]:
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
    totals[totals[:, 1] == 0] = np.nan
    resampled = tfr(totals)
    low, high = np.nanquantile(resampled, levels("q10", "q90"))
    message = ""
    if (with_children := (households["children"] > 0).sum()) < _FEW_HOUSEHOLDS:
        message = f"Households with young children: only {with_children}. Distrust the interval."
    figures = {"tfr": estimate, "q10": low, "q90": high, "resampled": resampled}
    return counts | figures | {"message": message}


def _resampled_totals(weighted: Floats, random: np.random.Generator) -> Floats:
    # Households with equal totals are interchangeable, which makes an unweighted census quick.
    kinds, sizes = np.unique(weighted, axis=0, return_counts=True)
    blocks = np.array_split(np.arange(_RESAMPLES), 1 + _RESAMPLES * len(kinds) // _BLOCK)
    draws = (random.multinomial(len(weighted), sizes / len(weighted), len(b)) for b in blocks)
    return np.concatenate([picked @ kinds for picked in draws])
