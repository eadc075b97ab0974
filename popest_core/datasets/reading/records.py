"""From a sheet to records: one row for each figure, with all that its labels say about it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.reading import words
from popest_core.datasets.reading.age_labels import ALL_AGES, Form
from popest_core.datasets.reading.blocks import Block, find_blocks
from popest_core.datasets.reading.coded import decode_grid
from popest_core.datasets.reading.columns import Column, continuing, find_columns
from popest_core.datasets.reading.facets import (
    ALL_YEARS,
    ANSWERS,
    BOTH,
    COUNTS,
    FEMALE,
    MEASURES,
    Facets,
    facets_of,
    overlay,
    take,
)
from popest_core.datasets.reading.files import MOST_FIGURES
from popest_core.datasets.reading.footnotes import without_footnotes
from popest_core.datasets.reading.grid import Grid
from popest_core.datasets.reading.headings import HEADING, Heading, describe, read_headings
from popest_core.datasets.reading.labels import SEXES, parse_label
from popest_core.datasets.reading.layout import Layout, NoTableError, Question, YearQuestion
from popest_core.datasets.reading.numbers import decimal_mark
from popest_core.datasets.reading.proposal import propose_ages, roles_question
from popest_core.datasets.reading.report import ColumnNote, Report, Unread
from popest_core.datasets.reading.rows import SECTION, UNREAD, read_rows
from popest_core.datasets.reading.titles import Title, footnote_scale, read_name, read_title
from popest_core.datasets.reading.unmatched import unmatched_entries
from popest_core.errors import InputError

CATEGORY, GROUP = "Column category", "Column group"
_NEED_NO_AGES = ("births", "deaths", "q5", "tfr", "net_migrants", "immigrants")


@dataclass(frozen=True)
class Table:
    block: Block
    columns: list[Column]
    headings: list[Heading]
    unread: list[Unread]
    title: Title


@dataclass(frozen=True)
class Sheet:
    """The tables on a sheet that popest can use."""

    grid: Grid
    layout: Layout
    tables: list[Table]
    # The lines of text above the first of them.
    caption: list[str]


def survey_sheet(grid: Grid, layout: Layout, report: Report) -> Sheet:
    report.top_rows = grid.top_rows()
    given = layout
    grid, layout = decode_grid(without_footnotes(grid), layout)
    for text in grid.notes:
        report.note(text)
    blocks = find_blocks(grid, layout.first_row)
    if not blocks:
        start = _lines(grid, np.flatnonzero(grid.codes.any(axis=1))[:1].tolist())
        raise NoTableError(
            f"{grid.name} has no rows of figures; it starts with '{''.join(start)[:80]}'. "
            "Fill them in, or give another file."
        )
    end = blocks[-1].rows[-1] + 1
    footer = _lines(grid, range(end, min(end + 20, len(grid.codes))))
    title = read_name(grid.sheet).over(read_name(grid.file))
    title = replace(title, scale=footnote_scale(footer))
    tables: list[Table] = []
    caption: list[str] = []
    above: list[int] = []
    largest: Table | None = None
    for block, columns in _with_columns(grid, blocks, layout):
        above += block.above
        headings, unread = read_headings(columns, layout, _column_sums(grid, block, columns))
        table = Table(block, columns, headings, unread, read_title(_lines(grid, above)).over(title))
        if largest is None or len(block.rows) > len(largest.block.rows):
            largest = table
        usable = _is_usable(table, layout)
        if usable and not tables:
            report.columns.clear()
            caption = _lines(grid, above)
        if usable or not tables:
            _note_columns(table, report)
        if usable:
            tables.append(replace(table, block=replace(block, above=above)))
            title, above = table.title, []
        elif len(block.rows) <= 3 and not tables:
            above += [*block.header, *block.rows]
        else:
            report.put_aside(grid.name, block.rows, "Not a table by age", misfit=True)
    if largest and not tables:
        report.columns.clear()
        _note_columns(largest, report)
        remark = unmatched_entries(given, [grid], list(report.columns))
        raise roles_question(grid, largest.block, largest.columns, f"{remark} ".lstrip())
    return Sheet(grid, layout, tables, caption)


def _column_sums(grid: Grid, block: Block, columns: list[Column]) -> dict[int, float]:
    numbers = np.fmax(grid.figures.with_point, grid.figures.with_comma)
    return {
        column.position: float(np.nansum(numbers[grid.codes[block.rows, column.position]]))
        for column in columns
        if column.role == "figures"
    }


def _with_columns(
    grid: Grid, blocks: list[Block], layout: Layout
) -> Iterator[tuple[Block, list[Column]]]:
    earlier: list[Column] = []
    for block in blocks:
        panels = find_columns(grid, block, layout)
        if len(panels) == 1:
            earlier = continuing(panels[0], earlier)
            yield block, earlier
            continue
        for panel, columns in enumerate(panels):
            own = grid.codes[
                np.ix_(block.rows, np.array([column.position for column in columns], int))
            ]
            heads_all = np.count_nonzero(grid.codes[block.rows], axis=1) == 1
            rows = block.rows[own.any(axis=1) | heads_all]
            yield replace(block, rows=rows, above=[] if panel else block.above), columns


def read_sheet(sheet: Sheet, report: Report) -> list[pd.DataFrame]:
    frames, section = [], ""
    for table in sheet.tables:
        frame = _read_table(sheet.grid, table, sheet.layout, report)
        if table.block.above:
            section = parse_label(_lines(sheet.grid, table.block.above)[-1]).rest
        if len(sheet.tables) > 1 and not {f"by:{SECTION}", f"name:{SECTION}"} & set(frame):
            frame[f"by:{SECTION}"] = section
        frames.append(frame)
    # A table that lacks a column of labels that its neighbour has is the total over them.
    for axis in {name for frame in frames for name in frame if name.startswith(("by:", "name:"))}:
        if axis.partition(":")[2] not in (HEADING, CATEGORY, GROUP, SECTION):
            frames = [f if axis in f else f.assign(**{axis: "Total"}) for f in frames]
    return frames


def _lines(grid: Grid, rows: range | list[int]) -> list[str]:
    """Rows of text. Two cells are a name and its value; more were split at their commas."""
    cells = ([text for text in grid.row(row) if text] for row in rows)
    return [(": " if len(row) == 2 else ", ").join(row) for row in cells if row]


def _is_usable(table: Table, layout: Layout) -> bool:
    labels = [heading.label for heading in table.headings]
    in_rows = [c for c in table.columns if c.role in ("age", "labels")]
    labels += [parse_label(text) for c in in_rows if c.role == "labels" for text in c.sample]
    measures = {label.measure for label in labels} | {layout.count, *table.title.measures[:1]}
    by_age = any(c.role == "age" for c in in_rows) or any(label.age for label in labels)
    if not in_rows:
        # "85+" may be all that is understood of a header of ages.
        unknown = {label.rest for label in labels if not label.age} | {
            u.words for u in table.unread
        }
        numbered = propose_ages([text for text in unknown if any(map(str.isdigit, text))])
        by_age &= len(numbered) <= len({label.age for label in labels if label.age})
    headed = table.block.header and any(c.role != "figures" for c in table.columns)
    return bool(table.headings and (by_age or (headed and measures & set(_NEED_NO_AGES))))


def _note_columns(table: Table, report: Report) -> None:
    meanings = {heading.column.heading: describe(heading) for heading in table.headings}
    for column in table.columns:
        meaning = meanings.get(column.heading, "")
        role = "ignore" if column.role == "figures" and not meaning else column.role
        note = ColumnNote(column.heading, role, meaning, column.sample)
        report.columns.setdefault(column.heading, note)


def _read_table(grid: Grid, table: Table, layout: Layout, report: Report) -> pd.DataFrame:
    rows = table.block.rows
    positions = np.array([heading.column.position for heading in table.headings])
    if len(rows) * len(positions) > MOST_FIGURES:
        raise InputError(
            f"{grid.name} has more than {MOST_FIGURES:,} figures, which is the limit. "
            "Keep only the areas and years that you need."
        )
    cells = grid.codes[np.ix_(rows, positions)]
    labels = read_rows(grid, rows, table.columns, cells, layout, report)
    of_row = np.repeat(np.flatnonzero(labels.used), len(positions))
    of_column = np.tile(np.arange(len(positions)), labels.used.sum())
    in_headings = facets_of([heading.label for heading in table.headings])
    facets = overlay(take(labels.facets, of_row), take(in_headings, of_column))
    _complete(facets, len(of_row), grid, table.title, layout, report)

    frame = pd.DataFrame(facets | {"row": rows[of_row], "column": positions[of_column]})
    frame["code"] = cells[of_row, of_column]
    for name, axis in labels.axes.items():
        frame[name] = axis[of_row]
    for name, texts in (
        (CATEGORY, [heading.category for heading in table.headings]),
        (GROUP, [heading.group for heading in table.headings]),
        (HEADING, [heading.label.rest for heading in table.headings]),
    ):
        if any(texts):
            prefix = "name:" if name == HEADING and _captioned_as_areas(table) else "by:"
            frame[prefix + name] = pd.Categorical(texts)[of_column]
    if any(unread := [heading.unread_age for heading in table.headings]):
        frame[UNREAD + HEADING] = pd.Categorical(unread)[of_column]
    for unused, reason, misfit in (
        (
            frame["measure"] == MEASURES.index("other"),
            "Percentages, rates or other indicators",
            False,
        ),
        (frame["year"] == ALL_YEARS, "Not the figures of one year", True),
    ):
        if unused.any():
            whole_rows = np.setdiff1d(
                frame["row"][unused[frame.index]], frame["row"][~unused[frame.index]]
            )
            report.put_aside(grid.name, whole_rows, reason, misfit)
            frame = frame[~unused[frame.index]]
    values = _values(grid, frame, layout, report)
    return frame.drop(columns="code").assign(value=values * frame["scale"], source=grid.name)


def _captioned_as_areas(table: Table) -> bool:
    """Whether the header's row of unknown words has a caption such as "Geography"."""
    stub, heading = table.columns[0], table.headings[0]
    return any(
        words.AREA.fullmatch(words.fold(caption)) and cell == heading.label.rest
        for caption, cell in zip(stub.header[:-1], heading.column.header, strict=False)
        if stub.role != "figures" and any(stub.header[stub.header.index(caption) + 1 :])
    )


def _complete(
    facets: Facets, size: int, grid: Grid, title: Title, layout: Layout, report: Report
) -> None:
    """Fill in what no row or column says, from the layout, the title or the names."""

    def fill(name: str, value: float | Floats) -> None:
        facets.update(
            overlay(
                {name: facets[name]} if name in facets else {}, {name: np.full(size, value, float)}
            )
        )

    def lacks(name: str) -> bool:
        return name not in facets or bool(np.isnan(facets[name]).any())

    if "measure" in facets:
        facets["measure"][facets["measure"] == MEASURES.index("unstated")] = np.nan
    if lacks("measure"):
        fill("measure", MEASURES.index(_unstated_measure(facets, grid, title, layout, report)))
    if "year" not in facets:
        fill("year", layout.year or _title_year(grid, title, report))
        fill("day", title.day or np.nan)
    fill("year", ALL_YEARS)

    # The women in the title of a table of births are the mothers.
    of_births = facets["measure"] == MEASURES.index("births")
    of_women = np.isin(facets["measure"], [MEASURES.index("tfr"), MEASURES.index("fertility_rate")])
    sex = layout.sex or (title.sex if "sex" not in facets else None) or "both"
    if sex != "both" and not layout.sex and not of_births.all():
        report.note(f"The figures of {grid.name} are taken as {sex}, from its title or name.")
    unstated = np.where(of_births & (not layout.sex), BOTH, SEXES.index(sex))
    fill("sex", np.where(of_women & (unstated == BOTH), FEMALE, unstated))

    scale = layout.scale or title.scale or 1
    counted = np.isin(facets["measure"], [MEASURES.index(name) for name in COUNTS + ANSWERS])
    if layout.scale:
        facets.pop("scale", None)
    # Thousands are of people, and not of the rates beside them.
    fill("scale", np.where((counted == (scale > 1)) | bool(layout.scale and scale < 1), scale, 1))
    if (counted & (facets["scale"] < 1)).any():
        facets["measure"][counted & (facets["scale"] < 1)] = MEASURES.index("other")
    if (largest := facets["scale"].max(initial=1)) > 1:
        report.note(f"The figures of {grid.name} are multiplied by {largest:,.0f}, its unit.")
    for name, value in (("lower", ALL_AGES), ("upper", ALL_AGES), ("form", Form.STATED)):
        fill(name, value)


def _unstated_measure(
    facets: Facets, grid: Grid, title: Title, layout: Layout, report: Report
) -> str:
    codes = facets.get("measure", np.array([np.nan]))
    stated = {MEASURES[int(code)] for code in np.unique(codes[~np.isnan(codes)])} & set(COUNTS)
    if stated:
        # "Deaths, Male, Female" is one count; "women, births" is two.
        sexes = len(np.unique(facets["sex"][np.isnan(codes)])) if "sex" in facets else 0
        return stated.pop() if len(stated) == 1 and sexes != 1 else "population"
    if layout.count:
        return layout.count
    if len(title.measures) > 1:
        raise Question(
            f"What do the figures in {grid.name} count?",
            {count.capitalize(): {"count": count} for count in COUNTS},
        )
    if not title.measures:
        report.note(f"{grid.file} does not say what it counts; it is taken as population.")
    return title.measures[0] if title.measures else "population"


def _title_year(grid: Grid, title: Title, report: Report) -> int:
    if len(title.years) != 1:
        raise YearQuestion(
            f"Which year are the figures in {grid.name} for? "
            + ("Its title names several." if title.years else "The file does not say."),
            {str(year): {"year": year} for year in title.years},
        )
    report.note(f"The year of {grid.name} is taken as {title.years[0]}, from its title or name.")
    return title.years[0]


def _values(grid: Grid, frame: pd.DataFrame, layout: Layout, report: Report) -> Floats:
    codes, figures = frame["code"].to_numpy(), grid.figures
    used = np.flatnonzero(np.bincount(codes))
    counted = frame["measure"].isin([MEASURES.index(name) for name in COUNTS + ANSWERS])
    whole = bool((counted & (frame["scale"] == 1)).all())
    mark = layout.decimal or decimal_mark(figures, grid.texts, used, grid.separator, whole)
    doubtful = used[np.abs(figures.with_point - figures.with_comma)[used] > 0]

    def cell(code: int) -> str:
        first = frame[codes == code].iloc[0]
        return grid.cell_name(int(first["row"]), int(first["column"]))

    if mark is None:
        readings = {mark: figures.values(mark)[doubtful[0]] for mark in (".", ",")}
        raise Question(
            f"{cell(doubtful[0])}: which number is '{grid.texts[doubtful[0]]}'?",
            {
                f"{number:g}, {'a whole number' if number >= 1000 else 'with decimals'}": {
                    "decimal": mark
                }
                for mark, number in sorted(readings.items(), key=lambda item: -item[1])
            },
        )
    if len(doubtful) and (mark == "," or "," in grid.texts[doubtful[0]]):
        text, number = grid.texts[doubtful[0]], figures.values(mark)[doubtful[0]]
        report.note(f"In {grid.name}, figures like '{text}' are read as {number:g}.")
    values = figures.values(mark)
    for code in used[np.isnan(values[used]) & ~figures.missing[used] & (used > 0)]:
        text, problem = grid.texts[code], "is not a number"
        if figures.is_number[code]:
            problem = "has another decimal mark than the other figures"
        if text not in layout.missing:
            raise Question(
                f"{cell(code)}: '{text}' {problem}. Correct that cell, or go on without it.",
                {f"Treat '{text}' as missing": {"missing": (*layout.missing, text)}},
            )
    return values[codes]
