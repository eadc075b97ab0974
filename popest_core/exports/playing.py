"""A chart computed once for a series of one slider's values, or of the years."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from popest_core.charts.chart import Chart
from popest_core.charts.frames import as_frames
from popest_core.core.analysis import Run
from popest_core.core.settings import Slider
from popest_core.datasets.place import YEAR
from popest_core.errors import InputError
from popest_core.progress import Progress, silent

FRAMES = 11


@dataclass(frozen=True)
class Played:
    chart: Chart
    # The value of each frame.
    values: tuple[Any, ...]


def play(
    run: Run[Any, Any],
    name: str,
    chart_of: Callable[[Run[Any, Any]], Chart],
    progress: Progress = silent,
) -> Played:
    """`chart_of` the run, with the setting `name` or the year at each of about eleven values."""
    analysis, place, settings = run.analysis, run.place, run.settings
    if name == YEAR:
        years = place.dataset.years
        spaced = np.unique(np.linspace(0, len(years) - 1, FRAMES + 5).round().astype(int))
        values = sorted({*(years[at] for at in spaced), place.year})
        return play_values(
            values,
            place.year,
            "Year",
            str,
            lambda year: analysis.at(replace(place, year=year), settings),
            chart_of,
            progress,
        )
    slider, now = settings.controls()[name], run.values()[name]
    assert isinstance(slider, Slider)
    return play_values(
        values_to_play(slider, now, settings.holds_tuple(name)),
        now,
        f"{slider.label} ({slider.unit})",
        slider.describe,
        lambda value: analysis.at(place, settings.replace(**{name: value})),
        chart_of,
        progress,
    )


def play_values(
    values: Sequence[Any],
    now: Any,
    what: str,
    describe: Callable[[Any], str],
    run_at: Callable[[Any], Run[Any, Any]],
    chart_of: Callable[[Run[Any, Any]], Chart],
    progress: Progress = silent,
    reading_of: Callable[[Any], str] = lambda result: "".join(map(str, result.headlines()[:1])),
) -> Played:
    frames = {}
    for done, value in enumerate(values):
        progress(done / len(values), f"{what}: {describe(value)}")
        # A value at which there is no result is left out of the series.
        with suppress(InputError):
            run = run_at(value)
            doubtful = any(note.level == "caution" for note in run.result.notes())
            reading = reading_of(run.result) + " (This result has a caution.)" * doubtful
            frames[value] = (chart_of(run), describe(value), reading)
    if len(frames) < 2:
        raise InputError(f"Fewer than two values of {what} give this chart. Play another slider.")
    charts, labels, readings = zip(*frames.values(), strict=True)
    distances = [np.abs(np.subtract(value, now or 0)).sum() for value in frames]
    chart = as_frames(charts, what, labels, readings, start=int(np.argmin(distances)))
    return Played(chart, tuple(frames))


def values_to_play(slider: Slider, now: Any, is_range: bool) -> list[Any]:
    """Values along the slider. A range keeps its width, and moves by up to twice that each way."""
    to_scale, from_scale = (np.log, np.exp) if slider.logarithmic else (np.asarray, np.asarray)
    low, high = to_scale([slider.low, slider.high])
    width = 0.0
    if is_range:
        ends = to_scale(now) if now else np.array([low, low + (high - low) / 5])
        width = float(np.ptp(ends))
        reach = max(2 * width, (high - low) / 10) if now else np.inf
        low, high = max(low, ends[0] - reach), min(high - width, ends[0] + reach)

    def on_slider(position: float) -> float:
        value = float(from_scale(position))
        stepped = slider.low + round((value - slider.low) / slider.step) * slider.step
        rounded = float(f"{value:.2g}") if slider.logarithmic else round(stepped, 6)
        return float(np.clip(rounded, slider.low, slider.high))

    starts = np.linspace(low, high, FRAMES)
    values = [
        (on_slider(at), on_slider(at + width)) if is_range else on_slider(at) for at in starts
    ]
    return list(dict.fromkeys(values))
