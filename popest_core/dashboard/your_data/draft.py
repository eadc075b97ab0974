"""The files that a visitor is preparing, and what has been read from them. Theirs alone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from popest_core.dashboard.library import remove_dataset
from popest_core.datasets.assembly import Facts, Joined, build_dataset, join_readings
from popest_core.datasets.boundaries import Boundaries
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.gazetteer import OutlineLayer
from popest_core.datasets.outlining import (
    bundled_layer_for,
    match_outlines,
    uploaded_layer,
    with_outlines,
)
from popest_core.datasets.reading.files import File
from popest_core.datasets.reading.layout import Layout
from popest_core.datasets.reading.pipeline import Reading, read_file
from popest_core.datasets.reading.report import Report
from popest_core.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Step:
    """What one step of reading gave, or why it stopped, with its report either way."""

    report: Report
    result: Any = None
    error: InputError | None = None


@dataclass
class Draft:
    files: dict[str, File] = field(default_factory=dict)
    layouts: dict[str, Layout] = field(default_factory=dict)
    facts: Facts = field(default_factory=Facts)
    boundaries: Boundaries | None = None
    boundary_files: tuple[File, ...] = ()
    # The outlines that the user picked, by area.
    matches: dict[str, str] = field(default_factory=dict)
    # The name of the open dataset that this draft will replace.
    replaces: str | None = None
    # Each file's name on disk.
    digests: dict[File, str] = field(default_factory=dict)
    _steps: dict[str, tuple[object, Step]] = field(default_factory=dict)

    def add(self, file: File, layout: Layout | None = None) -> None:
        """A corrected file of the same name takes the old one's place, and keeps its layout."""
        self.files[file.name] = file
        self.layouts[file.name] = layout or self.layouts.get(file.name, Layout())

    def remove(self, name: str) -> None:
        del self.files[name], self.layouts[name]
        self.digests.clear()
        self._steps.pop(f"read {name}", None)

    def correct(self, name: str, changes: Mapping[str, Any]) -> None:
        self.layouts[name] = self.layouts[name].changed(changes)

    def correct_all(self, changes: Mapping[str, Any]) -> None:
        for name in self.layouts:
            self.correct(name, changes)

    def read(self, name: str) -> Step:
        file, layout = self.files[name], self.layouts[name]
        return self._step(f"read {name}", (file, layout), lambda r: read_file(file, layout, r))

    def join(self) -> Step:
        """Call only once every file reads."""
        steps = [self.read(name) for name in self.files]

        def run(report: Report) -> Joined:
            readings: list[Reading] = [step.result for step in steps]
            for step in reversed(steps):
                report.absorb(step.report)
            return join_readings(readings, report)

        return self._step("join", steps, run)

    def build(self) -> Step:
        joined = self.join()

        def run(report: Report) -> Dataset:
            report.absorb(joined.report)
            return build_dataset(joined.result, self.facts, report)

        return joined if joined.error else self._step("build", (joined, self.facts), run)

    def draw(self) -> Step:
        """The dataset with its outlines, and the layer in which to look for those it lacks."""
        built = self.build()

        def run(report: Report) -> tuple[Dataset, OutlineLayer | None]:
            dataset, matches = built.result, dict(self.matches)
            layer = bundled_layer_for(dataset)
            if self.boundaries:
                layer = uploaded_layer(dataset, self.boundaries)
                matches = match_outlines(dataset, layer) | matches
            matches = {area: place for area, place in matches.items() if area in dataset.areas}
            return with_outlines(dataset, layer, matches) if layer and matches else dataset, layer

        return self._step("draw", (built, self.boundaries, dict(self.matches)), run)

    def copy(self) -> "Draft":
        """The same files and choices, without the memory that their results take."""
        choices = {name: dict(getattr(self, name)) for name in ("files", "layouts", "matches")}
        return replace(self, **choices, digests={}, _steps={})  # type: ignore[arg-type]

    def _step(self, name: str, inputs: object, run: Callable[[Report], T]) -> Step:
        if name not in self._steps or self._steps[name][0] != inputs:
            report = Report()
            try:
                step = Step(report, run(report))
            except InputError as error:
                step = Step(report, error=error.with_traceback(None))
            self._steps[name] = (inputs, step)
        return self._steps[name][1]


@dataclass
class Desk:
    draft: Draft = field(default_factory=Draft)
    # The drafts from which the open datasets were made, by the datasets' names.
    finished: dict[str, Draft] = field(default_factory=dict)
    # Messages about files that were refused, until the next upload.
    refusals: list[str] = field(default_factory=list)
    # Part of the keys of widgets that must start afresh, such as an emptied uploader.
    turn: int = 0
    pasted: str = ""
    # Whether the drafts of earlier visits have been taken up.
    resumed: bool = False
    # Whether a draft's tabs have been shown. Until then, the open one is the address's.
    tabs_shown: bool = False


def desk() -> Desk:
    return st.session_state.setdefault("your_data", Desk())


def forget_dataset(name: str) -> None:
    remove_dataset(name)
    desk().finished.pop(name, None)
