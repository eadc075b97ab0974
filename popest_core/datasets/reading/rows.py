"""What the labels at the side of a table say about each of its rows."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from popest_core.datasets.reading import words
from popest_core.datasets.reading.age_labels import ALL_AGES, UNKNOWN_AGE, Age, Form, undo_dates
from popest_core.datasets.reading.blocks import Rows
from popest_core.datasets.reading.columns import Column
from popest_core.datasets.reading.facets import ALL_YEARS, Facets, facets_of, overlay, take
from popest_core.datasets.reading.grid import Codes, Grid
from popest_core.datasets.reading.headings import settle_unknowns
from popest_core.datasets.reading.labels import Label, is_total, parse_label, plain_label
from popest_core.datasets.reading.layout import SKIP, Layout, Question
from popest_core.datasets.reading.report import Report, quoted
from popest_core.errors import InputError

SECTION = "Section"
_AXIS_PREFIXES = {"area_code": "code:", "area_name": "name:", "breakdown": "by:"}
_TOTALS = {
    "age": Label(age=Age(ALL_AGES, ALL_AGES), total=True),
    "sex": Label(sex="both", total=True),
    "year": Label(year=ALL_YEARS, total=True),
}
_UNKNOWNS = {"age": Label(age=Age(UNKNOWN_AGE, UNKNOWN_AGE)), "sex": Label(sex="unknown")}
_EXAMPLES = {"age": "0-4 or 85+", "sex": "female or male", "year": "2020"}

Mask = NDArray[np.bool_]


@dataclass
class RowLabels:
    facets: Facets
    # Areas and breakdowns, as "code:", "name:" or "by:" and the column's heading.
    axes: dict[str, pd.Categorical]
    used: Mask
    # Rows that it would be a loss to leave out.
    matter: Mask


@dataclass
class _Labelled:
    """One column's distinct labels, and which of them each row has."""

    column: Column
    texts: list[str]
    labels: list[Label]
    of_row: NDArray[np.intp]
    # What most of its labels give: "age", "sex", "year" or, failing those, "".
    facet: str

    def has(self, test: list[bool]) -> Mask:
        return np.array(test, dtype=bool)[self.of_row]


def read_rows(
    grid: Grid, rows: Rows, columns: list[Column], cells: Codes, layout: Layout, report: Report
) -> RowLabels:
    """`cells` holds the rows' figures."""
    has_figures = cells.any(axis=1) & ((grid.codes[rows] > 0).sum(axis=1) > 1)
    blank = (grid.figures.missing | grid.figures.dash)[cells]
    has_numbers = np.count_nonzero((cells > 0) & ~blank, axis=1) > 0
    result = RowLabels({}, {}, has_figures.copy(), has_numbers)
    says_total = _says_total(grid, rows, columns)
    changed = np.zeros(len(rows), dtype=bool)
    labelled, unlabelled = [], has_figures.copy()
    side = [c for c in columns if c.role in (*_AXIS_PREFIXES, "age", "sex", "year", "labels")]
    positions = np.array([column.position for column in side], int)
    alone = np.count_nonzero(grid.codes[np.ix_(rows, positions)], axis=1) == 1
    for column in side:
        codes = grid.codes[rows, column.position]
        unlabelled &= codes == 0
        filled = _fill_down(codes, changed, says_total)
        changed |= (codes > 0) & (filled != np.roll(filled, 1))
        # An empty label on a row marked "Total" is a total.
        distinct, of_row = np.unique(
            np.where(says_total & (filled == 0), -1, filled), return_inverse=True
        )
        relabel = layout.labels.get(column.heading, {})
        texts = ["Total" if code < 0 else grid.texts[code] for code in distinct]
        texts = [relabel.get(text, plain_label(text, column.role == "year")) for text in texts]
        totals = np.array([is_total(text) for text in texts])[of_row]
        says_total |= totals & alone & (codes > 0)
        if column is side[0] and totals[-1] and totals.sum() == 1 and column.role in _AXIS_PREFIXES:
            # A spreadsheet's last row of sums adds up the years and ages as well.
            result.matter[-1] = False
        skipped = np.array([text == SKIP for text in texts])[of_row] & result.used
        report.put_aside(grid.name, rows[skipped], f"Left out by their label in '{column.heading}'")
        result.used &= ~skipped
        if column.role in _AXIS_PREFIXES:
            result.axes[_AXIS_PREFIXES[column.role] + column.heading] = _axis(texts, of_row)
        else:
            labelled.append(_read_labels(grid, column, texts, of_row))
    if (unlabelled != has_figures).any():
        report.put_aside(grid.name, rows[unlabelled], "Figures with no label")
        result.used &= ~unlabelled

    sections, is_section = _find_sections(grid, rows, labelled, has_figures)
    layers = []
    for each in labelled:
        _check_labels(grid, rows, each, result, is_section, report)
        layers.append(take(facets_of(each.labels), each.of_row))
        if each.column.role == "labels":
            rests = [label.rest if _gives(label, each.facet) else "" for label in each.labels]
            result.axes[f"by:{each.column.heading}"] = _axis(rests, each.of_row)
    if sections:
        of_row = np.cumsum(is_section)
        states = _section_states(sections)
        layers.append(take(facets_of(states), of_row))
        of_areas = any(
            words.AREA.search(words.fold(x.column.heading))
            for x in labelled
            if x.column.role == "labels"
        )
        result.axes[("name:" if of_areas else "by:") + SECTION] = _axis(
            [state.rest for state in states], of_row
        )
    result.facets = overlay(*layers)
    _apply_limits(grid, rows, columns, result)
    return result


def _axis(texts: list[str], of_row: NDArray[np.intp]) -> pd.Categorical:
    codes, distinct = pd.factorize(pd.Series(texts, dtype=object))
    return pd.Categorical.from_codes(codes[of_row], pd.Index(distinct, dtype=str))


def _says_total(grid: Grid, rows: Rows, columns: list[Column]) -> Mask:
    """Rows marked "Total" in a column of remarks."""
    marked = np.zeros(len(rows), dtype=bool)
    for column in columns:
        if column.role == "ignore" and column.distinct == 1 and is_total(column.sample[0]):
            marked |= grid.codes[rows, column.position] > 0
    return marked


def _fill_down(codes: np.ndarray, changed: Mask, says_total: Mask) -> np.ndarray:
    """Repeat labels that are written only on their first row, until one to their left changes."""
    blank = codes == 0
    repeats = (codes[1:] == codes[:-1]) & ~blank[1:] & ~changed[1:]
    if blank.mean() < 0.3 or repeats.sum() > 0.2 * (~blank).sum():
        return codes
    stops = ~blank | changed | says_total
    return codes[np.maximum.accumulate(np.where(stops, np.arange(len(codes)), 0))]


def _read_labels(grid: Grid, column: Column, texts: list[str], of_row: np.ndarray) -> _Labelled:
    facet = "" if column.role == "labels" else str(column.role)
    if facet == "sex":
        _ask_about_sex_codes(grid, column, texts)
    readable = undo_dates(texts) if facet in ("age", "") else texts
    labels = settle_unknowns([parse_label(text) for text in readable], tuple(texts))
    facet = facet or next((f for f in _TOTALS if any(getattr(x, f) for x in labels)), "")
    for position, (text, label) in enumerate(zip(texts, labels, strict=True)):
        blank = not text or (facet == "age" and re.fullmatch(r"(?i)n/?an?|\.+|-|\?", text))
        if facet and label.total and not (label.rest or _gives(label, facet)):
            alone = facet != "age" or not (label.sex or label.year)
            labels[position] = replace(_TOTALS[facet], measure=label.measure) if alone else label
        elif facet == "age" and text in ("999", "-1"):
            labels[position] = _TOTALS["age"]
        elif facet in _UNKNOWNS and column.role == facet and (blank or label.unknown):
            labels[position] = _UNKNOWNS[facet] if not label.rest else label
        elif facet == "year" and re.fullmatch(r"\d{4}-", text):
            # The Human Mortality Database's figures for just before a change of territory.
            labels[position] = _TOTALS["year"]
        elif column.role == "year" and label.year:
            labels[position] = Label(year=label.year, year_end=label.year_end, day=label.day)
    return _Labelled(column, texts, labels, of_row, facet)


def _ask_about_sex_codes(grid: Grid, column: Column, texts: list[str]) -> None:
    codes = sorted(text for text in texts if text.isdecimal())
    if not codes:
        return
    pair = ("0", "1") if set(codes) == {"0", "1"} else ("1", "2")
    others = {code: "both sexes" if code in ("0", "3") else "unknown" for code in codes}
    answers = {}
    for male, female in (pair, pair[::-1]):
        meanings = others | {male: "male", female: "female"}
        listed = ", ".join(f"{code} is {meanings[code]}" for code in codes)
        answers[listed] = {"labels": {column.heading: meanings}}
    raise Question(f"In {grid.name}, what do the codes in '{column.heading}' mean?", answers)


def _gives(label: Label, facet: str) -> bool:
    return not facet or getattr(label, facet) is not None


def _find_sections(
    grid: Grid, rows: Rows, labelled: list[_Labelled], has_figures: Mask
) -> tuple[list[Label], Mask]:
    """Rows that head the rows under them: "Females", "2010", "Northern region".

    Such a row stands alone or, with its section's total, among the ages. Words that we do not
    know head a section only where the ages start again under them.
    """
    lone = ~has_figures & ((grid.codes[rows] > 0).sum(axis=1) == 1)
    found = {
        int(at): parse_label(grid.texts[grid.codes[rows[at]].max()]) for at in np.flatnonzero(lone)
    }
    order = list(_TOTALS)
    main = min((x for x in labelled if x.facet), key=lambda x: order.index(x.facet), default=None)
    if main:
        inner = main.has([_gives(x, main.facet) and not x.total for x in main.labels])
        written = main.has([bool(text) for text in main.texts])
        inner &= written
        # A column of sexes alone, or of years alone, holds no headings.
        mixed = main.column.role in ("age", "labels")
        for at in np.flatnonzero(has_figures & ~inner & written & mixed):
            found[int(at)] = main.labels[main.of_row[at]]
        in_main = grid.codes[rows, main.column.position] > 0
        found = {
            at: label for at, label in sorted(found.items()) if not (inner[at] and in_main[at])
        }
        found = _true_sections(found, main, inner, has_figures)
    is_section = np.zeros(len(rows), dtype=bool)
    is_section[list(found)] = True
    return list(found.values()), is_section


def _true_sections(
    found: dict[int, Label], main: _Labelled, inner: Mask, has_figures: Mask
) -> dict[int, Label]:
    inner_rows = np.flatnonzero(inner)
    _, first_seen = np.unique(main.of_row[inner_rows], return_index=True)
    restarts = np.ones(len(inner_rows) + 1, dtype=bool)
    restarts[[*first_seen, -1]] = False
    restarts[0] = len(inner_rows) > 0
    by_sex = main.facet != "sex" and any(x.sex in ("female", "male") for x in found.values())
    sections = {}
    for at, label in found.items():
        if not restarts[np.searchsorted(inner_rows, at)] and (has_figures[at] or label.rest):
            continue
        if has_figures[at] and label.measure == "other":
            continue
        if label.total and not (label.rest or label.sex or (label.year or 0) > 0):
            # "Total" heads a section of its own only beside "Males" and "Females".
            if not by_sex or at - 1 in found or at + 1 in found:
                continue
            label = Label(sex="both")
        sections[at] = label
    return sections


def _section_states(sections: list[Label]) -> list[Label]:
    """What holds above the first heading, and under each. The rarer kind is the outer."""

    def said(label: Label) -> dict[str, object]:
        measure = label.measure or ("unstated" if label.figures and not label.rest else None)
        rest = "" if words.AGE.search(words.fold(label.rest)) else label.rest
        facts = {"sex": label.sex, "year": label.year, "measure": measure, "rest": rest}
        return {name: value for name, value in (facts | {"scale": label.scale}).items() if value}

    times = Counter(name for label in sections for name in said(label))
    states: list[dict] = [{}]
    for label in sections:
        new = said(label)
        outermost = min((times[name] for name in new), default=len(sections))
        kept = {name: value for name, value in states[-1].items() if times[name] <= outermost}
        states.append(kept | new)
    return [Label(**state) for state in states]


def _check_labels(
    grid: Grid, rows: Rows, each: _Labelled, result: RowLabels, is_section: Mask, report: Report
) -> None:
    """Set aside, or ask about, the rows whose label does not give what its column should."""
    column, facet = each.column, each.facet
    fine = [
        (_gives(x, facet) and (not x.rest or column.role == "labels" or facet == "age"))
        or x.measure is not None
        or (column.role == "labels" and not x.rest)
        for x in each.labels
    ]
    used = result.used
    unread = used & ~each.has(fine) & ~is_section
    report.put_aside(grid.name, rows[unread & ~result.matter], "No usable labels or figures")
    used &= ~unread | result.matter
    unread &= used
    if not unread.any():
        return
    texts = [each.texts[position] for position in np.unique(each.of_row[unread])]
    for text in texts:
        if column.role == facet and (facet != "age" or re.search(r"\d", text) or len(texts) > 20):
            at = rows[unread & each.has([other == text for other in each.texts])][0]
            problem = (
                f"'{text}' is not understood as the {facet}" if text else f"no {facet} is given"
            )
            raise Question(
                f"{grid.cell_name(at, column.position)}: {problem}. "
                f"Write it like {_EXAMPLES[facet]}, or say what it means.",
                {"Leave those rows out": {"labels": {column.heading: {text: SKIP}}}},
            )
    report.put_aside(grid.name, rows[unread], f"Not understood: {quoted(texts)}")
    report.warn(
        f"In {grid.name}, rows labelled {quoted(texts)} were not understood and are left out."
    )
    used &= ~unread


def _apply_limits(grid: Grid, rows: Rows, columns: list[Column], result: RowLabels) -> None:
    """Complete bare ages and years from columns of widths, upper limits or open flags."""
    facets = result.facets
    for column in columns:
        if column.role not in ("year_end", "age_span", "age_end", "open_age"):
            continue
        codes = grid.codes[rows, column.position]
        numbers = np.fmin(grid.figures.with_point[codes], grid.figures.with_comma[codes])
        if column.role == "year_end":
            facets["year_end"] = numbers
        if column.role == "year_end" or "form" not in facets:
            continue
        lower, bare = facets["lower"], facets["form"] == Form.BARE
        is_open = ~(numbers > 0)
        if column.role == "open_age":
            yes = np.isin(grid.texts[codes], ["1", "TRUE", "True", "true", "yes"])
            bare, upper = bare & yes, np.full(len(rows), np.inf)
        elif column.role == "age_end":
            # Limits that overlap, as in 0-5 and 5-10, are put right with the other age labels.
            upper = np.where(numbers >= lower, numbers + 1, np.inf)
        else:
            upper = np.where(is_open, np.inf, lower + numbers)
            worded = (
                ~np.isin(grid.texts[codes], ["", "+", "Inf", "inf", "open"])
                & ~grid.figures.missing[codes]
            )
            wrong = result.used & bare & ((worded & np.isnan(numbers)) | (numbers % 1 > 0))
            if wrong.any():
                at = int(wrong.argmax())
                raise InputError(
                    f"{grid.cell_name(rows[at], column.position)}: '{grid.texts[codes[at]]}' is "
                    "not an age group's width. Give whole years, or nothing for the open group."
                )
        facets["upper"] = np.where(bare, upper, facets["upper"])
        facets["form"] = np.where(bare, Form.STATED, facets["form"])
