"""Figures that are divided by something other than area, year, sex and age."""

import numpy as np
import pandas as pd

from popest_core.datasets.reading import sex_words, words
from popest_core.datasets.reading.age_groups import number_groups
from popest_core.datasets.reading.columns import is_known_breakdown
from popest_core.datasets.reading.facets import ANSWERS, COUNTS, MEASURES
from popest_core.datasets.reading.footnotes import without_marks
from popest_core.datasets.reading.headings import HEADING
from popest_core.datasets.reading.labels import is_total
from popest_core.datasets.reading.layout import ADD_UP, Layout, Question
from popest_core.datasets.reading.records import CATEGORY, GROUP
from popest_core.datasets.reading.report import Report, quoted
from popest_core.datasets.reading.rows import SECTION
from popest_core.datasets.reading.sums import find_totals

SHEET = "Sheet"
# Labels that are not in a column of their own; where these are empty, they mean the total.
IMPLIED = (CATEGORY, GROUP, HEADING, SECTION, SHEET)
_KEYS = ["measure", "sex", "lower", "upper", "year"]
_MOST_ANSWERS = 30
_VERSIONS = 1.03
_WORD = r"[^\d\s.,%±()-]{2}"


def settle_breakdowns(records: pd.DataFrame, layout: Layout, report: Report) -> pd.DataFrame:
    """Keep each breakdown's total, take its categories as sexes or areas, or ask."""
    records = _settle_sexes(_without_changes(records, report), layout, report)
    headings = [name.removeprefix("by:") for name in records if name.startswith("by:")]

    def known(heading: str) -> bool:
        return _is_known(records, f"by:{heading}")

    unexplained = [h for h in headings if not known(h) and h not in (*layout.keep, *layout.roles)]
    levels = _levels_of_areas(records, [h for h in unexplained if h not in IMPLIED])
    for heading in sorted(
        headings, key=lambda h: (h not in layout.keep, not known(h), h == SECTION)
    ):
        axis = f"by:{heading}"
        categories, areas = list(records[axis].unique()), area_axes(records)
        totals = [c for c in categories if is_total(c) or (not c and heading in IMPLIED)]
        as_areas = heading in IMPLIED and not known(heading) and not areas
        choice = layout.keep.get(heading)
        if choice not in (None, *categories, ADD_UP):
            report.warn(f"The layout keeps '{choice}' of '{heading}', which has no such category.")
        if len(categories) == 1 and choice is None and heading not in levels:
            if known(heading) and categories[0] and not totals and heading not in (SECTION, SHEET):
                report.note(f"All the figures are for '{categories[0]}'.")
        elif layout.roles.get(heading) == "area_name" or heading in levels:
            records = _as_areas(records, heading)
        elif as_areas and choice is None and _tells_apart(records, axis, _KEYS[:-1]):
            # Headings that name no sex and add up to nothing may count different things.
            loose = heading == HEADING and sex_words.has_no_sexes(records, layout) and not totals
            if loose and _tells_apart(records, axis, _KEYS) and not _whole(records, axis):
                _ask(records, heading, categories, likely_areas=True)
            records = _as_areas(records, heading)
        elif choice or (totals and known(heading)) or _tells_apart(records, axis, _KEYS + areas):
            totals = totals or _whole(records, axis)
            if choice not in (*categories, ADD_UP):
                # "Total" goes before "Total, foreign-born".
                likely_areas = (
                    not known(heading)
                    and records.groupby(areas or "source", observed=True).ngroups == 1
                )
                choice = (
                    min(totals, key=len)
                    if totals
                    else _ask(records, heading, categories, likely_areas)
                )
            assert choice is not None
            report.breakdowns[heading] = (categories, choice)
            if choice == ADD_UP:
                totals = [*totals, *_totals_among(records, axis).values()]
            records = _keep(records, heading, choice, totals, report)
        records = records.drop(columns=axis)
    return records


def _as_areas(records: pd.DataFrame, heading: str) -> pd.DataFrame:
    labels = records[f"by:{heading}"].astype("category")
    names = dict(
        zip(labels.cat.categories, without_marks(list(labels.cat.categories)), strict=True)
    )
    return records.assign(**{f"name:{heading}": labels.map(names).astype("category")})


def _is_known(records: pd.DataFrame, axis: str) -> bool:
    heading = axis.partition(":")[2]
    return heading == CATEGORY or is_known_breakdown(heading, tuple(records[axis].unique()))


def area_axes(records: pd.DataFrame) -> list[str]:
    return [name for name in records if name.startswith(("code:", "name:"))]


def _without_changes(records: pd.DataFrame, report: Report) -> pd.DataFrame:
    """A category in which many figures are negative is a change or a balance, and no count."""
    negative = records["value"] < 0
    for axis in [name for name in records if name.startswith("by:")] if negative.any() else []:
        share = negative.groupby(records[axis], observed=True).mean()
        if (share == 0).any() and (share[share > 0] > 0.15).all() and negative.sum() > 2:
            changes = records[axis].isin(share.index[share > 0])
            report.note(f"{quoted(share.index[share > 0])} has negative figures, and is not used.")
            return records[~changes]
    return records


def _settle_sexes(records: pd.DataFrame, layout: Layout, report: Report) -> pd.DataFrame:
    axes = [name for name in records if name.startswith(("by:", "name:"))]
    for axis in axes if layout.sexes else []:
        if any(layout.sexes.get(label, "both") != "both" for label in records[axis].unique()):
            return sex_words.with_sexes(records, axis, layout, report)
    if layout.sexes and not any(records[axis].isin(layout.sexes).any() for axis in axes):
        report.warn(f"The layout gives sexes to {quoted(layout.sexes)}, which the file lacks.")
    if not sex_words.has_no_sexes(records, layout):
        for axis in axes:
            if axis.startswith("by:"):
                sex_words.ask_about_the_other_sex(records, axis, layout)
        return records
    pairs = []
    for axis in axes:
        heading, categories = axis.partition(":")[2], list(records[axis].unique())
        said = words.heading_words(heading)
        of_areas = axis.startswith("name:") and (
            heading in IMPLIED or words.AREA.search(said) or words.NAME.search(said)
        )
        settled = heading in layout.keep or layout.roles.get(heading) == "area_name"
        if of_areas or settled or not 1 < len(categories) < 7 or _is_known(records, axis):
            continue
        within = _totals_among(records, axis)
        named = [category for category in categories if not category or is_total(category)]
        pair = [category for category in categories if category not in (*named, *within.values())]
        if heading == HEADING and len(within) == 2:
            pair = [category for category in categories if category in within]
        certain = heading == HEADING or words.SEX.search(said)
        if len(pair) == 2 and (certain or sex_words.may_be_sexes(records, axis, pair)):
            others = [
                other for other in axes if other != axis and not _follows(records, other, axis)
            ]
            if _tells_apart(records, axis, _KEYS + others):
                rank = (not certain, sex_words.unevenness(records, axis, pair))
                pairs.append((rank, axis, pair, within.get(pair[0])))
    if pairs:
        raise sex_words.sex_question(records, *min(pairs)[1:])
    return records


def _levels_of_areas(records: pd.DataFrame, headings: list[str]) -> list[str]:
    """Unexplained columns of names are areas if there is one, or if each lies within the last."""
    areas = area_axes(records)
    # A region's own rows leave the column of its districts empty.
    varying = [f"by:{h}" for h in headings if records[f"by:{h}"].nunique() > 1]
    named = areas or varying
    nameless = bool(headings and named) and bool((records[named] == "").all(axis=1).any())
    axes = [f"by:{heading}" for heading in headings] if nameless else varying
    if not axes:
        return []
    lines = records[axes + areas].drop_duplicates()
    # Inside one named area, groups without a total may as well be variants of its figures.
    if (
        areas
        and len(lines[areas].drop_duplicates()) == 1
        and not any(_whole(records, a) for a in axes)
    ):
        return []
    worded = all(
        pd.Series(lines[axis].unique(), dtype=str).str.contains(_WORD).mean() >= 0.5
        for axis in axes
    )
    # Where columns cross, as regions and religions do, each label comes on several lines.
    nested = any((lines[axis].astype(str).value_counts() == 1).mean() >= 0.5 for axis in lines)
    needed = nameless or any(_tells_apart(records, axis, _KEYS + areas) for axis in axes)
    return [axis.removeprefix("by:") for axis in axes] if worded and nested and needed else []


def _totals_among(records: pd.DataFrame, axis: str) -> dict[str, str]:
    """The category that each is a part of, by their figures, whatever they are called."""
    category, names = pd.factorize(records[axis])
    cell = number_groups(records, _KEYS)
    width = cell.max() + 1
    sums = np.bincount(category * width + cell, records["value"].fillna(0), len(names) * width)
    profiles = dict(zip(names, sums.reshape(len(names), width), strict=True))
    return find_totals(list(names), profiles, lambda one, other: False)


def _whole(records: pd.DataFrame, axis: str) -> list[str]:
    """The category that is a total though not named as one, as "Malawi" is of Urban and Rural."""
    within = _totals_among(records, axis)
    tops = [category for category in records[axis].unique() if category not in within]
    if within and len(tops) == 1:
        return tops
    sums = records.groupby(axis, observed=True)["value"].sum()
    is_sum = len(sums) > 2 and np.isclose(2 * sums.max(), sums.sum(), rtol=1e-6)
    return [sums.idxmax()] if is_sum else []


def _tells_apart(records: pd.DataFrame, axis: str, keys: list[str]) -> bool:
    if "day" in records:
        keys = [*keys, "day"]
    return bool(records.duplicated(keys).sum() > records.duplicated([*keys, axis]).sum())


def _ask(records: pd.DataFrame, heading: str, categories: list[str], likely_areas: bool) -> str:
    axis = f"by:{heading}"
    sums = records.groupby(axis, observed=True)["value"].sum()
    answers: dict[str, dict] = {
        f"Keep '{category}'": {"keep": {heading: category}}
        for category in categories[:_MOST_ANSWERS]
    }
    adding = {"Add them up": {"keep": {heading: ADD_UP}}}
    areas = {"They are areas": {"roles": {heading: "area_name"}}}
    if not records["measure"].isin([MEASURES.index(name) for name in COUNTS + ANSWERS]).all():
        adding = {}
    # Figures that hardly differ are versions of one population, such as a base and an estimate.
    if sums.max() < _VERSIONS * sums.min() and not words.CATEGORY.search(words.fold(categories[0])):
        answers |= areas | adding
    else:
        answers = areas | adding | answers if likely_areas else adding | answers | areas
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
