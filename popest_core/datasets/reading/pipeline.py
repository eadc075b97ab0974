"""Reading one file: decode it, find its tables, and turn each figure into a labelled record.

files -> text, grid -> blocks -> columns, headings, rows, titles -> records -> breakdowns,
area_labels, age_groups, unread_ages. `datasets.assembly` then joins files through tidy, long_tables
and doubts.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd

from popest_core.datasets.reading.age_groups import place_open_groups, settle_limits
from popest_core.datasets.reading.answers import settle_answers
from popest_core.datasets.reading.area_labels import identify_areas
from popest_core.datasets.reading.breakdowns import IMPLIED, SHEET, settle_breakdowns
from popest_core.datasets.reading.checks import where
from popest_core.datasets.reading.facets import COUNTS, FEMALE, LETTER_H, LETTER_M, MALE, MEASURES
from popest_core.datasets.reading.files import File
from popest_core.datasets.reading.grid import Grid, read_grids
from popest_core.datasets.reading.labels import SEXES, parse_label
from popest_core.datasets.reading.layout import Layout, NoTableError, Question
from popest_core.datasets.reading.records import Sheet, read_sheet, survey_sheet
from popest_core.datasets.reading.report import Report, Unread, amount, quoted
from popest_core.datasets.reading.unmatched import unmatched_entries
from popest_core.datasets.reading.unread_ages import settle_unread_ages
from popest_core.errors import InputError


@dataclass(frozen=True, eq=False)
class Reading:
    """One file's figures as it gives them, totals and all."""

    file: File
    layout: Layout
    records: pd.DataFrame
    areas: pd.DataFrame
    # The text above the table, which may name the country.
    caption: list[str]
    reference_dates: dict[int, date]
    # Whether it is a table that popest exported with the label "simulated".
    simulated: bool
    unread: tuple[Unread, ...] = ()

    def with_layout(self, changes: Mapping[str, Any]) -> "Reading":
        """For changes that bear only on joining: `prorate`, `allow_gaps` and `accept`."""
        return replace(self, layout=self.layout.changed(changes))


def read_file(file: File, layout: Layout, report: Report) -> Reading:
    """Read an unpacked file. An ambiguous one raises a `Question`."""
    grids = read_grids(file, layout.encoding, layout.sheets)
    if not layout.encoding and grids[0].encoding and not grids[0].encoding.startswith("utf"):
        report.note(
            f"{file.name} is not UTF-8 and is read as {grids[0].encoding}; check its accents."
        )
    earlier_misfits = report.misfits
    sheets = _chosen_sheets(grids, layout, report)
    tables = [table for sheet in sheets for table in sheet.tables]
    headings = list(dict.fromkeys(column.heading for table in tables for column in table.columns))
    named = [
        *headings,
        *(name for name in IMPLIED if name in {**layout.keep, **layout.roles, **layout.labels}),
    ]
    if unmatched := unmatched_entries(layout, [sheet.grid for sheet in sheets], named):
        report.warn(unmatched)
    if unread := tuple(each for table in tables for each in table.unread):
        left_out = quoted(heading for each in unread for heading in each.headers)
        report.note(f"In {file.name}, the columns {left_out} are not understood, and not used.")
    frames = []
    for sheet in sheets:
        by_sheet = {f"by:{SHEET}": parse_label(sheet.grid.sheet).rest} if len(sheets) > 1 else {}
        frames += [frame.assign(**by_sheet) for frame in read_sheet(sheet, report)]
    records = pd.concat(frames, ignore_index=True)
    if records.empty:
        raise NoTableError(
            f"{file.name} has no counts, only percentages, rates or labels that are not "
            "understood. Give numbers of people or events, or correct the roles of the columns."
        )
    for name in records:
        if ":" in name or name == "source":
            labels = records[name].astype("category")
            records[name] = (
                labels
                if labels.notna().all()
                else labels.astype(object).fillna("").astype("category")
            )

    records = settle_answers(_settle_letters(records, layout), layout, report)
    records = _settle_periods(records, layout, report)
    records = settle_breakdowns(records, sheets[0].layout, report)
    signed = records["measure"] == MEASURES.index("net_migrants")
    if len(negative := records[(records["value"] < 0) & ~signed]):
        number = amount(negative["value"].iloc[0] / negative["scale"].iloc[0])
        raise InputError(f"{where(negative)}: {number} is negative. Correct that cell.")
    records, dates = _settle_days(records, layout, report)
    records, areas = identify_areas(records)
    name = layout.area or (sheets[0].tables[0].title.area if areas["area_id"][0] == "" else None)
    if name and len(areas) == 1 and (areas["area_id"][0] == "" or not areas["coded"][0]):
        records, areas = records.assign(area_id=name), areas.assign(area_id=name, area_name=name)
    simulated = any(column.sample == ("simulated",) for column in sheets[0].tables[0].columns)
    records = place_open_groups(settle_limits(records, report), report)
    records = settle_unread_ages(records, layout, report)
    _ask_if_most_is_set_aside(records, report.misfits - earlier_misfits, layout, report)
    return Reading(file, layout, records, areas, sheets[0].caption, dates, simulated, unread)


def _ask_if_most_is_set_aside(
    records: pd.DataFrame, misfits: int, layout: Layout, report: Report
) -> None:
    if misfits < 3 or "set_aside" in layout.accept:
        return
    if misfits > (used := len(records[["source", "row"]].drop_duplicates())):
        reasons = "; ".join(f"{entry.rows}: {entry.reason}" for entry in report.set_aside[:3])
        raise Question(
            f"Only {used:,} rows of {records['source'].iloc[0]} would be used, and {misfits:,} set "
            f"aside ({reasons}). If those are the figures that you want, correct the roles.",
            {f"Go on with the {used:,} rows": {"accept": ("set_aside",)}},
        )


def _chosen_sheets(grids: list[Grid], layout: Layout, report: Report) -> list[Sheet]:
    if len(grids) == 1 and not (layout.sheets and grids[0].sheet):
        return [survey_sheet(grids[0], layout, report)]
    report.sheets = [grid.sheet for grid in grids]
    if layout.sheets:
        by_name = {grid.sheet.strip().casefold(): grid for grid in grids}
        for name in layout.sheets:
            if name.strip().casefold() not in by_name:
                raise InputError(
                    f"{grids[0].file} has no sheet '{name}'. "
                    f"Choose from {quoted(report.sheets, 30)}."
                )
        grids = [by_name[name.strip().casefold()] for name in layout.sheets]
        return [survey_sheet(grid, layout, report) for grid in grids]

    captions = {grid: _caption(grid, layout) for grid in grids}
    usable = [grid for grid in grids if captions[grid] is not None]
    names = [grid.sheet for grid in usable]
    labels = [parse_label(name) for name in names]
    # Sheets named "Males" and "Females", or by year, are parts of one table.
    parts = all(not x.rest and (x.sex or x.year or x.total or x.measure) for x in labels)
    if len(usable) > 1 and not (parts and len(set(labels)) == len(labels)):
        answers = {f"{grid.sheet}{captions[grid]}": {"sheets": (grid.sheet,)} for grid in usable}
        raise Question(
            f"{grids[0].file} has tables on several sheets. Which should be read?",
            answers | {"All of them together": {"sheets": tuple(names)}},
        )
    fullest = max(grids, key=lambda grid: np.count_nonzero(grid.codes))
    return [survey_sheet(grid, layout, report) for grid in usable or [fullest]]


def _caption(grid: Grid, layout: Layout) -> str | None:
    """The title to list after a sheet's name; None if it has no table."""
    try:
        lines = survey_sheet(grid, layout, Report()).caption
    except NoTableError:
        return None
    return f" ({shorten(lines[-1], 90, placeholder='…')})" if lines else ""


def _settle_letters(records: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """M is male beside F, and female (mujeres, mulheres) beside H or V."""
    sexes = set(records["sex"].unique())
    if LETTER_M in sexes and not sexes & {FEMALE, MALE, LETTER_H} and layout.sex not in SEXES[:2]:
        raise Question(
            f"In {records['source'].iloc[0]}, the only sex given is M. Which is that?",
            {"Male": {"sex": "male"}, "Female (mujeres, mulheres)": {"sex": "female"}},
        )
    is_female = FEMALE not in sexes and (bool(sexes & {LETTER_H, MALE}) or layout.sex == "female")
    meanings = {LETTER_H: MALE, LETTER_M: FEMALE if is_female else MALE}
    return records.assign(sex=records["sex"].replace(meanings))


def _settle_periods(records: pd.DataFrame, layout: Layout, report: Report) -> pd.DataFrame:
    """Figures for a period belong to its middle year, and its events are those of one year."""
    if "year_end" not in records:
        return records
    length = (records["year_end"] - records["year"]).fillna(0)
    people = (records["measure"] == MEASURES.index("population")) & (length > 1)
    if people.any():
        raise InputError(
            f"{where(records[people])} is a population for a period of several years. "
            "Give the figures of single years, or yearly averages under one year."
        )
    events = records["measure"].isin([MEASURES.index(n) for n in COUNTS[1:]]) & (length > 0)
    if events.any() and not layout.period:
        raise _period_question(records[events])
    if events.any() and layout.period != "yearly":
        years = (length + (layout.period == "calendar")).where(events, 1)
        report.note(f"Events over {years.max():g} years are divided by that, to give a year's.")
        records = records.assign(value=records["value"] / years)
    if (length > 0).any():
        report.note("Figures for a period are given to its middle year, rounded down.")
    return records.assign(year=records["year"] + length // 2).drop(columns="year_end")


def _period_question(events: pd.DataFrame) -> Question:
    first, last = (int(events[name].iloc[0]) for name in ("year", "year_end"))
    periods = {
        f"{last - first + 1} years together: all of {first} to all of {last}": "calendar",
        f"{last - first} years together: mid-{first} to mid-{last}": "mid_year",
        "One year: twelve months, or a yearly average": "yearly",
    }
    # A year from July to June runs across two calendar years, and the UN's periods across six.
    order = [0, 2] if last - first == 1 else [1, 0, 2] if (last - first) % 5 == 0 else [0, 1, 2]
    choices = list(periods.items())
    return Question(
        f"The {MEASURES[int(events['measure'].iloc[0])]} in {events['source'].iloc[0]} are for "
        f"{first}-{last}. Are they those of one year, or of the years together?",
        {choices[at][0]: {"period": choices[at][1]} for at in order},
    )


def _settle_days(
    records: pd.DataFrame, layout: Layout, report: Report
) -> tuple[pd.DataFrame, dict[int, date]]:
    """One date for each year, and those dates as the populations' reference dates."""
    if "day" not in records:
        return records, {}
    days = records[["year", "day"]].dropna().drop_duplicates().astype(int)
    several = days[days.duplicated("year", keep=False)]
    if len(several) and layout.day not in set(several["day"]):
        raise Question(
            f"{records['source'].iloc[0]} has several dates in {several['year'].iloc[0]}. Which "
            "should stand for the year?",
            {_day_name(day): {"day": int(day)} for day in sorted(set(several["day"]))},
        )
    if len(several):
        others = records["year"].isin(several["year"]) & (records["day"] != layout.day)
        report.note(f"Where a year has several dates, {_day_name(layout.day or 0)} is used.")
        records = records[~others]
    of_people = records.loc[records["measure"] == MEASURES.index("population"), ["year", "day"]]
    stamps = of_people[of_people["day"] > 0].drop_duplicates().astype(int)
    dates = pd.to_datetime(
        (stamps["year"] * 10_000 + stamps["day"]).astype(str), format="%Y%m%d", errors="coerce"
    )
    return records.drop(columns="day"), {day.year: day.date() for day in dates.dropna()}


def _day_name(day: int) -> str:
    first, second = divmod(abs(day), 100)
    if day > 0 and not (first and second):
        return f"month {first}" if first else f"quarter {second}"
    return f"{first}/{second}" if day < 0 else f"month {first}, day {second}"
