"""The contract: an analysis declares itself once, and its page, command and exports follow."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from pathlib import Path
from textwrap import shorten
from typing import Any, Generic, Literal

import pandas as pd

from popest_core.core.result import SIMULATED, FullFit, Level, Note, ResultT, Unused
from popest_core.core.sections import Blocks, Section
from popest_core.core.settings import Choice, Control, SettingsT, Slider
from popest_core.core.tables import DatasetTable, InputTable
from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.datasets.reading.files import File
from popest_core.datasets.sources import unattended
from popest_core.errors import InputError
from popest_core.progress import Progress, silent

Engine = Literal["quick", "full"]
Groups = Mapping[str, tuple[str, ...]]


def _no_blocks(run: Any) -> Blocks:
    return ()


@dataclass(frozen=True, kw_only=True)
class Analysis(Generic[SettingsT, ResultT]):
    """A calculation, and all that is needed to offer it."""

    # Stands in scenario files, on the command line and in Python, so it never changes.
    name: str
    title: str
    settings_type: type[SettingsT]
    run: Callable[[Place, SettingsT], ResultT]
    # The same by MCMC: an importable `full(place, settings, progress=...)`.
    full: Callable[..., FullFit[ResultT]] | None = None
    tables: tuple[InputTable[SettingsT], ...] = ()
    citations: tuple[str, ...]
    assumptions: tuple[str, ...] = ()

    sections: tuple[Section, ...] = ()
    # Sections that share a tab, by its title. A page has at most five tabs in a row.
    groups: Groups = field(default_factory=dict)
    # The controls that matter most. They come first, and the others' groups are folded.
    main_controls: tuple[str, ...] = ()
    # What stands above and below the sections, whichever is open, and under the controls.
    above: Callable[["Run[SettingsT, ResultT]"], Blocks] = _no_blocks
    below: Callable[["Run[SettingsT, ResultT]"], Blocks] = _no_blocks
    aside: Callable[["Run[SettingsT, ResultT]"], Blocks] = _no_blocks

    # Bundled data on which it runs.
    example: Address
    # False if all its input is in its settings; it then runs at `example`, and never names it.
    uses_place: bool = True
    # Data to offer where the chosen ones cannot feed it; by default the example.
    alternatives: Callable[[Place, SettingsT], Sequence[Address]] | None = None
    # The values that settings left at None take for a place, for the sliders to show.
    defaults_for: Callable[[Place, SettingsT], Mapping[str, Any]] = lambda place, settings: {}
    # The settings that have no effect here. They are hidden, and a note says if one is set.
    # As a mapping, it gives each a further sentence for that note, such as what to set instead.
    without_effect: Callable[[Place, SettingsT], Collection[str]] = lambda place, settings: ()
    # A sentence on what a dataset lacks for this analysis to run at all, or None.
    missing_data: Callable[[Dataset], str | None] = lambda dataset: None
    # A sentence on why it would run on simulated input, given a dataset and its defaults, or None.
    would_simulate: Callable[[Dataset], str | None] = lambda dataset: None
    # Whether a result rests on simulated input, even if the dataset is real.
    simulated: Callable[[ResultT], bool] = lambda result: False

    def __reduce__(self) -> tuple[Any, ...]:
        # By name, since it holds functions that do not pickle.
        return import_module("popest_core.core.catalogue").find_analysis, (self.name,)

    def __repr__(self) -> str:
        return f"<Analysis {self.name}>"

    @property
    def has_charts(self) -> bool:
        return bool(self.sections) or self.above is not _no_blocks

    def at(
        self,
        place: Place,
        settings: SettingsT,
        engine: Engine = "quick",
        progress: Progress = silent,
        input_notes: Sequence[Note] = (),
    ) -> "Run[SettingsT, ResultT]":
        fit = None
        if engine not in ("quick", "full"):
            raise InputError(f"There is no engine '{engine}'. Choose quick or full.")
        with un_rates.editions_used() as editions:
            if engine == "full":
                if self.full is None:
                    raise InputError(f"{self.title} has no MCMC engine. Use the quick one.")
                fit = self.full(place, settings, progress=progress)
            result = fit.result if fit else self.run(place, settings)
        if self.is_simulated(place, result):
            result = result.as_simulated()
        return Run(self, place, settings, result, fit, tuple(input_notes), *editions[-1:])

    def prepare(
        self, place: Place, values: Mapping[str, Any]
    ) -> tuple[Place, SettingsT, list[Note]]:
        """The place and settings for some keywords, with tables as DataFrames or paths."""
        tables = [t for t in self.tables if isinstance(values.get(t.name), pd.DataFrame | Path)]
        # A table that goes into the dataset is no setting, so None is all else that it can be.
        taken = {table.name for table in tables} | {
            table.name for table in self.tables if values.get(table.name) is None
        }
        settings = self.settings_type(**{k: v for k, v in values.items() if k not in taken})
        notes: list[Note] = []
        for table in tables:
            given = values[table.name]
            given = File.at(given) if isinstance(given, Path) else given
            with unattended() if isinstance(table, DatasetTable) else nullcontext():
                place, settings, more = table.take(place, settings, given)
            notes += more
        return place, settings, notes

    def is_simulated(self, place: Place, result: ResultT) -> bool:
        made_up = self.uses_place and place.dataset.manifest.nature == "simulated"
        return made_up or self.simulated(result)

    def inactive(self, place: Place, settings: SettingsT) -> set[str]:
        """The settings that have no effect at this place and under these settings."""
        return set(self._inactive_with_advice(place, settings))

    def _inactive_with_advice(self, place: Place, settings: SettingsT) -> dict[str, str]:
        found = {name: "" for name, each in settings.controls().items() if not settings.shows(each)}
        with suppress(InputError):
            named = self.without_effect(place, settings)
            found |= named if isinstance(named, Mapping) else dict.fromkeys(named, "")
        return found

    def unused(self, place: Place, settings: SettingsT) -> list[Note]:
        """A note on each setting that was changed, and has no effect."""
        changed = [name for name in settings.changes() if name != "origins"]
        advice = self._inactive_with_advice(place, settings) if changed else {}
        return [
            Unused(
                f"“{self.setting_label(name)}” ({name}) is set, but has no effect with these data "
                f"and settings. {advice[name]}".strip(),
                "remark",
            )
            for name in changed
            if name in advice
        ]

    def active_controls(self, place: Place, settings: SettingsT) -> dict[str, Control]:
        inactive = self.inactive(place, settings)
        return {name: each for name, each in settings.controls().items() if name not in inactive}

    def suggested(self, place: Place, settings: SettingsT) -> Mapping[str, Any]:
        """`defaults_for`, or nothing where the place has no data to take them from."""
        try:
            return self.defaults_for(place, settings)
        except InputError:
            return {}

    def setting_label(self, name: str) -> str:
        labels = {table.name: table.label for table in self.tables} | {
            key: control.label for key, control in self.settings_type.controls().items()
        }
        return labels.get(name, name.replace("_", " ").capitalize())


@dataclass(frozen=True, eq=False, repr=False)
class Run(Generic[SettingsT, ResultT]):
    """A result together with everything that produced it."""

    analysis: Analysis[SettingsT, ResultT]
    place: Place
    settings: SettingsT
    result: ResultT
    # None from the quick engine.
    mcmc: FullFit[ResultT] | None = None
    # What was said while its files were read.
    input_notes: tuple[Note, ...] = ()
    # The edition of the UN's rates that it consulted, if any.
    un_edition: str = ""

    @property
    def title(self) -> str:
        where = f": {self.place.name}" if self.analysis.uses_place else ""
        return self.analysis.title + where

    @property
    def simulated(self) -> bool:
        return self.analysis.is_simulated(self.place, self.result)

    @cached_property
    def notes(self) -> list[Note]:
        """Everything that its page, report, workbook and command tell the reader."""
        manifest, uses_place = self.place.dataset.manifest, self.analysis.uses_place
        about_data = manifest.notes if uses_place else ()
        notes = [
            *([Note(SIMULATED)] if self.simulated else []),
            *map(Note, manifest.cautions if uses_place else ()),
            *self.input_notes,
            *self.result.notes(),
            *map(Note, self.mcmc.diagnostics.warnings if self.mcmc else ()),
            *self.analysis.unused(self.place, self.settings),
            *(Note(text, "background") for text in about_data),
        ]
        if self.un_edition:
            level: Level = "background" if self.un_edition == un_rates.BUNDLED.key else "remark"
            notes.append(Note(f"The UN’s rates are {un_rates.describe(self.un_edition)}.", level))
        return list(dict.fromkeys(filter(None, notes)))

    @property
    def main_caveat(self) -> str:
        """The first caution. That the input is simulated is said apart."""
        cautions = (note for note in self.notes if note.level == "caution" and note != SIMULATED)
        return next(cautions, "")

    def values(self) -> dict[str, Any]:
        """Every setting as it was used, with those left to the data filled in."""
        suggested = self.analysis.suggested(self.place, self.settings)
        return {
            name: suggested.get(name) if value is None else value for name, value in self.settings
        }

    @cached_property
    def own_assumptions(self) -> str:
        """The sliders that the user moved, and the choices made in place of the data, in a line."""
        controls, fields = self.settings.controls(), type(self.settings).model_fields
        names = [
            name
            for name in self.settings.changes()
            if isinstance(controls.get(name), Slider)
            or (isinstance(controls.get(name), Choice) and fields[name].default is None)
        ]
        if not names:
            return ""
        rows = (row for row in self.settings_table().itertuples() if row.name in names)
        return "; ".join(r.setting + f" ({r.unit})" * bool(r.unit) + f" {r.value}" for r in rows)

    def settings_table(self) -> pd.DataFrame:
        """The settings that had an effect, in words, with where each value came from."""
        controls, changes = self.settings.controls(), self.settings.changes()
        inactive = self.analysis.inactive(self.place, self.settings)
        rows = []
        for name, value in self.values().items():
            control = controls.get(name)
            if value is None or name == "origins" or name in inactive:
                continue
            if not (control or name in changes or name == "seed"):
                continue
            text = control.describe(value) if control else shorten(str(value), 120)
            unset = "the data" if getattr(self.settings, name) is None else "default"
            origin = self.settings.origins.get(name, "set by you" if name in changes else unset)
            label = self.analysis.setting_label(name)
            rows.append((name, label, text, getattr(control, "unit", ""), origin))
        return pd.DataFrame(rows, columns=["name", "setting", "value", "unit", "origin"])


@dataclass(frozen=True)
class Tab:
    """One of a page's analyses or, with `section`, one section of it."""

    # Stands in the page's address, so it never changes.
    name: str
    title: str
    analysis: Analysis[Any, Any]
    section: str | None = None
    # False where the place's year has no effect.
    year: bool = True


@dataclass(frozen=True, kw_only=True)
class Page:
    """What a method's `analysis.py` offers, as `PAGE`."""

    # What the page is for, in a line.
    introduction: str
    tabs: tuple[Tab, ...]
    # Tabs that share a place in the first row, by its title.
    groups: Groups = field(default_factory=dict)
    # The name under which the open tab stands in the address.
    switch: str = "view"
    # By default, the first analysis's example.
    opens_on: Address | None = None
    # False where the place's year has no effect.
    year: bool = True
    # The tabs that suit a place, the default first.
    tabs_for: Callable[[Place], Sequence[Tab]] | None = None

    @classmethod
    def of(cls, analysis: Analysis[Any, Any], introduction: str, **options: Any) -> "Page":
        """The page of a single analysis."""
        tab = Tab(analysis.name, analysis.title, analysis)
        return cls(introduction=introduction, tabs=(tab,), **options)

    @property
    def analyses(self) -> tuple[Analysis[Any, Any], ...]:
        return tuple({tab.analysis.name: tab.analysis for tab in self.tabs}.values())
