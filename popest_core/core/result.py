"""What every method returns: headlines, tables, notes and, where it has them, draws."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, Self, TypeVar

import numpy as np
import pandas as pd

from popest_core.datasets.areas import plain_name
from popest_core.errors import InputError
from popest_core.mcmc.diagnostics import Diagnostics

SIMULATED = "Simulated: this result rests on made-up data with a known truth, not on a real count."

Level = Literal["caution", "remark", "background"]
T = TypeVar("T")


@dataclass(frozen=True)
class Headline:
    """One figure of a result, with its 80% interval where it is an estimate."""

    label: str
    value: float
    unit: str = ""
    low: float | None = None
    high: float | None = None
    decimals: int = 2
    # How the figure was obtained, in a line.
    source: str = ""
    # The label that an earlier release gave it, by which `Run.headline` still finds it.
    formerly: str = ""
    # What to read it against, in a few words, such as its value before the data were seen.
    context: str = ""
    # About the computation and not the population, so pages do not lead with it.
    diagnostic: bool = False

    def format(self, number: float) -> str:
        return f"{number:z,.{self.decimals}f}"

    @property
    def written(self) -> str:
        is_chance = self.label.startswith("Chance") and self.unit.startswith("%")
        return chance_in_words(self.value) if is_chance else self.format(self.value)

    @property
    def interval(self) -> str:
        if self.low is None or self.high is None:
            return ""
        return f"{self.format(self.low)} to {self.format(self.high)}"

    def __str__(self) -> str:
        gap = "" if self.unit.startswith("%") else " "
        interval = f" (80% interval {self.interval})" if self.interval else ""
        figure = f"{self.label}: {self.written}{gap}{self.unit}".rstrip() + interval
        return f"{figure}. {self.context}" if self.context else figure


class Note(str):
    """A plain sentence that goes wherever its result goes.

    A page shows a caution (a reason to doubt the figures) in a box, the first at its top, a remark
    (what was done or assumed) in small type, and background (on other areas, or on the data at
    large) folded away.
    """

    level: Level

    def __new__(cls, text: str, level: Level = "caution") -> Self:
        note = super().__new__(cls, text)
        note.level = level
        return note


class Unused(Note):
    """A note that something which the user gave has no effect. Python also warns of it."""


@dataclass(frozen=True)
class Draws:
    """Joint draws of a result's quantities, from which any further quantity gets its interval."""

    # By name, the axes after the first, and an array whose first axis is the draw.
    variables: Mapping[str, tuple[Sequence[str], np.ndarray]]
    coordinates: Mapping[str, Sequence[Any] | np.ndarray] = field(default_factory=dict)


class Result(ABC):
    """Base of every method's result. It must pickle, and nothing may alter it."""

    _is_simulated = False

    @abstractmethod
    def headlines(self) -> list[Headline]:
        """The few figures that answer the question, the most important first."""

    @abstractmethod
    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        """All the numbers, by short title. The first is what the command line prints."""

    def finding(self) -> str:
        """The answer in one or two plain sentences, which open the page and the report."""
        return "".join(f"{headline}." for headline in self.headlines()[:1])

    def notes(self) -> list[Note]:
        """All that a reader must be told, the gravest first. No section shows a caution itself."""
        return []

    def draws(self) -> Draws | None:
        return None

    def tables(self) -> dict[str, pd.DataFrame]:
        """All the numbers, by title. Each has a column that says so if it is simulated."""
        tables = self.unmarked_tables().items()
        return ByTitle("table", {title: marked(rows, self._is_simulated) for title, rows in tables})

    def as_simulated(self) -> Self:
        twin = copy.copy(self)
        vars(twin)["_is_simulated"] = True
        return twin


ResultT = TypeVar("ResultT", bound=Result)


@dataclass(frozen=True, eq=False)
class FullFit(Generic[ResultT]):
    """A result by MCMC. It unpickles without PyMC or ArviZ."""

    result: ResultT
    diagnostics: Diagnostics
    # ArviZ InferenceData, as a file.
    netcdf: bytes


class UnknownTitle(InputError, KeyError):
    __str__ = InputError.__str__


class ByTitle(dict[str, T]):
    """Items by title, in which "five_methods" also finds "Five methods"."""

    def __init__(self, kind: str = "item", items: Mapping[str, T] | None = None) -> None:
        super().__init__(items or {})
        self.kind = kind

    def __missing__(self, wanted: str) -> T:
        for title, item in self.items():
            if plain_name(title) == plain_name(str(wanted).replace("_", " ")):
                return item
        raise UnknownTitle(
            f"This result has no {self.kind} '{wanted}'. Choose from: {', '.join(self)}."
        )


def chance_in_words(percent: float) -> str:
    """Without its sign. No estimate is certain, so it is never 0 or 100."""
    return "over 99" if percent >= 99.5 else "under 1" if percent <= 0.5 else f"{percent:.0f}"


def interval_in_words(low: str, high: str) -> str:
    """An 80% interval, to follow its figure in a sentence."""
    return f"(four chances in five that it is between {low} and {high})"


def in_words(people: float) -> str:
    """A number of people as a sentence would give it, to three significant figures."""
    rounded = float(f"{people:.3g}")
    for size, name in ((1e9, "billion"), (1e6, "million")):
        if rounded >= size:
            return f"{rounded / size:#.3g}".rstrip(".") + f" {name}"
    return f"{rounded:,.0f}"


def marked(table: pd.DataFrame, simulated: bool) -> pd.DataFrame:
    """The table, with a column that says so if it rests on simulated data."""
    return table.assign(nature="simulated") if simulated and "nature" not in table else table
