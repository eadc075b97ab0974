"""The input of every method, a few columns of figures by age, and the checks on a user's own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.tables import Column, InputTable
from popest_core.datasets.place import Place
from popest_core.datasets.reading.answers import are_means
from popest_core.datasets.reading.report import Report, row_list
from popest_core.demography.ages import age_label, age_limits
from popest_core.demography.graduation import to_single_ages
from popest_core.errors import InputError

# A user's figures as they stand in the settings: columns by name, with None for an empty cell.
Cells = dict[str, tuple[float | None, ...]]

AGE = Column(
    "age", "Age", "A group such as 15–19 or 85+, or the age at which it starts.", kind="age"
)

_OLDEST_AGE = 130
_MOST_ROWS = 500


@dataclass(frozen=True)
class Counts:
    # The groups' lower bounds.
    ages: Floats
    columns: Mapping[str, Floats]
    # What was done to the figures that their owner should know.
    notes: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({"age": self.ages.astype(int), **self.columns})

    def with_columns(self, **columns: Floats) -> "Counts":
        return replace(self, columns={**self.columns, **columns})

    def noting(self, note: str) -> "Counts":
        return replace(self, notes=(*self.notes, note))

    def regroup(self, ages: Floats) -> "Counts":
        """In groups that start at `ages`, the last open. Wider groups are split by a spline."""
        if np.isin(ages, self.ages).all():
            starts, columns = np.searchsorted(self.ages, ages), list(self.columns.values())
        else:
            starts = (ages - self.ages[0]).astype(int)
            figures = np.array(list(self.columns.values()))
            # The spline keeps counts positive, so gains and losses are split apart.
            gains, losses = to_single_ages(np.maximum([figures, -figures], 0), self.ages)
            columns = list(gains - losses)
        sums = (np.add.reduceat(column, starts) for column in columns)
        return replace(self, ages=ages, columns=dict(zip(self.columns, sums, strict=True)))


def _in_settings(place: Place, settings: Any, rows: pd.DataFrame) -> tuple[Place, Any]:
    """The rows are checked when the method runs, so that a table can be half filled in."""
    if len(rows) > _MOST_ROWS:
        raise InputError(
            f"This table has {len(rows):,} rows. Keep one per age group here, or bring a file of "
            "many areas to the Your data page."
        )
    return place, settings.replace(table=as_table(rows))


@dataclass(frozen=True, kw_only=True)
class AgeTable(InputTable[Any]):
    """A user's own figures by age, held in the setting `table`. Its first column is `AGE`."""

    name: str = "table"
    label: str = "Your figures"
    switch: str = "Use my own figures"
    use: Callable[[Place, Any, pd.DataFrame], tuple[Place, Any]] = _in_settings
    # The rows of an empty grid.
    ages: Sequence[int]
    # "these": all of `ages`; "some": any of them; "any": any groups, the last of them open.
    groups: Literal["these", "some", "any"]
    # With "these", rows that may be left out.
    optional_ages: tuple[int, ...] = ()
    # The columns that may be negative.
    signed: tuple[str, ...] = ()
    # The columns that are part of another, and so cannot exceed it.
    parts: Mapping[str, str] = field(default_factory=dict)
    # The columns that may be means, each with the column of the people whom it is of.
    means: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "rows", self._rows_in_use)

    def _rows_in_use(self, place: Place, settings: Any) -> pd.DataFrame:
        return as_frame(settings.table or {AGE.name: self.ages})

    @property
    def age_width(self) -> int | None:
        return None if self.groups == "any" else 5

    def check_age_groups(
        self, rows: pd.DataFrame, missing: list[str], report: Report
    ) -> pd.DataFrame:
        if self.groups != "any":
            return self._five_year_groups(rows, report)
        if missing:
            raise InputError(
                f"There is no figure for {missing[0]}. Add its row, with 0 where there are none, "
                "or write the wider group in full, as in 10–19."
            )
        last = rows.sort_values(["age", "age_span"]).iloc[-1]
        if not np.isnan(last["age_span"]):
            raise InputError(
                f"The ages end at {last['age'] + last['age_span'] - 1:.0f} (row {last.name}) with "
                "no open group, so older people are missing. Add a last row for them or, if that "
                f"row holds them, write it as {last['age']:.0f}+."
            )
        # Where one column's open group is another's closed one, they share a row.
        return rows.groupby("age", as_index=False).first()

    def _five_year_groups(self, rows: pd.DataFrame, report: Report) -> pd.DataFrame:
        lower, upper = age_limits(rows)
        inside = (upper > self.ages[0]) & (lower < self.ages[-1] + 5)
        if (odd := inside & ((upper - lower != 5) | (lower % 5 > 0))).any():
            raise InputError(
                f"Row {rows.index[odd][0]} is for age {age_label(lower[odd][0], upper[odd][0])}, "
                "and this method needs five-year groups. Regroup the ages, or bring the file to "
                "the Your data page."
            )
        if not inside.all():
            report.note(
                f"The method is for ages {self.ages[0]} to {self.ages[-1] + 4}, so it does not use "
                f"{row_list(rows.index[~inside] - 1)}."
            )
        return rows[inside]

    def counts(self, table: Mapping[str, Sequence[float | None]]) -> Counts:
        """The figures in order of age, without empty rows and empty optional columns."""
        figures = [column for column in self.columns if column is not AGE]
        names = [column.name for column in figures]
        if unknown := set(table) - {AGE.name, *names}:
            raise InputError(
                f"The table has a column '{min(unknown)}'. Use age, {', '.join(names)}."
            )
        rows = as_frame(table).reindex(columns=[AGE.name, *names]).dropna(how="all", subset=names)
        if rows.empty:
            raise InputError("Your table is empty. Type or paste your figures, or upload a file.")
        rows = rows.sort_values(AGE.name)
        ages = rows[AGE.name].to_numpy(float)
        self._check_ages(ages)
        given = [c for c in figures if not c.optional or rows[c.name].notna().any()]
        for column in given:
            self._check_figures(column, ages, rows[column.name].to_numpy(float))

        counts = Counts(ages, {c.name: rows[c.name].fillna(0).to_numpy(float) for c in given})
        shortest = min(rows[column.name].count() for column in given)
        if shortest < len(ages):
            counts = counts.regroup(ages[:shortest]).noting(aligned_note(ages[shortest - 1]))
        counts = self._with_means_as_counts(counts)
        self._check_parts(counts)
        return counts

    def _with_means_as_counts(self, counts: Counts) -> Counts:
        labels = {column.name: column.label for column in self.columns}
        for name, people in self.means.items():
            if people in counts and are_means(counts[name], counts[people], name):
                counts = counts.with_columns(**{name: counts[name] * counts[people]}).noting(
                    f"'{labels[name]}' is too small to be counts, so it is read as means per head."
                )
        return counts

    def _check_ages(self, ages: Floats) -> None:
        if not ((ages >= 0) & (ages <= _OLDEST_AGE) & (ages % 1 == 0)).all():
            raise InputError(
                f"Every row with figures needs an age: a whole number from 0 to {_OLDEST_AGE}. "
                "Fill it in, or delete the row if it is a total."
            )
        if len(twice := ages[1:][np.diff(ages) == 0]):
            raise InputError(
                f"Age {twice[0]:.0f} is there twice. Keep the rows of one area, year and sex."
            )
        if self.groups == "any":
            return
        groups = f"the five-year groups that start at {self.ages[0]} to {self.ages[-1]}"
        if len(stray := np.setdiff1d(ages, self.ages)):
            raise InputError(f"This method uses {groups}. Delete the row for age {stray[0]:.0f}.")
        absent = np.setdiff1d(self.ages, [*ages, *self.optional_ages])
        if self.groups == "these" and len(absent):
            raise InputError(f"This method needs {groups}. Fill in the row for age {absent[0]}.")

    def _check_figures(self, column: Column, ages: Floats, figures: Floats) -> None:
        empty = np.isnan(figures)
        if self.groups == "any" and not empty.all():
            # A column may end early: its last figure is then its open group.
            empty[np.flatnonzero(~empty)[-1] :] = False
        if empty.any():
            raise InputError(
                f"'{column.label}' is empty at age {ages[empty][0]:.0f}. "
                "Fill it in; write 0 where there are none."
            )
        if column.name not in self.signed and (figures < 0).any():
            raise InputError(
                f"'{column.label}' is negative at age {ages[figures < 0][0]:.0f}. Correct it."
            )

    def _check_parts(self, counts: Counts) -> None:
        labels = {column.name: column.label for column in self.columns}
        for part, whole in self.parts.items():
            if part in counts and whole in counts:
                too_many = counts.ages[counts[part] > counts[whole]]
                if len(too_many):
                    raise InputError(
                        f"At age {too_many[0]:.0f}, '{labels[part]}' exceeds '{labels[whole]}'. "
                        "Check that the columns are not swapped."
                    )


def aligned_note(open_age: float) -> str:
    return f"The tables close at different ages, so all were closed at {open_age:.0f}+."


def require_all_ages(counts: Counts) -> None:
    if counts.ages[0] != 0 or len(counts.ages) < 2:
        raise InputError("This method needs age groups from 0 upwards. Add the missing rows.")


def as_frame(table: Mapping[str, Sequence[float | None]]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(cells, dtype=float) for name, cells in table.items()})


def as_table(rows: pd.DataFrame) -> Cells:
    """Columns of numbers in the form that settings hold."""
    return {
        str(name): tuple(float(cell) if np.isfinite(cell) else None for cell in column)
        for name, column in rows.astype(float).items()
    }
