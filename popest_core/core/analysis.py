"""The shape that every page's calculation has, so that what-ifs and exports are written once."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from textwrap import shorten
from typing import Any, Generic, Protocol, TypeVar

import pandas as pd

from popest_core.core.settings import Control, Settings
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.errors import InputError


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

    def format(self, number: float) -> str:
        return f"{number:,.{self.decimals}f}"

    @property
    def interval(self) -> str:
        if self.low is None or self.high is None:
            return ""
        return f"{self.format(self.low)} to {self.format(self.high)}"


class Result(Protocol):
    """What pages, what-ifs and exports need from any result."""

    def headlines(self) -> list[Headline]:
        """The few figures that answer the question, the most important first."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """All the numbers, by short title. The first is what the command line prints."""


SettingsT = TypeVar("SettingsT", bound=Settings)
ResultT = TypeVar("ResultT", bound=Result)


def _nothing_from_data(place: Place, settings: Any) -> Mapping[str, Any]:
    return {}


def _lacks_nothing(dataset: Dataset) -> str | None:
    return None


@dataclass(frozen=True, kw_only=True)
class Analysis(Generic[SettingsT, ResultT]):
    """A calculation that a page shows and `popest run` repeats."""

    # Saved in scenario files, so it never changes.
    name: str
    title: str
    settings_type: type[SettingsT]
    run: Callable[[Place, SettingsT], ResultT]
    # Bundled data on which it runs: offered when the chosen data cannot feed it.
    example: Address
    citations: tuple[str, ...]
    # The values that settings left at None take for a place, for the sliders to show.
    defaults_for: Callable[[Place, SettingsT], Mapping[str, Any]] = _nothing_from_data
    # The settings that have no effect on this place's data, so that their controls are hidden.
    idle: Callable[[Place, SettingsT], Collection[str]] = lambda place, settings: ()
    # A sentence on what a dataset lacks for this analysis, or None if it lacks nothing.
    lacks: Callable[[Dataset], str | None] = _lacks_nothing
    # Whether a result rests on simulated input, so that pages and exports can say so.
    simulated: Callable[[ResultT], bool] = lambda result: False

    def at(self, place: Place, settings: SettingsT) -> "Run[SettingsT, ResultT]":
        return Run(self, place, settings, self.run(place, settings))

    def active_controls(self, place: Place, settings: SettingsT) -> dict[str, Control]:
        """The controls that have an effect at this place and under these settings."""
        try:
            idle = self.idle(place, settings)
        except InputError:
            idle = ()
        controls = settings.controls().items()
        return {name: c for name, c in controls if settings.shows(c) and name not in idle}

    def suggested(self, place: Place, settings: SettingsT) -> Mapping[str, Any]:
        """`defaults_for`, or nothing where the place has no data to take them from."""
        try:
            return self.defaults_for(place, settings)
        except InputError:
            return {}


@dataclass(frozen=True, eq=False)
class Run(Generic[SettingsT, ResultT]):
    """A result together with everything that produced it."""

    analysis: Analysis[SettingsT, ResultT]
    place: Place
    settings: SettingsT
    result: ResultT

    @property
    def simulated(self) -> bool:
        return self.analysis.simulated(self.result)

    def values(self) -> dict[str, Any]:
        """Every setting as it was used, with those left to the data filled in."""
        suggested = self.analysis.suggested(self.place, self.settings)
        return {
            name: suggested.get(name) if value is None else value for name, value in self.settings
        }

    def settings_table(self) -> pd.DataFrame:
        """The settings that had an effect, in words, with where each value came from."""
        controls, changes = self.settings.controls(), self.settings.changes()
        active = self.analysis.active_controls(self.place, self.settings)
        rows = []
        for name, value in self.values().items():
            control = controls.get(name)
            if value is None or name == "origins":
                continue
            if control and name in active:
                label, text = control.label, control.describe(value)
            elif not control and (name in changes or name == "seed"):
                label, text = name.replace("_", " ").capitalize(), shorten(str(value), 120)
            else:
                continue
            unset = "the data" if getattr(self.settings, name) is None else "default"
            origin = self.settings.origins.get(name, "set by you" if name in changes else unset)
            rows.append((name, label, text, getattr(control, "unit", ""), origin))
        return pd.DataFrame(rows, columns=["name", "setting", "value", "unit", "origin"])
