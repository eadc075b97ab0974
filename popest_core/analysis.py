"""The shape that every page's calculation has, so that what-ifs and exports are written once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import pandas as pd

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.settings import Settings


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
    # A sentence on what a dataset lacks for this analysis, or None if it lacks nothing.
    lacks: Callable[[Dataset], str | None] = _lacks_nothing
    # Whether a result rests on simulated input, so that pages and exports can say so.
    simulated: Callable[[ResultT], bool] = lambda result: False
