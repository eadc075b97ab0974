"""What each method asks a user to type or upload, and the checks on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.errors import InputError
from popest_core.methods.vital_rates.counts import Counts

# A user's figures as they stand in the settings: columns by name, with None for an empty cell.
Table = dict[str, tuple[float | None, ...]]

_OLDEST_AGE = 130


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    help: str
    optional: bool = False
    signed: bool = False
    # The column that this one is part of, and so cannot exceed.
    part_of: str = ""


AGE = Column("age", "Age", "The age at which the group starts: 15 for 15–19.")


@dataclass(frozen=True)
class Form:
    columns: tuple[Column, ...]
    # The rows of an empty grid.
    ages: Sequence[int]
    # "these": all of `ages`; "some": any of them; "any": any groups, the last of them open.
    rows: Literal["these", "some", "any"]
    advice: str
    # With "these", rows that may be left out.
    optional_ages: tuple[int, ...] = ()

    def blank(self) -> Table:
        empty = (None,) * len(self.ages)
        return {AGE.name: tuple(map(float, self.ages))} | {c.name: empty for c in self.columns}

    def read(self, table: Mapping[str, Sequence[float | None]]) -> Counts:
        """The figures in order of age, without empty rows and empty optional columns."""
        names = [column.name for column in self.columns]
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
        given = [c for c in self.columns if not c.optional or rows[c.name].notna().any()]
        for column in given:
            self._check_figures(column, ages, rows[column.name].to_numpy(float))

        counts = Counts(ages, {c.name: rows[c.name].fillna(0).to_numpy(float) for c in given})
        shortest = min(rows[column.name].count() for column in given)
        if shortest < len(ages):
            counts = counts.regroup(ages[:shortest]).noting(aligned_note(ages[shortest - 1]))
        self._check_parts(counts)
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
        if self.rows == "any":
            return
        groups = f"the five-year groups that start at {self.ages[0]} to {self.ages[-1]}"
        if len(stray := np.setdiff1d(ages, self.ages)):
            raise InputError(f"This method uses {groups}. Delete the row for age {stray[0]:.0f}.")
        absent = np.setdiff1d(self.ages, [*ages, *self.optional_ages])
        if self.rows == "these" and len(absent):
            raise InputError(f"This method needs {groups}. Fill in the row for age {absent[0]}.")

    def _check_figures(self, column: Column, ages: Floats, figures: Floats) -> None:
        empty = np.isnan(figures)
        if self.rows == "any" and not empty.all():
            # A column may end early: its last figure is then its open group.
            empty[np.flatnonzero(~empty)[-1] :] = False
        if empty.any():
            raise InputError(
                f"'{column.label}' is empty at age {ages[empty][0]:.0f}. "
                "Fill it in; write 0 where there are none."
            )
        if not column.signed and (figures < 0).any():
            raise InputError(
                f"'{column.label}' is negative at age {ages[figures < 0][0]:.0f}. Correct it."
            )

    def _check_parts(self, counts: Counts) -> None:
        labels = {column.name: column.label for column in self.columns}
        for column in self.columns:
            if column.name in counts and column.part_of in counts:
                too_many = counts.ages[counts[column.name] > counts[column.part_of]]
                if len(too_many):
                    raise InputError(
                        f"At age {too_many[0]:.0f}, '{column.label}' exceeds "
                        f"'{labels[column.part_of]}'. Check that the columns are not swapped."
                    )


def aligned_note(open_age: float) -> str:
    return f"The tables close at different ages, so all were closed at {open_age:.0f}+."


def require_all_ages(counts: Counts) -> None:
    if counts.ages[0] != 0 or len(counts.ages) < 2:
        raise InputError("This method needs age groups from 0 upwards. Add the missing rows.")


def as_frame(table: Mapping[str, Sequence[float | None]]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(cells, dtype=float) for name, cells in table.items()})


def as_table(rows: pd.DataFrame) -> Table:
    """Columns of numbers in the form that settings hold."""
    return {
        str(name): tuple(float(cell) if np.isfinite(cell) else None for cell in column)
        for name, column in rows.astype(float).items()
    }
