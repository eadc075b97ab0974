"""What the reader understood, for the user to look over before anything is used."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from popest_core.datasets.reading.layout import Role


@dataclass(frozen=True)
class ColumnNote:
    heading: str
    role: Role
    # For a column of figures, what they were taken to be.
    meaning: str
    labels: tuple[str, ...]


@dataclass(frozen=True)
class SetAside:
    source: str
    rows: str
    reason: str


@dataclass(frozen=True)
class Check:
    """Sums of what was read, against the totals that the file itself prints."""

    what: str
    compared: int
    differing: int
    example: str
    # Whether any differs by more than rounding and the protection of small counts explain.
    serious: bool = False
    # By how much the totals pass their parts, in all.
    excess: float = 0
    # Whether rounding and the protection of small counts explain every difference.
    rounded: bool = False


@dataclass(frozen=True)
class Unread:
    """Columns of figures that are left out because words in their headings are not known."""

    words: str
    # What is understood of the text over each column, by the column's heading.
    headers: dict[str, str]
    total: float
    # Whether the words are a whole cell of the header.
    alone: bool


@dataclass
class Report:
    """Filled in as reading goes on, so that it is of use even when reading stops."""

    sheets: list[str] = field(default_factory=list)
    columns: dict[str, ColumnNote] = field(default_factory=dict)
    top_rows: pd.DataFrame | None = None
    # The categories of each breakdown, and the one that is kept.
    breakdowns: dict[str, tuple[list[str], str]] = field(default_factory=dict)
    has_unknowns: bool = False
    # The number of rows set aside for no better reason than that they did not fit.
    misfits: int = 0
    # A total that is more than the ages read can account for.
    shortfall: str = ""
    # Sets of areas that seem to have been split or merged.
    likely_joins: list[tuple[str, ...]] = field(default_factory=list)
    set_aside: list[SetAside] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # What could make a result wrong. These stay with the dataset.
    warnings: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def absorb(self, earlier: "Report") -> None:
        """Take in the findings of an earlier step, ahead of these."""
        self.set_aside[:0], self.checks[:0] = earlier.set_aside, earlier.checks
        self.has_unknowns |= earlier.has_unknowns
        self.notes = list(dict.fromkeys([*earlier.notes, *self.notes]))
        self.warnings = list(dict.fromkeys([*earlier.warnings, *self.warnings]))

    def put_aside(self, source: str, rows: ArrayLike, reason: str, misfit: bool = False) -> None:
        """Record rows, counted from 0, whose figures are not used."""
        if np.size(rows):
            self.set_aside.append(SetAside(source, row_list(rows), reason))
            self.misfits += len(np.unique(rows)) * misfit


def row_list(rows: ArrayLike, most: int = 4) -> str:
    """'row 3' or 'rows 3–7, 12 and 40 more', for rows counted from 0."""
    numbers = np.unique(rows) + 1
    breaks = np.flatnonzero(np.diff(numbers) > 1) + 1
    runs = np.split(numbers, breaks[:most])[:most]
    listed = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    others = len(numbers) - sum(map(len, runs))
    more = f" and {others:,} more" if others else ""
    return f"{'rows' if len(numbers) > 1 else 'row'} {listed}{more}"


def quoted(labels: Iterable[object], most: int = 4) -> str:
    """'a', 'b' and 3 more."""
    listed = [f"'{label}'" for label in dict.fromkeys(labels)]
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" * (len(listed) > most))


def amount(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1000 or number % 1 == 0 else f"{number:.6g}"
