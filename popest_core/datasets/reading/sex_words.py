"""Two labels in unknown words that divide the figures as the sexes would."""

from typing import Any

import numpy as np
import pandas as pd

from popest_core.datasets.reading.facets import BOTH
from popest_core.datasets.reading.headings import HEADING
from popest_core.datasets.reading.labels import SEXES, is_total
from popest_core.datasets.reading.layout import ADD_UP, Layout, Question
from popest_core.datasets.reading.report import Report, quoted

# Two labels down the side are asked about if neither has more than this many times the other's.
_EVEN = 1.7


def with_sexes(records: pd.DataFrame, axis: str, layout: Layout, report: Report) -> pd.DataFrame:
    """The records with the sexes that the layout gives to an axis's labels, and without it."""
    labels = records[axis].astype(str)
    codes = {label: SEXES.index(sex) for label, sex in layout.sexes.items()}
    used = labels.isin([*codes, *(x for x in labels.unique() if not x or is_total(x))])
    if not used.all():
        report.note(f"The figures for {quoted(labels[~used].unique())} are not used.")
    return records.assign(sex=labels.map(codes).fillna(records["sex"]))[used].drop(columns=axis)


def unevenness(records: pd.DataFrame, axis: str, pair: list[str]) -> float:
    """The larger of two labels' sums over the smaller."""
    sums = sorted(records.loc[records[axis] == label, "value"].sum() for label in pair)
    return sums[1] / sums[0] if sums[0] > 0 else np.inf


def may_be_sexes(records: pd.DataFrame, axis: str, pair: list[str]) -> bool:
    return unevenness(records, axis, pair) < _EVEN


def has_no_sexes(records: pd.DataFrame, layout: Layout) -> bool:
    return not layout.sex and bool((records["sex"] == BOTH).all())


def ask_about_the_other_sex(records: pd.DataFrame, axis: str, layout: Layout) -> None:
    """An unknown word beside one known sex, over the same ages, may be the other sex or both."""
    of_both = records["sex"] == BOTH
    named = records.loc[~of_both, "sex"].unique()
    if len(named) != 1 or not of_both.any():
        return
    labels = records[axis].astype(str)
    unknown = (
        set(labels[of_both].unique())
        - set(labels[~of_both].unique())
        - set(layout.sexes)
        - set(layout.labels.get(HEADING, ()))
    )
    unknown = {label for label in unknown if label and not is_total(label)}
    if len(unknown) != 1:
        return
    (word,), known = unknown, SEXES[int(named[0])]
    its_ages, ages = (set(records.loc[rows, "lower"]) for rows in (labels == word, ~of_both))
    if known in ("female", "male") and len(its_ages & ages) > len(ages) / 2:

        def meaning(sex: str) -> dict[str, Any]:
            # In a heading, the word may also stand over columns that have been left out for it.
            if axis == f"by:{HEADING}":
                return {"labels": {HEADING: {word: "both sexes" if sex == "both" else sex}}}
            return {"sexes": {word: sex}}

        readings = {"male" if known == "female" else "female": "", "both": " sexes"}
        raise Question(
            f"{records['source'].iloc[0]} has figures for one sex, and others under '{word}', "
            "which popest does not know. Whose are those?",
            {f"'{word}' is {sex}{end}": meaning(sex) for sex, end in readings.items()},
        )


def sex_question(records: pd.DataFrame, axis: str, pair: list[str], total: str | None) -> Question:
    heading = axis.partition(":")[2]
    male, female = _male_first(records, axis, pair)
    both = {total: "both"} if total else {}
    sexes: dict[str, Any] = {
        f"'{one}' is male and '{other}' is female": {"sexes": {one: "male", other: "female"} | both}
        for one, other in ((male, female), (female, male))
    }
    others: dict[str, Any] = {"They are areas": {"roles": {heading: "area_name"}}}
    others["They are other groups: add them up"] = {"keep": {heading: ADD_UP}}
    others |= {f"Keep only '{label}'": {"keep": {heading: label}} for label in pair}
    summed = f", which add up to '{total}'" if total else ""
    return Question(
        f"{records['source'].iloc[0]} names no sexes that popest knows, but divides its figures "
        f"into '{pair[0]}' and '{pair[1]}'{summed}. Are these the sexes?",
        sexes | others if may_be_sexes(records, axis, pair) else others | sexes,
    )


def _male_first(records: pd.DataFrame, axis: str, pair: list[str]) -> list[str]:
    """More boys are born than girls, and women live longer."""
    rows = records[records[axis].isin(pair) & (records["lower"] >= 0)]

    def share(ages: pd.Series) -> float:
        values = rows.loc[ages, "value"]
        return values[rows[axis] == pair[0]].sum() / values.sum() if values.sum() else 0.5

    evidence = 4 * (share(rows["lower"] < 15) - 0.5) - (share(rows["lower"] >= 65) - 0.5)
    return pair if evidence >= 0 else pair[::-1]
