"""The small tables that an analysis takes: one schema for grids, files and DataFrames."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal

import numpy as np
import pandas as pd

from popest_core.core.result import Note, Unused
from popest_core.core.settings import SettingsT
from popest_core.datasets.areas import plain_name
from popest_core.datasets.place import Place
from popest_core.datasets.reading.age_labels import find_age
from popest_core.datasets.reading.words import fold
from popest_core.errors import InputError


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    help: str = ""
    # An age is a number, or a label such as "15–19", which gives the age at which it starts.
    kind: Literal["number", "age", "text", "flag"] = "number"
    optional: bool = False
    # Other headings that mean the same.
    aliases: tuple[str, ...] = ()
    # Whether a grid lets it be typed in, only shows it, or leaves it to files.
    in_grid: Literal["editable", "fixed", "absent"] = "editable"
    # How a grid prints its numbers. Streamlit's "plain" would show 1000 as 999.9999999999999.
    format: str = "%.15g"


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
        """For each column, the heading that is its name, label or alias, however it is written."""
        by_key = {_key(heading): heading for heading in reversed(headings)}
        return {
            column.name: next(
                (
                    by_key[key]
                    for key in map(_key, (column.name, *column.aliases, column.label))
                    if key in by_key
                ),
                None,
            )
            for column in self.columns
        }

    def read(
        self, given: pd.DataFrame, headings: Mapping[str, str | None] | None = None
    ) -> tuple[pd.DataFrame, list[Note]]:
        """The declared columns of any table, and a note on those that were left out."""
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
            cells = pd.Series(None, given.index, object) if heading is None else given[heading]
            columns[column.name] = _typed(column, cells)
        unused = [heading for heading in given.columns if heading not in headings.values()]
        text = f"{self.label}: these columns are not used: {', '.join(unused)}."
        return pd.DataFrame(columns), [Unused(text)] if unused else []

    def take(
        self,
        place: Place,
        settings: SettingsT,
        given: pd.DataFrame,
        headings: Mapping[str, str | None] | None = None,
    ) -> tuple[Place, SettingsT, list[Note]]:
        """The place and settings once a file's or DataFrame's rows are in them."""
        rows, notes = self.read(given, headings)
        place, settings = (self.add or self.use)(place, settings, rows)
        return place, settings, notes + self.notes(place, settings, rows)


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
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"The table has two columns called '{twice}'. Rename or remove one.")
    return table


def _typed(column: Column, cells: pd.Series) -> pd.Series:
    cells = cells.astype(object).where(cells.notna() & (cells != ""), None)
    if column.kind == "text":
        return pd.Series([_text(cell) for cell in cells], cells.index, object)
    if column.kind == "flag":
        return cells.map(_flag).astype(object)
    numbers = pd.to_numeric(cells, errors="coerce").astype(float)
    unread = cells.notna() & numbers.isna()
    if column.kind == "age":
        # A row whose age is no age, such as a total, keeps an empty one for its method to refuse.
        return numbers.where(~unread, cells[unread].map(_lower_age)).astype(float)
    if unread.any():
        raise InputError(
            f"The column '{cells.name}' holds text in row {cells.index[unread][0]} "
            f"('{cells[unread].iloc[0]}'). Leave only figures in it."
        )
    return numbers


def _text(cell: object) -> str | None:
    if cell is None:
        return None
    return (f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()) or None


def _flag(cell: object) -> bool | None:
    words = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
    word = (_text(cell) or "").lower()
    if word and word not in words:
        raise InputError(f"'{cell}' is neither yes nor no. Write one of the two.")
    return words.get(word)


def _lower_age(label: object) -> float:
    found = find_age(fold(str(label)))
    return found[0].lower if found and found[0].lower >= 0 else np.nan
