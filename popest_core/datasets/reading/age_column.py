"""The age groups of a small table, settled by the same rules as those of a dataset's files."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from popest_core.arrays import Floats
from popest_core.datasets.reading.age_groups import finest_groups, settle_limits
from popest_core.datasets.reading.age_labels import (
    ALL_AGES,
    OPEN_AGE,
    UNKNOWN_AGE,
    Age,
    Form,
    undo_dates,
)
from popest_core.datasets.reading.facets import BOTH, MEASURES
from popest_core.datasets.reading.labels import is_total, parse_label, plain_label
from popest_core.datasets.reading.report import Report, amount, row_list
from popest_core.demography.ages import age_label, age_limits
from popest_core.errors import InputError

Schedules = NDArray[np.intp]

# Surveys and censuses write an unknown age as one of these.
_UNKNOWN = re.compile(r"99[89]|do(?:n.?t| not|esn.?t) know|.*missing|refused|n/?a", re.IGNORECASE)
_NO_AGE = Age(np.nan, np.nan)


def read_ages(labels: pd.Series) -> pd.DataFrame:
    """`lower`, `upper` and `form` for each label, as it stands; NaN where it is no age."""
    codes, distinct = pd.factorize(labels)
    texts = undo_dates([f"{x:.15g}" if isinstance(x, float) else str(x) for x in distinct])
    ages = np.array([*map(_age, texts), _NO_AGE], dtype=float)
    return pd.DataFrame(ages[codes], labels.index, Age._fields)


def _age(text: str) -> Age:
    label = parse_label(plain_label(text))
    if label.unknown or _UNKNOWN.fullmatch(text):
        return Age(UNKNOWN_AGE, UNKNOWN_AGE)
    if label.age and not (text.startswith("-") and label.age.form == Form.BARE):
        return label.age
    return Age(ALL_AGES, ALL_AGES) if label.total or is_total(text) else _NO_AGE


def settle_ages(
    labels: pd.Series,
    spans: pd.Series,
    figures: pd.DataFrame,
    schedules: Schedules,
    report: Report,
    width: int | None = None,
) -> pd.DataFrame:
    """`age`, `age_span` and the figures, of the rows that count no one twice.

    `schedules` numbers each row's area, year and sex. A number alone starts a group that ends
    where the next starts, or that has the given `width`. Every row has a figure.
    """
    ages = read_ages(labels)
    if (unread := ages["lower"].isna() | (ages["lower"] % 1 > 0)).any():
        label = labels[unread].iloc[0]
        found = "no age" if pd.isna(label) else f"'{label}' as its age"
        raise InputError(
            f"Row {labels.index[unread][0]} has {found}. Write whole years, as in 15, 15–19 or 85+."
        )
    is_total_row, unknown = (ages["lower"] == code for code in (ALL_AGES, UNKNOWN_AGE))
    for column, count in figures[unknown].sum().items():
        if count > 0:
            report.warn(f"{amount(count)} of unknown age are left out of '{column}'.")
    by_age = (~is_total_row & ~unknown).to_numpy()
    if not by_age.any():
        raise InputError("The table has no figures by age. Add a row for each age group.")
    ages = _limits(ages[by_age], spans[by_age], schedules[by_age], width, report)
    finest = _finest(ages, figures[by_age], schedules[by_age], report)
    if is_total_row.sum() == 1 and not schedules.any():
        _check_total(figures[is_total_row].iloc[0], pd.concat([finest, figures[unknown]]), report)
    span = (ages["upper"] - ages["lower"]).replace(np.inf, np.nan)
    return finest.assign(age=ages["lower"], age_span=span)


def _limits(
    ages: pd.DataFrame, spans: pd.Series, schedules: Schedules, width: int | None, report: Report
) -> pd.DataFrame:
    bare = ages["form"] == Form.BARE
    if (numberless := ages["lower"] == OPEN_AGE).any():
        ends = ages["upper"].mask(numberless).groupby(schedules).transform("max")
        ages = ages.assign(lower=ages["lower"].mask(numberless, ends.fillna(0)))
    if spans.notna().any():
        return ages.assign(upper=ages["upper"].mask(bare, ages["lower"] + spans.fillna(np.inf)))
    if (bare | np.isinf(ages["upper"])).all():
        # "Over 84" after 80 is 85 and over.
        lower = ages["lower"] + ((ages["form"] == Form.OVER) & (ages["lower"] % 5 == 4))
        even = width and not (lower % width).any()
        upper = lower + width if width and even else _next_starts(lower.to_numpy(), schedules)
        return ages.assign(lower=lower, upper=ages["upper"].mask(bare, upper))
    like_deaths = {"measure": MEASURES.index("deaths"), "year": 0, "sex": BOTH, "value": 1.0}
    return settle_limits(ages.assign(area_id=schedules, **like_deaths), report)


def _next_starts(lower: Floats, schedules: Schedules) -> Floats:
    """Groups may be uneven, but one that is twice as wide as those around it has lost a row."""
    rows = pd.DataFrame({"schedule": schedules, "lower": lower})
    starts = rows.drop_duplicates().sort_values(["schedule", "lower"])
    steps = -starts.groupby("schedule")["lower"].diff(-1)
    before, after, later = (steps.groupby(starts["schedule"]).shift(n) for n in (1, -1, -2))
    in_even_run = (before == after) | (~(before > after) & (after == later))
    # A group of five years that starts at 1 ends at 5.
    usual = after - (starts["lower"] % 5).where(after == 5, 0)
    steps = steps.mask(in_even_run & (steps > after), usual).fillna(np.inf)
    return rows.merge(starts.assign(upper=starts["lower"] + steps), how="left")["upper"].to_numpy()


def _finest(
    ages: pd.DataFrame, figures: pd.DataFrame, schedules: Schedules, report: Report
) -> pd.DataFrame:
    """Each column keeps its own finest groups, as they may close at different ages."""
    cells = ages[["lower", "upper"]].assign(schedule=schedules)
    repeats = cells.join(figures).duplicated()
    if (twice := cells.duplicated() & ~repeats).any():
        raise InputError(
            f"Age {age_label(*cells[twice].iloc[0][:2])} is there twice, again in row "
            f"{cells.index[twice][0]}. Keep one row for it, of one area, year and sex."
        )
    kept = figures.mask(repeats, axis=0)
    for column in kept:
        filled = kept[column].notna().to_numpy()
        if filled.any():
            coarse = ~finest_groups(ages[filled], schedules[filled])
            kept.loc[kept.index[filled][coarse], column] = np.nan
    unused = kept.isna().all(axis=1)
    if unused.any():
        report.warn(
            f"Set aside, as its ages overlap those of the groups used: "
            f"{row_list(kept.index[unused] - 1)}."
        )
    return kept[~unused]


def _check_total(stated: pd.Series, parts: pd.DataFrame, report: Report) -> None:
    sums = parts.sum()
    # The total of a column of rates or means is no sum.
    counted = (parts.fillna(0) % 1 == 0).all() | (stated > parts.max())
    differs = counted & ((stated - sums).abs() > 0.5 * (len(parts) + 1))
    for column in stated.index[differs]:
        report.warn(
            f"The total of '{column}' is {amount(stated[column])}, but its rows add up to "
            f"{amount(sums[column])}. The rows are used; check that none is missing."
        )
    if not differs.any():
        report.note(f"Row {stated.name} is a total, used only as a check.")


def gaps(rows: pd.DataFrame, schedules: Schedules) -> list[str]:
    """Such as 'ages 1–4, before row 3', for each gap in rows that have `age` and `age_span`."""
    order = np.lexsort((rows["age"], schedules))
    lower, upper = age_limits(rows.iloc[order])
    reached = pd.Series(upper).groupby(schedules[order]).cummax().groupby(schedules[order]).shift()
    return [
        f"age {age_label(reached[n], lower[n])}, before row {rows.index[order[n]]}"
        for n in np.flatnonzero(lower > reached)
    ]
