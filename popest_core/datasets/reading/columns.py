"""The role of each column of a table, from its heading and from what it holds."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from popest_core.datasets.reading import words
from popest_core.datasets.reading.age_labels import OLDEST, Form, undo_dates
from popest_core.datasets.reading.answers import heads_answers
from popest_core.datasets.reading.blocks import Block, Rows
from popest_core.datasets.reading.grid import Grid, column_letter
from popest_core.datasets.reading.labels import Label, parse_label, plain_label
from popest_core.datasets.reading.layout import SKIP, Layout, Role

_SAMPLE = 300
_ROLES_BY_HEADING: dict[Role, str] = {
    "age_span": r"(age (grp |group )?)?(span|width|int|interval|length)|ageint|agegrpspan",
    "age_end": r"age (grp |group )?(to|end|max|upper|high)|(upper|end|max|last) age",
    "open_age": r"(is )?open( ?(interval|age|ended))?",
    "year_end": r"(period|year) end|end year",
}
_AGE_START = (
    r"age ?(grp |group )?(from|start|min|lower|low)|(lower|start|min|exact) age|x|agegrpstart"
)


@dataclass(frozen=True)
class Column:
    position: int
    # Unique in its table: the header's cells, or the column's letter.
    heading: str
    role: Role
    # Some of the distinct texts in it.
    sample: tuple[str, ...]
    distinct: int
    # The header's cells over it, from the top down, with merged cells filled in.
    header: tuple[str, ...] = ()
    numeric: bool = False


def find_columns(grid: Grid, block: Block, layout: Layout) -> list[list[Column]]:
    """The columns with their roles: one list, or one for each panel of a table printed in parts."""
    rows = block.rows[(grid.codes[block.rows] > 0).sum(axis=1) > 1]
    header = _filled_header(grid, block)
    columns: list[Column] = []
    for position in np.flatnonzero(grid.codes[block.rows].any(axis=0)):
        codes = grid.codes[rows, position]
        counts = np.bincount(codes)
        distinct = np.flatnonzero(counts[1:]) + 1
        own = [grid.texts[grid.codes[row, position]] for row in block.header]
        numeric = _holds_numbers(
            grid, distinct, counts[distinct], words.heading_words(" ".join(own))
        )
        cells = tuple(header[:, position])
        heading = " / ".join(dict.fromkeys(filter(None, cells if numeric else own)))
        if not heading or any(heading == column.heading for column in columns):
            heading = f"{heading} (column {column_letter(int(position))})".strip()
        sample = tuple(grid.texts[distinct[:: len(distinct) // _SAMPLE + 1]])
        column = Column(int(position), heading, "ignore", sample, len(distinct), cells, numeric)
        if layout.headings.get(heading):
            column = replace(column, header=("",) * (len(cells) - 1) + (layout.headings[heading],))
        naming = [text for text in own if text and not _is_unit(text)] or own or [""]
        if (
            not numeric
            and own
            and _captions_its_row(grid, block.header[own.index(naming[-1])], naming[-1])
        ):
            naming = naming[:-1] or [""]
        last = layout.headings.get(heading) or naming[-1]
        relabel = layout.labels.get(heading, {})
        said = words.heading_words(last)
        of_dates = said in ("date", "data", "fecha", "reference date") or (
            bool(words.YEAR.search(said))
            and not words.AGE.search(said)
            and (not numeric or all(re.fullmatch(r"[12][ ,.]\d{3}", text) for text in sample))
        )
        read_as = [relabel.get(text, plain_label(text, of_dates)) for text in sample]
        read_as = [text for text in read_as if text != SKIP]
        worded = numeric and all(text in relabel for text in sample)
        seen = replace(column, sample=tuple(read_as), numeric=numeric and not worded)
        role = _role(seen, last, first=not columns)
        columns.append(replace(column, role=role))
    if any(column.role in ("age", "labels") for column in columns):
        columns = [
            replace(c, role="ignore") if _numbers_rows(grid, rows, c) else c for c in columns
        ]
    columns = _with_twins(_by_shape(grid, rows, columns))
    columns = [replace(c, role=layout.roles.get(c.heading, c.role)) for c in columns]
    panels = _panels(grid, rows, columns)
    return [_with_area(_one_of_each(panel, layout), layout) for panel in panels]


def _numbers_rows(grid: Grid, rows: Rows, column: Column) -> bool:
    """Whether what looked like areas' codes only counts the rows."""
    if column.role != "area_code" or len(rows) < 4:
        return False
    return bool((np.diff(grid.figures.with_point[grid.codes[rows, column.position]]) == 1).all())


def _captions_its_row(grid: Grid, row: int, text: str) -> bool:
    """Whether a header's cell names what lies beside it, as "Sex" before "Male" and "Female"."""
    said = words.heading_words(text)
    cells = grid.row(row)
    if not (words.SEX.fullmatch(said) or words.YEAR.fullmatch(said)) or cells.count(text) > 1:
        return False
    beside = [parse_label(cell) for cell in cells[cells.index(text) + 1 :][:40] if cell]
    facet = "sex" if words.SEX.fullmatch(said) else "year"
    return bool(beside) and all(getattr(label, facet) or label.total for label in beside)


def _by_shape(grid: Grid, rows: Rows, columns: list[Column]) -> list[Column]:
    """Under an unknown heading, numbers that each come equally often are labels, not figures."""
    figures = [column for column in columns if column.role == "figures"]
    roles: dict[int, Role] = {}
    for column in figures[:-1]:
        label = parse_label(column.heading)
        if (
            label != Label(rest=label.rest)
            or not column.sample
            or not all(text.isdecimal() for text in column.sample)
        ):
            break
        if heads_answers(column.heading):
            break
        codes = grid.codes[rows, column.position]
        times = np.unique(codes[codes > 0], return_counts=True)[1]
        # Large numbers may come a few times because an area repeats its only part.
        least = 2 if max(map(int, column.sample)) <= OLDEST else 8
        if all(1800 <= int(text) <= 2200 for text in column.sample) and times.mean() >= 2:
            roles[column.position] = "year"
        elif len(times) > 1 and times.min() == times.max() >= least:
            roles[column.position] = "breakdown"
        else:
            break
    return [replace(column, role=roles.get(column.position, column.role)) for column in columns]


def _with_twins(columns: list[Column]) -> list[Column]:
    """AGE before Age holds its codes, which matter only for areas."""
    roles: dict[int, Role] = {}
    for codes, names in pairwise(columns):
        twins = codes.heading != names.heading and codes.heading.startswith(names.heading.upper())
        same = twins and codes.distinct == names.distinct and not names.numeric
        if same and codes.role in ("area_code", "figures", "breakdown", "age", "sex"):
            roles[codes.position] = "area_code" if names.role == "area_name" else "ignore"
    return [replace(column, role=roles.get(column.position, column.role)) for column in columns]


def _panels(grid: Grid, rows: Rows, columns: list[Column]) -> list[list[Column]]:
    """Tables side by side, each with its own labels; or one that goes on beside itself."""
    used = [column for column in columns if column.role != "ignore"]
    starts = [b for a, b in pairwise(used) if a.role == "figures" != b.role]
    edges = [0, *map(columns.index, starts), len(columns)]
    parts = [columns[start:end] for start, end in pairwise(edges)]
    stubs = [[c for c in part if c.role not in ("figures", "ignore")] for part in parts]
    names = [{column.header[-1:] for column in stub} for stub in stubs]
    complete = all(any(column.role == "figures" for column in part) for part in parts)
    if len(parts) < 2 or not complete or not set.intersection(*names):
        return [columns]
    labels = {
        grid.codes[np.ix_(rows, np.array([c.position for c in stub], int))].tobytes()
        for stub in stubs
    }
    if len(labels) < 2:
        repeated = [column for stub in stubs[1:] for column in stub]
        return [[replace(c, role="ignore") if c in repeated else c for c in columns]]
    first = {column.header[-1:]: column for column in stubs[0]}
    ages = [set(c.sample) for stub in stubs[:2] for c in stub if c.role == "age"]
    goes_on = len(ages) == 2 and len(ages[0] & ages[1]) < 0.5 * len(ages[1])
    return [parts[0]] + [
        [column for name, column in first.items() if goes_on and name not in own]
        + [
            _like(column, first.get(column.header[-1:])) if column in stub else column
            for column in part
        ]
        for part, stub, own in zip(parts[1:], stubs[1:], names[1:], strict=True)
    ]


def _like(column: Column, model: Column | None) -> Column:
    """A column of labels that repeats an earlier table's, under that one's name and role."""
    return replace(column, heading=model.heading, role=model.role) if model else column


def continuing(columns: list[Column], earlier: list[Column]) -> list[Column]:
    """A table whose columns of labels have no headings takes those of the table above it."""
    above = {c.position: c for c in earlier if c.role not in ("figures", "ignore")}
    return [c if any(c.header) else _like(c, above.get(c.position)) for c in columns]


def _is_unit(text: str) -> bool:
    """Whether a header's cell is only a unit, under the cell that names the column."""
    return bool(re.fullmatch(r"\(.*\)|\[.*\]|years|anos|ans|-", words.fold(text)))


def _holds_numbers(grid: Grid, codes: np.ndarray, counts: np.ndarray, said: str) -> bool:
    present = ~grid.figures.missing[codes]
    if not present.any():
        # Namibia is "NA".
        return bool(len(codes)) and not (words.AREA.search(said) or words.CODE.search(said))
    return bool(counts[grid.figures.is_number[codes]].sum() > 0.5 * counts[present].sum())


def _filled_header(grid: Grid, block: Block) -> np.ndarray:
    """A merged cell has its text in its first column only; give it to the others."""
    cells = grid.texts[grid.codes[block.header]].copy()
    written, stub = cells != "", int(grid.codes[block.rows].any(axis=0).argmax())
    # Of tables side by side, each may have its title over its own first column.
    several = len(cells) > 1 and written[-1, stub] and (cells[-1] == cells[-1, stub]).sum() > 1
    for row in range(len(cells)):
        cells[row] = undo_dates([plain_label(text) for text in cells[row]])
        for position in range(stub + (1 if several else 2), cells.shape[1]):
            starts_above = written[: row + 1, position].any()
            if not starts_above and written[row + 1 :, position].any():
                # A group of columns may have an empty one inside it.
                recurs = (cells[-1] == cells[-1, position]).sum() > 1
                gap = recurs and not several and not written[:, position - 1].any()
                cells[row, position] = cells[row, position - 1 - (gap and position > stub + 2)]
    return cells


def _role(column: Column, heading: str, first: bool) -> Role:
    said = words.heading_words(heading)
    if not column.sample:
        return "ignore"
    for role, pattern in _ROLES_BY_HEADING.items():
        if re.fullmatch(pattern, said):
            return role
    if words.REMARK.search(said) and not (words.AREA.search(said) and words.NAME.search(said)):
        return "ignore"
    if column.numeric:
        return _role_of_numbers(column, heading, first)
    return _role_of_text(column, said)


def _role_of_numbers(column: Column, heading: str, first: bool) -> Role:
    said, label = words.heading_words(heading), parse_label(heading)
    of_figures = label.measure or label.age or label.sex or label.year or label.total
    whole = [int(text) for text in column.sample if text.isdecimal()]
    if re.fullmatch(_AGE_START, said):
        return "age"
    if words.BREAKDOWN.search(said) and not of_figures and column.distinct < 150 and whole:
        return "breakdown"
    # "Population by age" heads figures; "Age of mother" and "Age at death" head ages.
    about_age = words.AGE.match(said) or (words.AGE.search(said) and (first or not of_figures))
    if (
        about_age
        and _mostly_ages(column.sample)
        and not (label.age or label.total or label.measure == "other")
    ):
        return "age"
    if words.SEX.search(said) and not of_figures and column.distinct <= 4:
        return "sex"
    dated = [parse_label(text).year for text in column.sample[:20] if text[:1].isdigit()]
    # One year beside its sum, in a spreadsheet's last row, is half of the numbers.
    years = sum(map(bool, dated)) > (0.4 if words.YEAR.fullmatch(said) else 0.6) * len(dated)
    if (
        words.YEAR.search(said)
        and years
        and not (label.age or label.sex or label.measure or label.year)
    ):
        return "year"
    if not of_figures and not label.figures:
        # "County" heads codes, and "Orange County" heads figures.
        if (
            _names_area_codes(said)
            or not words.FILLER.sub("", words.AREA.sub("", said or "?")).strip()
        ):
            return "area_code"
        if words.CODE.search(said):
            return "ignore"
    if first and not of_figures and not label.figures:
        if years:
            return "year"
        if _counts_off_ages(sorted(whole), len(column.sample)):
            return "age"
        return "ignore" if sorted(whole)[:2] in ([0, 1], [1, 2]) and not said else "area_code"
    return "figures"


def _mostly_ages(texts: tuple[str, ...]) -> bool:
    """Single ages, perhaps with groups among them."""
    ages = [int(text) <= 130 if text.isdecimal() else _is_age_group(text) for text in texts]
    return sum(ages) >= 0.7 * len(texts)


def _is_age_group(text: str) -> bool:
    age = parse_label(text).age
    return age is not None and age.form != Form.BARE


def _counts_off_ages(numbers: list[int], labels: int) -> bool:
    """Ages, not row numbers: they start at 0 and go in fives, or end in an open group."""
    if len(numbers) < 4 or numbers[0] != 0 or numbers[-1] > 130:
        return False
    return len(numbers) < labels or set(np.diff(numbers)[2:]) <= {5, 10}


def _names_area_codes(said: str) -> bool:
    if not words.CODE.search(said):
        return False
    others = re.sub(r"\d|\b(de|do|del|alpha|insee|istat|un)\b", "", words.CODE.sub("", said))
    return not others.strip() or bool(words.AREA.search(said))


def _role_of_text(column: Column, said: str) -> Role:
    labels = [parse_label(text) for text in undo_dates(column.sample)]
    telling = [label for label in labels if not _only_total(label)] or labels
    clean = [label for label in telling if not label.rest]

    def share(facet: str, among: list[Label] = clean) -> float:
        return sum(getattr(label, facet) is not None for label in among) / len(telling)

    stated_ages = {label.age for label in telling if label.age and label.age.form != Form.BARE}
    sexes = {label.sex for label in clean} - {None, "both"}
    by_area = words.AREA.search(said) and not (words.AGE.search(said) or words.SEX.search(said))
    if words.BREAKDOWN.search(said) and not words.AGE.search(said) and not sexes:
        return "breakdown"
    if len(stated_ages) >= 3 and (not by_area or share("age") > 0.1):
        return "labels" if sexes or share("measure") or share("year") else "age"
    if words.AGE.search(said) and (share("age", telling) or not any(x.rest for x in labels)):
        return "age"
    if words.SEX.search(said):
        return "labels" if words.AREA.search(said) or len(telling) - len(clean) > 3 else "sex"
    if by_area and {"female", "male"} <= sexes:
        return "labels"
    if not by_area:
        if share("sex") > 0.9 and sexes and not words.CODE.search(said):
            return "sex"
        if share("year") > 0.9 or (words.YEAR.search(said) and share("year", telling) > 0.5):
            return "year"
        if share("age") > 0.6 and stated_ages:
            return "age"
        if {"female", "male"} <= sexes or share("measure") > 0.4 or share("scale") > 0.4:
            return "labels"
    if _names_area_codes(said) or re.fullmatch(r"l[as]\w{0,4}(code|cd)\d*", said.replace(" ", "")):
        return "area_code"
    if (
        by_area
        or words.NAME.fullmatch(said)
        or re.fullmatch(r"l[as]\w{0,4}(name|nm)\d*", said.replace(" ", ""))
    ):
        # "Region" and "County" are kinds of area, not areas.
        if column.distinct < 20 and any(
            words.AREA.fullmatch(words.fold(t)) and len(t) > 5 for t in column.sample
        ):
            return "ignore"
        # DK is Denmark here, not "don't know".
        if "DK" not in column.sample and all(
            words.CATEGORY.search(words.fold(x.rest)) or _only_total(x) for x in labels
        ):
            return "breakdown"
        is_code = _look_like_codes(column.sample) and not words.NAME.search(said)
        return "area_code" if is_code else "area_name"
    return "breakdown"


def _only_total(label: Label) -> bool:
    return label in (Label(total=True), Label(unknown=True))


def _look_like_codes(texts: tuple[str, ...]) -> bool:
    codes = [t for t in texts if re.fullmatch(r"[A-Z]{2,3}|[A-Z]{0,4}[\d._-]+[A-Z\d_]*", t)]
    return len(codes) >= 0.8 * len(texts)


def _one_of_each(columns: list[Column], layout: Layout) -> list[Column]:
    """Where a label has a twin column of codes, the one that says more is read."""
    spare: set[int] = set()
    for role in ("age", "sex", "year"):
        rivals = [column for column in columns if column.role == role]
        ranked = sorted(
            rivals,
            key=lambda c: (
                c.heading not in layout.roles,
                -c.distinct,
                c.numeric and role != "year",
            ),
        )
        spare |= {column.position for column in ranked[1:]}
    return [replace(c, role="ignore") if c.position in spare else c for c in columns]


def _with_area(columns: list[Column], layout: Layout) -> list[Column]:
    """With no column named as the area's, a lone unexplained column of names is taken for it."""
    figures = [column.position for column in columns if column.role == "figures"]
    if not figures or any(column.role == "area_name" for column in columns):
        return columns
    codes = {column.position: column.distinct for column in columns if column.role == "area_code"}
    unexplained = [
        column
        for column in columns
        if column.role == "breakdown"
        and column.position < figures[0]
        and column.heading not in layout.roles
        # Subtotals may have their names among the codes, and none of their own.
        and (not codes or 0.6 < column.distinct / codes.get(column.position - 1, np.inf) <= 1)
        and not is_known_breakdown(column.heading, column.sample)
        and all(parse_label(text).rest or _only_total(parse_label(text)) for text in column.sample)
        and any(re.search(r"[^\W\d]", parse_label(text).rest) for text in column.sample)
    ]
    varying = [column for column in unexplained if column.distinct > 1] or unexplained
    if len(varying) != 1:
        return columns
    return [replace(c, role="area_name") if c is varying[0] else c for c in columns]


def is_known_breakdown(heading: str, labels: tuple[str, ...]) -> bool:
    """Whether these are categories of people, or kinds of figure, and so not areas."""
    said = words.heading_words(heading)
    known = sum(bool(words.CATEGORY.search(words.fold(label))) for label in labels)
    technical = re.search(
        r"\b(freq\w*|units?|uom|scalar|measure|nature|indicator|series|variable)\b", said
    )
    return bool(words.BREAKDOWN.search(said) or technical) or known >= max(1, 0.3 * len(labels))
