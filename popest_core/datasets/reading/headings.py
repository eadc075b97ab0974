"""What the headings over the columns of figures say, and which of those columns are used."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from itertools import accumulate

from popest_core.datasets.reading import words
from popest_core.datasets.reading.age_labels import OPEN_AGE, UNKNOWN_AGE, Age, Form
from popest_core.datasets.reading.answers import answer_labels
from popest_core.datasets.reading.columns import Column
from popest_core.datasets.reading.facets import ALL_YEARS
from popest_core.datasets.reading.labels import Label, parse_label
from popest_core.datasets.reading.layout import SKIP, Layout
from popest_core.datasets.reading.report import Unread
from popest_core.demography.ages import age_label

# As a column of a layout's `labels`, it stands for the cells of the header.
HEADING = "Column heading"


@dataclass(frozen=True)
class Heading:
    column: Column
    label: Label
    # Leftover words that name a known category, such as "Urban"; others are in `label.rest`.
    category: str = ""
    # Leftover words above those in `label.rest`, as an area's name is above the sexes.
    group: str = ""
    # A cell among the ages that is not understood.
    unread_age: str = ""


def read_headings(
    columns: list[Column], layout: Layout, sums: Mapping[int, float]
) -> tuple[list[Heading], list[Unread]]:
    """The headings of the columns whose figures are used, and the columns not understood.

    `sums` holds the sum of each column's figures, by its position.
    """
    relabel = layout.labels.get(HEADING, {})
    candidates = [
        c for c in columns if c.role == "figures" and SKIP not in map(relabel.get, c.header)
    ]
    depth = max((len(column.header) for column in candidates), default=0)
    texts = [
        ("",) * (depth - len(column.header)) + tuple(relabel.get(t, t) for t in column.header)
        for column in candidates
    ]
    rows = _without_captions([_read_row(row) for row in zip(*texts, strict=True)])
    unread_ages = [""] * len(candidates)
    for at in _among_the_ages(rows):
        unread_ages[at], rows[-1][at] = texts[at][-1], Label(age=Age(UNKNOWN_AGE, UNKNOWN_AGE))
    # Over shared headings, what stands beside "Urban" or "White" is a category too.
    of_categories = [
        row is not rows[-1] and any(_is_category(cell.rest) for cell in row) for row in rows
    ]
    headings = [
        replace(
            _combine(column, [row[at] for row in rows], of_categories), unread_age=unread_ages[at]
        )
        for at, column in enumerate(candidates)
    ]
    if not layout.count:
        headers = [layout.headings.get(c.heading) or " ".join(c.header) for c in candidates]
        labels = answer_labels([heading.label for heading in headings], headers)
        headings = [replace(h, label=label) for h, label in zip(headings, labels, strict=True)]

    def kept(test: list[bool]) -> list[Heading]:
        forced = (layout.roles.get(h.column.heading) == "figures" for h in headings)
        return [h for h, keep, force in zip(headings, test, forced, strict=True) if keep or force]

    headings = kept([heading.label.measure != "other" for heading in headings])
    headings = [
        replace(h, label=replace(h.label, measure=None)) if h.label.measure == "other" else h
        for h in headings
    ]
    # Beside columns that are understood, one with unexplained words or with no heading is an
    # extra, unless they are areas beside their total.
    understood = [h.label for h in headings if not h.label.rest and h.label != Label()]
    has_areas = any(column.role in ("area_code", "area_name") for column in columns)
    if not understood or (not has_areas and all(label.total for label in understood)):
        return headings, []
    used = kept([not h.label.rest and (h.label != Label() or bool(h.category)) for h in headings])
    extras = [heading for heading in headings if heading not in used]
    if _divide_the_rest(extras, used, sums):
        return headings, []
    return used, _unread(extras, used, sums)


def _among_the_ages(rows: list[list[Label]]) -> list[int]:
    """Where unknown words stand in a row of ages, under a cell that also heads some of those."""
    if len(rows) < 2 or len({label.age for label in rows[-1]}) < 4:
        return []
    over_ages = {above for above, label in zip(*rows[-2:], strict=True) if label.age} - {Label()}
    return [
        at
        for at, (above, label) in enumerate(zip(*rows[-2:], strict=True))
        if above in over_ages
        and len(over_ages) > 1
        and label == Label(rest=label.rest)
        and any(map(str.isalpha, label.rest))
    ]


def _sum(headings: list[Heading], sums: Mapping[int, float]) -> float:
    return sum(sums[heading.column.position] for heading in headings)


def _divide_the_rest(extras: list[Heading], used: list[Heading], sums: Mapping[int, float]) -> bool:
    """Whether columns under two unknown words add up to those that are understood."""
    if len({h.label.rest for h in extras}) != 2 or any(
        h.label.sex not in (None, "both") for h in used
    ):
        return False
    ages = {heading.label.age for heading in extras}
    whole = _sum([heading for heading in used if heading.label.age in ages], sums)
    return math.isclose(_sum(extras, sums), whole, rel_tol=0.005)


def _unread(extras: list[Heading], used: list[Heading], sums: Mapping[int, float]) -> list[Unread]:
    """The extra columns by their unknown words, but for those that only add up the others."""
    by_words: dict[str, list[Heading]] = {}
    for heading in extras:
        unknown = re.sub(r"^[FMHT] | [FMHT]$", "", heading.label.rest) or heading.column.heading
        by_words.setdefault(unknown, []).append(heading)
    totals = {unknown: _sum(headings, sums) for unknown, headings in by_words.items()}
    ages = dict.fromkeys(heading.label.age for heading in used if heading.label.age)
    running = [0, *accumulate(_sum([h for h in used if h.label.age == age], sums) for age in ages)]
    subtotals = [end - start for at, start in enumerate(running) for end in running[at + 2 :]]
    wholes = [_sum(used, sums) + extra for extra in (0, *totals.values())]
    unread = []
    for unknown, headings in by_words.items():
        total, pattern = totals[unknown], r"[\s_]+".join(map(re.escape, unknown.split()))
        said = {h.column.heading: re.sub(pattern, "", " ".join(h.column.header)) for h in headings}
        if total > 0 and not any(
            math.isclose(total, known, rel_tol=1e-6) for known in (*wholes, *subtotals)
        ):
            unread.append(
                Unread(unknown, said, total, all(unknown in h.column.header for h in headings))
            )
    return unread


def describe(heading: Heading) -> str:
    label = heading.label
    numberless = {UNKNOWN_AGE: "unknown age", OPEN_AGE: "open age group"}
    age = label.age and (numberless.get(label.age.lower) or f"age {age_label(*label.age[:2])}")
    parts = (
        label.measure and label.measure.replace("_", " "),
        {"m": "M", "h": "H", "unknown": "unknown sex"}.get(label.sex or "", label.sex),
        f"from age {label.age.lower:g}" if label.age and label.age.form == Form.BARE else age,
        str(label.year) if label.year and label.year != ALL_YEARS else None,
        heading.group,
        label.rest,
        heading.category,
    )
    return ", ".join(filter(None, parts)) or ("total" if label.total else "figures")


def _read_row(texts: tuple[str, ...]) -> list[Label]:
    labels = [parse_label(text) for text in texts]
    # A ditto mark among ages is a misprint, and must not pass for all ages.
    if sum(label.age is not None for label in labels) > 3:
        labels = [
            Label(rest=text) if x == Label() and re.fullmatch(r"[\W_]+", text) else x
            for text, x in zip(texts, labels, strict=True)
        ]
    # "pop1" and "pop2" are not ages.
    ages = {label.age for label in labels if label.age}
    if len(ages) < 3 and all(age.form == Form.BARE for age in ages):
        labels = [
            replace(label, age=None, rest=text) if label.age else label
            for label, text in zip(labels, texts, strict=True)
        ]
    # The same words after every age group are its unit.
    units = {label.rest for label in labels if label.age and math.isfinite(label.age.upper)}
    # A subtotal among them may go without it.
    worded, bare = (
        {x.age for x in labels if x.age and bool(x.rest) == has} for has in (True, False)
    )
    if len(worded) >= 3 and len(worded) > len(bare) and not worded & bare:
        units -= {""}
    if len(ages) >= 3 and len(units) == 1:
        labels = [replace(x, rest="") if x.age and x.rest in units else x for x in labels]
    if any(label.year for label in labels):
        labels = [replace(x, year=ALL_YEARS) if x == Label(total=True) else x for x in labels]
    return settle_unknowns(labels, texts)


def settle_unknowns(labels: list[Label], texts: tuple[str, ...]) -> list[Label]:
    """A bare "Unknown" is an unknown age among ages and an unknown sex among sexes."""

    def settled(label: Label, text: str) -> Label:
        if has_ages:
            return replace(label, age=Age(UNKNOWN_AGE, UNKNOWN_AGE))
        return replace(label, sex="unknown") if has_sexes else replace(label, rest=text)

    has_ages, has_sexes = any(x.age for x in labels), any(x.sex for x in labels)
    return [
        settled(label, text) if label.unknown and not label.rest else label
        for label, text in zip(labels, texts, strict=True)
    ]


def _is_category(text: str) -> bool:
    return bool(words.CATEGORY.search(words.fold(text)))


def _without_captions(rows: list[list[Label]]) -> list[list[Label]]:
    """A cell over all the columns may be a caption: "Number and percent, by marital status"."""
    varying = [label for row in rows if len(set(row)) > 1 for label in set(row)]
    marks_others = any(label.measure == "other" for label in varying)
    names_areas = any(label.rest and not _is_category(label.rest) for label in varying)

    def trimmed(cell: Label) -> Label:
        wordy = cell.measure or len(cell.rest) > 25 or words.BREAKDOWN.search(words.fold(cell.rest))
        if (names_areas or wordy) and not _is_category(cell.rest):
            cell = replace(cell, rest="")
        return replace(cell, measure=None) if cell.measure == "other" and marks_others else cell

    return [[trimmed(row[0])] * len(row) if len(set(row)) == 1 < len(rows) else row for row in rows]


def _combine(column: Column, cells: list[Label], of_categories: list[bool]) -> Heading:
    """One column's header cells as one label. Lower cells are the more particular."""
    label, category, group = Label(), "", ""
    for cell, is_category in zip(cells, of_categories, strict=True):
        if is_category or _is_category(cell.rest):
            category, cell = f"{category} {cell.rest}".strip(), replace(cell, rest="")
        if label.measure == "other":
            cell = replace(cell, measure=None)
        if label.rest and cell.rest not in ("", label.rest):
            group = f"{group} {label.rest}".strip()
        said = {field.name: getattr(cell, field.name) for field in fields(Label)}
        label = replace(label, **{name: value for name, value in said.items() if value})
    return Heading(column, label, category, group)
