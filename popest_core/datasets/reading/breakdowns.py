"""Figures that are divided by something other than area, year, sex and age."""

import numpy as np
import pandas as pd

from popest_core.datasets.reading.columns import is_known_breakdown
from popest_core.datasets.reading.facets import COUNTS, MEASURES
from popest_core.datasets.reading.labels import is_total
from popest_core.datasets.reading.layout import ADD_UP, Layout, Question
from popest_core.datasets.reading.records import CATEGORY, HEADING
from popest_core.datasets.reading.report import Report, quoted
from popest_core.datasets.reading.rows import SECTION

SHEET = "Sheet"
# Labels that are not in a column of their own; where these are empty, they mean the total.
_IMPLIED = (CATEGORY, HEADING, SECTION, SHEET)
_KEYS = ["measure", "sex", "lower", "upper", "year"]
_MOST_ANSWERS = 30


def settle_breakdowns(records: pd.DataFrame, layout: Layout, report: Report) -> pd.DataFrame:
    """Keep each breakdown's total, take its categories as areas, or ask. None is left after."""
    headings = [name.removeprefix("by:") for name in records if name.startswith("by:")]

    def labels(heading: str) -> list[str]:
        return list(records[f"by:{heading}"].unique())

    def known(heading: str) -> bool:
        return heading == CATEGORY or is_known_breakdown(heading, tuple(labels(heading)))

    for heading in sorted(
        headings, key=lambda h: (h not in layout.keep, not known(h), h == SECTION)
    ):
        axis, categories = f"by:{heading}", labels(heading)
        areas = _area_axes(records)
        totals = [c for c in categories if is_total(c) or (not c and heading in _IMPLIED)]
        as_areas = heading in _IMPLIED and not known(heading) and not areas
        choice = layout.keep.get(heading)
        if len(categories) == 1 and choice is None:
            if known(heading) and categories[0] and not totals and heading == CATEGORY:
                report.note(f"All the figures are for '{categories[0]}'.")
        elif layout.roles.get(heading) == "area_name" or (
            as_areas and choice is None and _tells_apart(records, axis, _KEYS[:-1])
        ):
            records = records.assign(**{f"name:{heading}": records[axis]})
        elif choice or (totals and known(heading)) or _tells_apart(records, axis, _KEYS + areas):
            totals = totals or _sum_of_the_others(records, axis)
            if choice not in (*categories, ADD_UP):
                # "Total" goes before "Total, foreign-born".
                choice = min(totals, key=len) if totals else _ask(records, heading, categories)
            report.breakdowns[heading] = (categories, choice)
            records = _keep(records, heading, choice, totals, report)
        records = records.drop(columns=axis)
    return records


def _area_axes(records: pd.DataFrame) -> list[str]:
    return [name for name in records if name.startswith(("code:", "name:"))]


def _sum_of_the_others(records: pd.DataFrame, axis: str) -> list[str]:
    """The category that is a total though not named as one, as "Malawi" is of Urban and Rural."""
    sums = records.groupby(axis, observed=True)["value"].sum()
    is_sum = len(sums) > 2 and np.isclose(2 * sums.max(), sums.sum(), rtol=1e-6)
    return [sums.idxmax()] if is_sum else []


def _tells_apart(records: pd.DataFrame, axis: str, keys: list[str]) -> bool:
    if "day" in records:
        keys = [*keys, "day"]
    return bool(records.duplicated(keys).sum() > records.duplicated([*keys, axis]).sum())


def _ask(records: pd.DataFrame, heading: str, categories: list[str]) -> str:
    answers: dict[str, dict] = {
        f"Keep '{category}'": {"keep": {heading: category}}
        for category in categories[:_MOST_ANSWERS]
    }
    if records["measure"].isin([MEASURES.index(name) for name in COUNTS]).all():
        answers = {"Add them up": {"keep": {heading: ADD_UP}}} | answers
    answers["They are areas"] = {"roles": {heading: "area_name"}}
    raise Question(
        f"In {records['source'].iloc[0]}, '{heading}' divides the figures into "
        f"{quoted(categories)}, with no total. What should be done with them?",
        answers,
    )


def _keep(
    records: pd.DataFrame, heading: str, choice: str, totals: list[str], report: Report
) -> pd.DataFrame:
    axis = f"by:{heading}"
    if choice == ADD_UP:
        report.note(f"The categories of '{heading}' are added up.")
        keys = [
            n for n in records if n in (*_KEYS, "day") or n.startswith(("by:", "code:", "name:"))
        ]
        records = records[~records[axis].isin(totals)]
        keys = [key for key in keys if key != axis and not _follows(records, key, axis)]
        # A category's row given twice would be counted twice.
        records = records.drop_duplicates([*keys, axis, "value"])
        groups = records.groupby(keys, observed=True, dropna=False, sort=False).ngroup().to_numpy()
        sums = np.bincount(groups, records["value"])
        return records.assign(value=sums[groups])[~pd.Series(groups).duplicated().to_numpy()]
    kept = records[axis] == choice
    others = quoted(records.loc[~kept, axis].unique())
    if not kept.all():
        report.note(f"Only '{choice or 'Total'}' is used of '{heading}', not {others}.")
    for source, rows in records[~kept].groupby("source", observed=True)["row"]:
        used = records.loc[kept & (records["source"] == source), "row"]
        report.put_aside(str(source), np.setdiff1d(rows, used), f"'{heading}' is {others}")
    return records[kept]


def _follows(records: pd.DataFrame, other: str, axis: str) -> bool:
    """Whether another breakdown only repeats this one, as its codes would."""
    return (
        other.startswith("by:")
        and len(records[[other, axis]].drop_duplicates()) == records[axis].nunique()
    )
