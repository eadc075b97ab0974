"""What the labels at the side of a table say about each of its rows."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from popest_core.arrays import Floats
from popest_core.datasets.reading import words
from popest_core.datasets.reading.age_labels import ALL_AGES, UNKNOWN_AGE, Age, Form, undo_dates
from popest_core.datasets.reading.blocks import Rows
from popest_core.datasets.reading.columns import Column
from popest_core.datasets.reading.facets import ALL_YEARS, Facets, facets_of, overlay, take
from popest_core.datasets.reading.footnotes import without_marks
from popest_core.datasets.reading.grid import Codes, Grid
from popest_core.datasets.reading.headings import settle_unknowns
from popest_core.datasets.reading.labels import Label, is_total, parse_label, plain_label
from popest_core.datasets.reading.layout import SKIP, Layout, Question
from popest_core.datasets.reading.proposal import examples, propose_ages
from popest_core.datasets.reading.report import Report, quoted, row_list
from popest_core.errors import InputError

SECTION = "Section"
# Starts the name of an axis that holds the labels of an age column that were not understood.
UNREAD = "unread:"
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
    labelled, unlabelled, measured = [], has_figures.copy(), []
    side = [c for c in columns if c.role in (*_AXIS_PREFIXES, "age", "sex", "year", "labels")]
    positions = np.array([column.position for column in side], int)
    alone = np.count_nonzero(grid.codes[np.ix_(rows, positions)], axis=1) == 1
    for column in side:
        codes = grid.codes[rows, column.position]
        unlabelled &= codes == 0
        # Sexes that follow each other row by row are not merged cells: their blank is a third.
        in_turn = column.role == "sex" and ((codes > 0) & (np.roll(codes, 1) > 0)).mean() > 0.25
        filled = codes
        if not in_turn and not codes.all():
            # Nor is a blank that alone tells its row from the one above: it marks a subtotal.
            inner = grid.codes[np.ix_(rows, positions[positions > column.position])]
            same = (inner == np.roll(inner, 1, axis=0)).all(axis=1) & has_figures
            filled = _fill_down(codes, changed, says_total | (same & (column.role != "age")))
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
        if column.role == "breakdown" and (measures := _measures_of(texts)):
            measured.append(take(measures, of_row))
        # Two unknown words in a column of sexes are asked about once their figures are known.
        if column.role == "sex" and len(texts) > 1 and _are_unknown_words(texts):
            result.axes[f"by:{column.heading}"] = _axis(texts, of_row)
        elif column.role in _AXIS_PREFIXES:
            texts = without_marks(texts) if column.role == "area_name" else texts
            result.axes[_AXIS_PREFIXES[column.role] + column.heading] = _axis(texts, of_row)
        else:
            labelled.append(_read_labels(grid, column, texts, of_row))
    unlabelled &= (unlabelled != has_figures).any()
    ageless = unlabelled.copy()
    for each in labelled:
        if each.column.role == "age":
            ageless |= each.has([not text for text in each.texts]) & result.used
    sums = _check_rows(grid, cells, ageless, result.used & ~ageless)
    report.put_aside(grid.name, rows[sums], "The sum of other rows")
    _leave_unlabelled(grid, rows, cells, unlabelled & ~sums, layout, report)
    result.used &= ~unlabelled & ~sums

    sections, is_section = _find_sections(grid, rows, labelled, has_figures, cells)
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
    result.facets = overlay(*layers, *measured)
    _apply_limits(grid, rows, columns, result)
    return result


def _are_unknown_words(texts: list[str]) -> bool:
    labels = [parse_label(text) for text in texts]
    unknown = [label for label in labels if label.rest and not label.rest.isdecimal()]
    return len(unknown) in (2, 3) and not any(x.sex in ("female", "male") for x in labels)


def _measures_of(texts: list[str]) -> Facets:
    """What the labels of a breakdown count, if that is what tells them apart."""
    measures = [parse_label(text).measure for text in texts] if len(texts) <= 50 else []
    if len(set(measures) - {None}) < 2 or measures.count(None) > len(measures) / 2:
        return {}
    return facets_of([Label(measure=measure or "other") for measure in measures])


def _plain_figures(grid: Grid, cells: Codes) -> Floats:
    """Near enough to add up before the decimal mark is settled: the same reading for all."""
    return np.nan_to_num(np.fmax(grid.figures.with_point, grid.figures.with_comma))[cells]


def _check_rows(grid: Grid, cells: Codes, doubtful: Mask, others: Mask) -> Mask:
    """Which of the doubtful rows add up the rows just above or below them, or the whole table."""
    found = np.zeros(len(cells), dtype=bool)
    if not doubtful.any():
        return found
    figures = _plain_figures(grid, cells)
    running = np.vstack([0 * figures[:1], np.cumsum(figures * others[:, None], axis=0)])
    overall, counted = running.sum(axis=1), np.append(0, np.cumsum(others))
    for at in np.flatnonzero(doubtful & figures.any(axis=1)):
        own = figures[at]
        ends = np.searchsorted(overall, overall[at] + own.sum() * np.array([-1.0005, 0.9995]))
        runs = [(ends[0], at), (at, min(ends[1], len(cells)))]
        sums = [running[b] - running[a] for a, b in runs if counted[b] - counted[a] > 2]
        # Totals among the rows count everyone again.
        sums += [running[-1] / times for times in (1, 2, 3, 4)]
        found[at] = any(np.abs(total - own).sum() <= 0.001 * own.sum() for total in sums)
    return found


def _leave_unlabelled(
    grid: Grid, rows: Rows, cells: Codes, unlabelled: Mask, layout: Layout, report: Report
) -> None:
    if not unlabelled.any():
        return
    figures = _plain_figures(grid, cells)
    # A header may number its columns.
    numbering = (np.abs(np.diff(figures, axis=1)) == 1).all(axis=1) & (figures.max(axis=1) < 100)
    lost = figures[unlabelled & ~numbering].sum()
    if lost > 0.005 * figures.sum() and "dropped" not in layout.accept:
        raise Question(
            f"In {grid.name}, the figures in {row_list(rows[unlabelled])} have no label, and are "
            "not the sum of others. If they are people, label them in the file.",
            {"Leave those rows out": {"accept": ("dropped",)}},
        )
    report.put_aside(grid.name, rows[unlabelled], "Figures with no label", misfit=True)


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
        elif (
            column.role == "sex" and text and replace(label, figures=False, measure=None) == Label()
        ):
            # "Persons" or "Population" beside "Males" and "Females".
            labels[position] = _TOTALS["sex"]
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
    grid: Grid, rows: Rows, labelled: list[_Labelled], has_figures: Mask, cells: Codes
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
        if found and main.column.role == "age":
            figures = np.fmax(grid.figures.with_point, grid.figures.with_comma)
            found = _without_small_rows(found, np.nan_to_num(figures)[cells].max(axis=1, initial=0))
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
    # Words that close the table, or that come back under every area, are the names of ages.
    times = Counter(label.rest for at, label in found.items() if has_figures[at] and label.rest)
    of_ages = {label.rest for at, label in found.items() if at > inner_rows.max(initial=0)}
    least = max(_runs(main, inner), 1 if main.column.role == "age" else 2)
    of_ages |= {word for word in times if not by_sex and times[word] >= least}
    sections = {}
    for at, label in found.items():
        if has_figures[at] and label.rest and label.rest in of_ages and main.facet == "age":
            continue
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


def _without_small_rows(sections: dict[int, Label], sizes: Floats) -> dict[int, Label]:
    """A heading's figures are totals. Words that recur with less than a row below are ages."""
    small: dict[str, list[bool]] = {}
    for at, end in pairwise([*sections, len(sizes)]):
        if end > at + 1:
            is_small = 0 < sizes[at] < sizes[at + 1 : end].max()
            small.setdefault(sections[at].rest, []).append(is_small)
    ages = {word for word, each in small.items() if word and len(each) > 1 and all(each)}
    return {at: label for at, label in sections.items() if label.rest not in ages}


def _runs(main: _Labelled, inner: Mask) -> int:
    """How many times the table goes through its labels."""
    return int(np.bincount(main.of_row[inner]).max(initial=0))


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
                {
                    answer: {"labels": {column.heading: meanings}}
                    for answer, meanings in _meanings(each, text, texts).items()
                },
            )
    if facet == "age":
        # Their figures may yet show what these rows are.
        result.axes[UNREAD + column.heading] = _axis(
            [t * (t in texts) for t in each.texts], each.of_row
        )
        each.labels = [
            replace(label, age=_UNKNOWNS["age"].age, rest="") if text in texts else label
            for text, label in zip(each.texts, each.labels, strict=True)
        ]
        return
    report.put_aside(grid.name, rows[unread], f"Not understood: {quoted(texts)}", misfit=True)
    report.warn(
        f"In {grid.name}, rows labelled {quoted(texts)} were not understood and are left out."
    )
    used &= ~unread


def _meanings(each: _Labelled, text: str, unread: list[str]) -> dict[str, dict[str, str]]:
    """What labels that are not understood may mean, the likeliest first."""
    meanings: dict[str, dict[str, str]] = {}
    if each.facet == "age":
        ages = {t: age for t, age in propose_ages(each.texts).items() if t in unread}
        meanings = {examples(ages): ages} if text in ages else {}
    elif each.facet == "sex" and text:
        known = {"m": "male", "h": "male"}
        given = {known.get(x.sex or "", x.sex) for x in each.labels if not x.rest}
        lacking = [sex for sex in ("female", "male") if sex not in given]
        sexes = [*lacking, *["both sexes"] * ("both" not in given), "unknown"]
        meanings = {f"'{text}' is {sex}": {text: sex} for sex in sexes}
    return meanings | {"Leave those rows out": {text: SKIP}}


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
