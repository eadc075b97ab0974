"""What the headings over the columns of figures say, and which of those columns are used."""

from dataclasses import dataclass, fields, replace

from popest_core.datasets.reading import words
from popest_core.datasets.reading.age_labels import UNKNOWN_AGE, Age, Form
from popest_core.datasets.reading.columns import Column
from popest_core.datasets.reading.facets import ALL_YEARS
from popest_core.datasets.reading.labels import Label, parse_label
from popest_core.datasets.reading.layout import Layout
from popest_core.demography.ages import age_label


@dataclass(frozen=True)
class Heading:
    column: Column
    label: Label
    # Leftover words that name a known category, such as "Urban"; others are in `label.rest`.
    category: str = ""


def read_headings(columns: list[Column], layout: Layout) -> list[Heading]:
    """The headings of the columns whose figures are used."""
    candidates = [column for column in columns if column.role == "figures"]
    depth = max((len(column.header) for column in candidates), default=0)
    texts = [("",) * (depth - len(column.header)) + column.header for column in candidates]
    rows = _without_captions([_read_row(row) for row in zip(*texts, strict=True)])
    # Over shared headings, what stands beside "Urban" or "White" is a category too.
    of_categories = [
        row is not rows[-1] and any(_is_category(cell.rest) for cell in row) for row in rows
    ]
    headings = [
        _combine(column, [row[at] for row in rows], of_categories)
        for at, column in enumerate(candidates)
    ]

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
    if understood and (has_areas or not all(label.total for label in understood)):
        headings = kept(
            [not h.label.rest and (h.label != Label() or bool(h.category)) for h in headings]
        )
    return headings


def describe(heading: Heading) -> str:
    label = heading.label
    age = label.age and (
        "unknown age" if label.age.lower == UNKNOWN_AGE else f"age {age_label(*label.age[:2])}"
    )
    parts = (
        label.measure and label.measure.replace("_", " "),
        {"m": "M", "h": "H", "unknown": "unknown sex"}.get(label.sex or "", label.sex),
        f"from age {label.age.lower:g}" if label.age and label.age.form == Form.BARE else age,
        str(label.year) if label.year and label.year != ALL_YEARS else None,
        label.rest,
        heading.category,
    )
    return ", ".join(filter(None, parts)) or ("total" if label.total else "figures")


def _read_row(texts: tuple[str, ...]) -> list[Label]:
    labels = [parse_label(text) for text in texts]
    # "pop1" and "pop2" are not ages.
    ages = {label.age for label in labels if label.age}
    if len(ages) < 3 and all(age.form == Form.BARE for age in ages):
        labels = [
            replace(label, age=None, rest=text) if label.age else label
            for label, text in zip(labels, texts, strict=True)
        ]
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
    label, category = Label(), ""
    for cell, is_category in zip(cells, of_categories, strict=True):
        if is_category or _is_category(cell.rest):
            category, cell = f"{category} {cell.rest}".strip(), replace(cell, rest="")
        if label.measure == "other":
            cell = replace(cell, measure=None)
        said = {field.name: getattr(cell, field.name) for field in fields(Label)}
        label = replace(label, **{name: value for name, value in said.items() if value})
    return Heading(column, label, category)
