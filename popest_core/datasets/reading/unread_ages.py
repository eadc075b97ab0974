"""Rows whose age is not understood or not given: totals by their arithmetic, or a question."""

from typing import Any

import numpy as np
import pandas as pd

from popest_core.datasets.reading.age_groups import SCHEDULE, finest_groups, number_groups
from popest_core.datasets.reading.age_labels import ALL_AGES, UNKNOWN_AGE
from popest_core.datasets.reading.checks import where
from popest_core.datasets.reading.facets import BOTH, COUNTS, FEMALE, MALE, MEASURES, UNKNOWN_SEX
from popest_core.datasets.reading.layout import SKIP, Layout, Question
from popest_core.datasets.reading.report import Report, quoted
from popest_core.datasets.reading.rows import UNREAD
from popest_core.datasets.reading.sums import NEARLY


def settle_unread_ages(records: pd.DataFrame, layout: Layout, report: Report) -> pd.DataFrame:
    axes = [name for name in records if name.startswith(UNREAD)]
    records = _settle_blank_sexes(records, report)
    unknown = (records["lower"] == UNKNOWN_AGE).to_numpy()
    if not unknown.any() or not (records["lower"] >= 0).any():
        return records.drop(columns=axes)
    labels, columns = np.full((2, len(records)), "", dtype=object)
    for axis in axes:
        given = (records[axis] != "").to_numpy()
        labels[given], columns[given] = records[axis][given], axis.removeprefix(UNREAD)
    records = records.drop(columns=axes).reset_index(drop=True)
    schedule = number_groups(records, SCHEDULE)
    values = records["value"].fillna(0).to_numpy()
    known = np.flatnonzero((records["lower"] >= 0) & records["value"].notna())
    known = known[finest_groups(records.iloc[known], schedule[known])]

    def summed(rows: np.ndarray) -> np.ndarray:
        return np.bincount(schedule[rows], values[rows], schedule.max() + 1)

    rows_of = {label: np.flatnonzero(unknown & (labels == label)) for label in set(labels[unknown])}
    parts, others = summed(known), summed(np.flatnonzero(unknown))
    total = summed(np.flatnonzero(records["lower"] == ALL_AGES))
    for label, rows in sorted(rows_of.items(), key=lambda item: -values[item[1]].sum()):
        own = summed(rows)
        if _mostly_equal(own, parts) or _mostly_equal(own, parts + others - own):
            records.loc[rows, ["lower", "upper"]] = ALL_AGES
            what = f"for '{label}'" if label else "without an age"
            report.note(f"The figures {what} equal the sum of the ages, so they are totals.")
            others, total = others - own, own
            del rows_of[label]
    rows_of.pop("", None)
    spare = []
    for label, rows in sorted(rows_of.items(), key=lambda item: item[1][0]):
        source, lines = str(records["source"].iloc[rows[0]]), records["row"].iloc[rows]
        counted = records["measure"].iloc[rows].isin([MEASURES.index(name) for name in COUNTS])
        if _mostly_equal(total, parts, 1e-4) or _is_subtotal(records, known, schedule, rows):
            report.put_aside(source, lines, f"'{label}' holds no one who is not in the age groups")
        elif "dropped" in layout.accept or not counted.any():
            report.put_aside(source, lines, f"Not understood: '{label}'", misfit=True)
            report.warn(
                f"In {source}, rows labelled '{label}' were not understood and are left out."
            )
        else:
            raise _question(
                records.iloc[rows], records.iloc[known], columns[rows[0]], [label, *rows_of]
            )
        spare += list(rows)
    return records.drop(index=spare)


def _settle_blank_sexes(records: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Rows with no sex that equal the females and males together are of both sexes."""
    blank = (records["sex"] == UNKNOWN_SEX).to_numpy()
    if not blank.any():
        return records
    cell = number_groups(records, ["measure", "area_id", "year", "lower", "upper"])
    values = records["value"].fillna(0)
    sexed = records["sex"].isin([FEMALE, MALE])
    if not _mostly_equal(np.bincount(cell, values * blank), np.bincount(cell, values * sexed)):
        return records
    report.note("The rows without a sex equal the sum of the sexes, so they are totals.")
    return records.assign(sex=records["sex"].mask(blank, BOTH))


def _mostly_equal(totals: np.ndarray, sums: np.ndarray, tolerance: float = NEARLY) -> bool:
    """By people, so that a total with a misprint is still one, and tiny areas prove nothing."""
    equal = np.abs(totals - sums) <= tolerance * totals
    return bool(totals[equal].sum() > 0.5 * totals.sum() > 5)


def _is_subtotal(
    records: pd.DataFrame, known: np.ndarray, schedule: np.ndarray, rows: np.ndarray
) -> bool:
    """Whether the rows equal a run of age groups, as 'Working age' does."""
    parts = records.iloc[known].assign(schedule=schedule[known])
    table = parts[parts["schedule"].isin(schedule[rows])].pivot_table(
        "value", "schedule", "lower", "sum", fill_value=0
    )
    own = records["value"].iloc[rows].groupby(schedule[rows]).sum().reindex(table.index)
    running = np.append(0, table.sum().cumsum())
    runs = np.argwhere(np.abs(running - running[:, None] - own.sum()) <= 1e-4 * own.sum())
    return any(
        end > start + 1
        and _mostly_equal(own.to_numpy(), table.iloc[:, start:end].sum(axis=1), 1e-3)
        for start, end in runs
    )


def _question(rows: pd.DataFrame, known: pd.DataFrame, column: str, labels: list[str]) -> Question:
    label, meanings = labels[0], {}
    first, end = known["lower"].min(), known["upper"].max()
    if np.isfinite(end):
        meanings[f"It is the open age group, {end:g} and over"] = "and over"
    if first > 0:
        young = {f"It is the ages under {first:g}": f"under {first:g}"}
        meanings = young | meanings if rows["row"].min() < known["row"].min() else meanings | young
    meanings |= {"It is people of unknown age": "unknown", "Leave it out": SKIP}
    answers: dict[str, Any] = {
        text: {"labels": {column: {label: meaning}}} for text, meaning in meanings.items()
    }
    if len(set(labels)) > 1:
        answers[f"Leave out all of {quoted(labels)}"] = {
            "labels": {column: dict.fromkeys(labels, SKIP)}
        }
    return Question(
        f"{where(rows)}: '{label}' is not understood as an age, and its people would be dropped. "
        "What is it?",
        answers,
    )
