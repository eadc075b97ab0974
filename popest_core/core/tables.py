"""The small tables that an analysis takes: one schema for grids, files and DataFrames."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Literal, TypeAlias

import numpy as np
import pandas as pd

from popest_core.core.result import Note, Unused
from popest_core.core.settings import SettingsT
from popest_core.datasets.areas import plain_name
from popest_core.datasets.place import Place
from popest_core.datasets.reading import cells, words
from popest_core.datasets.reading.age_column import gaps, read_ages, settle_ages
from popest_core.datasets.reading.files import File
from popest_core.datasets.reading.labels import parse_label
from popest_core.datasets.reading.layout import Layout
from popest_core.datasets.reading.plain_table import read_plain_table, reading_warnings
from popest_core.datasets.reading.report import Report, amount
from popest_core.datasets.sources import with_table
from popest_core.errors import InputError

Given: TypeAlias = pd.DataFrame | File
Kind = Literal["number", "age", "text", "flag", "sex", "year", "first_year", "date"]

_READERS: dict[Kind, Callable[[pd.Series], pd.Series]] = {
    "number": cells.numbers,
    # Ages are settled together, once the figures are read.
    "age": cells.texts,
    "text": cells.texts,
    "flag": cells.flags,
    "sex": cells.sexes,
    "year": cells.years,
    "first_year": cells.first_years,
    "date": cells.dates,
}
_HEADING_WORDS = {"age": words.AGE, "sex": words.SEX, "year": words.YEAR, "date": words.YEAR}


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    help: str = ""
    # An age is a number, or a label such as "15–19", which gives the age at which it starts.
    # A period, such as 2006-2010, gives its middle as a year or date, or its first year.
    kind: Kind = "number"
    optional: bool = False
    # Other headings that mean the same.
    aliases: tuple[str, ...] = ()
    # Whether a grid lets it be typed in, only shows it, or leaves it to files.
    in_grid: Literal["editable", "fixed", "absent"] = "editable"
    # How a grid prints its numbers. Streamlit's "plain" would show 1000 as 999.9999999999999.
    format: str = "%.15g"

    def is_headed(self, heading: str) -> bool:
        """Whether the reader takes this heading to mean the column, in any of its languages."""
        label = parse_label(heading)
        if label.rest or label.age or label.sex or label.year:
            return False
        if self.kind in _HEADING_WORDS:
            said = _HEADING_WORDS[self.kind].search(words.heading_words(heading))
            of_ages = self.kind != "age" and words.AGE.search(words.heading_words(heading))
            return bool(said) and not (label.measure or of_ages)
        return label.measure == self.name


AGE_SPAN = Column("age_span", "Width of the age group", optional=True, in_grid="absent")


@dataclass(frozen=True)
class Fill(Generic[SettingsT]):
    """A button beside a grid that adds rows, as a file of them would."""

    label: str
    help: str
    rows: Callable[[Place, SettingsT], pd.DataFrame]


@dataclass(frozen=True, kw_only=True)
class InputTable(Generic[SettingsT]):
    """A table that a user types, uploads, names on the command line or passes as a DataFrame.

    Its functions get and give frames with exactly the declared columns, indexed by row number.
    """

    # Its keyword in Python and on the command line; the setting that holds it, if one does.
    name: str
    label: str
    columns: tuple[Column, ...]
    advice: str
    # The place and settings with these rows in them: in a setting, or in a copy of the dataset.
    use: Callable[[Place, SettingsT, pd.DataFrame], tuple[Place, SettingsT]]
    # The same for a file, if that adds to the rows that are there and does not replace them.
    add: Callable[[Place, SettingsT, pd.DataFrame], tuple[Place, SettingsT]] | None = None
    # The rows now in use, or blank ones, for a grid. Without it the table comes by file alone.
    rows: Callable[[Place, SettingsT], pd.DataFrame] | None = None
    fixed_rows: bool = False
    fills: tuple[Fill[SettingsT], ...] = ()
    applies: Callable[[SettingsT], bool] = field(default=lambda settings: True)
    # The label of a switch that sets the setting to None while it is off.
    switch: str = ""
    # It stands above the results, unless a section places it with an `Entry`.
    in_section: bool = False
    # Whether it folds away once a file, button or address has filled it, to leave room for charts.
    folds: bool = False
    # What to say of a file's rows once they are in, such as that none of them bears on the place.
    notes: Callable[[Place, SettingsT, pd.DataFrame], list[Note]] = field(default=lambda *_: [])

    def match(self, headings: Sequence[str]) -> dict[str, str | None]:
        """For each column, the heading that is its name, label or alias, or that means the same."""
        by_key = {_key(_without_unit(heading)): heading for heading in reversed(headings)}
        matched = {}
        for column in self.columns:
            keys = map(_key, (column.name, *column.aliases, column.label))
            matched[column.name] = next((by_key[key] for key in keys if key in by_key), None)
        for column in self.columns:
            others = [h for h in headings if h not in matched.values() and column.is_headed(h)]
            if matched[column.name] is None and len(others) == 1:
                matched[column.name] = others[0]
        return matched

    def left_over(self, headings: Sequence[str], matched: Mapping[str, str | None]) -> list[str]:
        spans = _span_heading(headings) if self._age_column else None
        return [heading for heading in headings if heading not in (*matched.values(), spans)]

    def read(
        self, given: pd.DataFrame, headings: Mapping[str, str | None] | None = None
    ) -> tuple[pd.DataFrame, list[Note]]:
        """The declared columns of any table, and notes on what was left out or assumed."""
        report = Report(warnings=reading_warnings(given))
        given = _with_plain_index(given)
        headings = headings or self.match(list(given.columns))
        columns = {}
        for column in self.columns:
            heading = headings.get(column.name)
            if heading is None and not column.optional:
                raise InputError(
                    f"{self.label}: the table has no column '{column.name}', only "
                    f"{', '.join(given.columns)}. Rename the one that holds it."
                )
            written = pd.Series(None, given.index, object) if heading is None else given[heading]
            columns[column.name] = _READERS[column.kind](written)
            if column.kind == "number" and (unit := parse_label(heading or "").scale):
                columns[column.name] *= unit
                report.note(f"'{heading}' is multiplied by {amount(unit)}, its unit.")
        rows = pd.DataFrame(columns)
        if self._age_column:
            heading = headings.get(AGE_SPAN.name) or _span_heading(list(given.columns))
            spans = cells.numbers(given[heading]) if heading else pd.Series(np.nan, given.index)
            rows = self._with_settled_ages(rows, spans, report)[list(columns)]
        notes = [
            *(Note(f"{self.label}: {text}") for text in report.warnings),
            *(Note(f"{self.label}: {text}", "remark") for text in report.notes),
        ]
        if unused := self.left_over(list(given.columns), headings):
            notes.append(Unused(f"{self.label}: these columns are not used: {', '.join(unused)}."))
        return rows, notes

    def take(
        self,
        place: Place,
        settings: SettingsT,
        given: Given,
        headings: Mapping[str, str | None] | None = None,
        layout: Layout | None = None,
    ) -> tuple[Place, SettingsT, list[Note]]:
        """The place and settings once a file's or DataFrame's rows are in them.

        A file that can be read in two ways raises a `Question`, whose answers change `layout`.
        """
        if isinstance(given, File):
            given = read_plain_table(given.name, given.content, layout)
        rows, notes = self.read(given, headings)
        place, settings = (self.add or self.use)(place, settings, rows)
        return place, settings, notes + self.notes(place, settings, rows)

    @property
    def age_width(self) -> int | None:
        """The width of every age group, where only one width will do."""
        return None

    def check_age_groups(
        self, rows: pd.DataFrame, missing: list[str], report: Report
    ) -> pd.DataFrame:
        """The rows to use, of those with `age` and `age_span`. `missing` names the gaps in them."""
        if missing:
            others = f" It is one of {len(missing):,} gaps." * (len(missing) > 1)
            report.warn(f"There is no figure for {missing[0]}.{others}")
        return rows

    @property
    def _age_column(self) -> Column | None:
        return next((column for column in self.columns if column.kind == "age"), None)

    def _with_settled_ages(
        self, rows: pd.DataFrame, spans: pd.Series, report: Report
    ) -> pd.DataFrame:
        """Rows without figures are dropped, unless no row has any: a grid starts that way."""
        names = [c.name for c in self.columns if c.kind == "number" and c is not AGE_SPAN]
        filled = rows[names].notna().any(axis=1)
        if not filled.any():
            lower = read_ages(rows["age"])["lower"]
            return rows.assign(age=lower.where(lower >= 0))
        rows = rows[filled]
        keys = rows.drop(columns=["age", AGE_SPAN.name, *names], errors="ignore").assign(one=0)
        schedules = keys.groupby(list(keys), dropna=False).ngroup()
        settled = settle_ages(
            rows["age"], spans[filled], rows[names], schedules.to_numpy(), report, self.age_width
        )
        missing = gaps(settled, schedules[settled.index].to_numpy())
        return self.check_age_groups(settled.join(keys), missing, report)


@dataclass(frozen=True, kw_only=True)
class DatasetTable(InputTable[Any]):
    """One of a dataset's tables, such as its deaths, in any layout that `popest read` takes.

    It goes into a copy of the dataset, in the place of any table of that name.
    """

    columns: tuple[Column, ...] = ()
    use: Callable[[Place, Any, pd.DataFrame], tuple[Place, Any]] = field(init=False)
    in_section: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "use", lambda *inputs: self.take(*inputs)[:2])

    def take(
        self,
        place: Place,
        settings: Any,
        given: Given,
        headings: Mapping[str, str | None] | None = None,
        layout: Layout | None = None,
    ) -> tuple[Place, Any, list[Note]]:
        if isinstance(given, pd.DataFrame):
            given = File(self.name, _with_plain_index(given).to_csv(index=False).encode())
        report = Report()
        dataset = with_table(place.dataset, given, self.name, place.area_id, layout, report)
        notes = [*map(Note, report.warnings), *(Note(text, "remark") for text in report.notes)]
        return replace(place, dataset=dataset), settings, notes


DEATHS = DatasetTable(
    name="deaths",
    label="Registered deaths",
    advice="Deaths by age, sex and year, and by area if there are several, laid out in any way "
    "that the Your data page reads.",
)
BIRTHS = DatasetTable(
    name="births",
    label="Registered births",
    advice="Births by year, and by mother's age and area if you have them, laid out in any way "
    "that the Your data page reads.",
)
CHILDREN_BORN = DatasetTable(
    name="children_born",
    label="Women and their children, for any number of areas",
    advice="women and children_ever_born, with children_surviving, births_last_year or both, by "
    "the women's age, year and area.",
)
ORPHANHOOD = DatasetTable(
    name="orphanhood",
    label="Answers about mothers, for any number of areas",
    advice="respondents and mother_alive, by age, year and area.",
)
MIGRANTS = DatasetTable(
    name="migrants",
    label="Migrants",
    advice="net_migrants, or immigrants and emigrants, by period (such as 2005-2010), and by sex, "
    "area and age at the period's end if you have them.",
)


def filled_rows(rows: pd.DataFrame) -> list[tuple[int, dict[str, Any]]]:
    """Each row that holds anything, with its number, and without its empty cells."""
    numbered = (
        (number, {str(name): cell for name, cell in row.items() if not pd.isna(cell)})
        for number, row in zip(rows.index, rows.to_dict("records"), strict=True)
    )
    return [(number, row) for number, row in numbered if row]


def _key(heading: str) -> str:
    return plain_name(heading.replace("_", " ")).replace(" ", "") or heading


def _with_plain_index(table: pd.DataFrame) -> pd.DataFrame:
    """Rows numbered as in their file, or from 1. A DataFrame's named index becomes a column."""
    if table.index.name != "row":
        table = table.reset_index(drop=not any(table.index.names))
        table = table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row"))
    table = table.rename(columns=str)
    table.attrs = {}
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"The table has two columns called '{twice}'. Rename or remove one.")
    return table


def _without_unit(heading: str) -> str:
    return re.sub(r"\s*[(\[].*[)\]]$", "", heading) if parse_label(heading).scale else heading


def _span_heading(headings: Sequence[str]) -> str | None:
    return next((heading for heading in headings if _key(heading) == _key(AGE_SPAN.name)), None)
