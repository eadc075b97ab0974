"""Several versions of one chart as frames, which the browser plays with no help from the server."""

import re
import textwrap
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from popest_core.charts.chart import Chart, plain
from popest_core.charts.style import ratio_scale

_FRAME_MS = 600
_CONTROLS_PX = 95
_TITLE_PX = 66
# With its controls, what a laptop's first screen holds.
_TALLEST_PX = 350


def as_frames(
    charts: Sequence[Chart], what: str, labels: Sequence[str], readings: Sequence[str], start: int
) -> Chart:
    """One chart, on fixed axes, with a frame for each value of `what` and its reading above it."""
    figures = [go.Figure(chart.figure) for chart in charts]
    _fix_colours(figures)
    most = max((figure.data for figure in figures), key=len)
    for figure in figures:
        # A frame replaces traces one for one, so those that it lacks must be there to be hidden.
        figure.update_traces(visible=True)
        figure.add_traces([type(trace)(visible=False) for trace in most[len(figure.data) :]])
    played = go.Figure(figures[start])
    _fix_axes(played, figures)
    outlines = [{getattr(f.data[n], "geojson", None) for f in figures} for n in range(len(most))]
    frames = []
    for number, (figure, reading) in enumerate(zip(figures, readings, strict=True)):
        traces = [trace.to_plotly_json() for trace in figure.data]
        for trace, distinct in zip(traces, outlines, strict=True):
            if len(distinct) == 1:
                trace.pop("geojson", None)
        layout = {"title": {"text": _heading(reading)}, "shapes": figure.layout.shapes}
        frames.append(go.Frame(name=str(number), data=traces, layout=layout))
    played.frames = frames
    height = played.layout.height or _TALLEST_PX
    if played.layout.meta != "ranking":
        height = min(height, _TALLEST_PX)
    played.update_layout(
        title={
            "text": _heading(readings[start]),
            "font": {"size": 13, "weight": "normal"},
            "yanchor": "top",
            "x": 0,
            "y": 0.98,
            "xref": "paper",
        },
        height=height + _CONTROLS_PX,
        margin={"t": _TITLE_PX, "b": _CONTROLS_PX},
        **_controls(what, labels, start, height - _TITLE_PX),
    )
    table = pd.concat(
        chart.table.assign(played=label) for chart, label in zip(charts, labels, strict=True)
    )
    return Chart(_shared_title(charts) or what, played, table, charts[start].caption)


def _shared_title(charts: Sequence[Chart]) -> str:
    """Up to where the titles differ: one that names the year would be true of one frame only."""
    pieces = (re.split(r"(?=[,:] | in \d| \()", chart.title) for chart in charts)
    shared = takewhile(lambda same: len(set(same)) == 1, zip(*pieces, strict=False))
    return "".join(same[0] for same in shared)


def _heading(reading: str) -> str:
    return "<br>".join(map(plain, textwrap.wrap(reading, 95, max_lines=2)))


def _controls(what: str, labels: Sequence[str], start: int, plot_px: float) -> dict[str, Any]:
    def animate(frames: Any, duration: int) -> dict[str, Any]:
        # Bars, maps and titles change only with a redraw.
        timing = {"frame": {"duration": duration, "redraw": True}, "transition": {"duration": 0}}
        return {"method": "animate", "args": [frames, timing | {"mode": "immediate"}]}

    below = {"y": -48 / plot_px, "yanchor": "top"}
    buttons = [
        {"label": "▶ Play", **animate(None, _FRAME_MS)},
        {"label": "Pause", **animate([None], 0)},
    ]
    steps = [{"label": plain(label), **animate([str(n)], 0)} for n, label in enumerate(labels)]
    current = {"prefix": plain(f"{what}: "), "xanchor": "left", "offset": 12}
    menu = {"type": "buttons", "direction": "left", "showactive": False, "buttons": buttons}
    return {
        "updatemenus": [menu | below | {"x": 0, "xanchor": "left", "pad": {"t": 24}}],
        "sliders": [
            below
            | {
                "steps": steps,
                "active": start,
                "transition": {"duration": 0},
                "currentvalue": current,
                "x": 0.25,
                "len": 0.75,
                "pad": {"t": 0},
            }
        ],
    }


def _fix_colours(figures: Sequence[go.Figure]) -> None:
    scaled = [t for f in figures for t in f.data if getattr(t, "zmin", None) is not None]
    if scaled:
        low, high = min(t.zmin for t in scaled), max(t.zmax for t in scaled)
        for trace in scaled:
            trace.update(zmin=low, zmax=high)
            if trace.meta and low > 0:
                trace.colorscale = ratio_scale(low, high, trace.meta)


def _fix_axes(played: go.Figure, figures: Sequence[go.Figure]) -> None:
    for letter in "xy":
        name = f"{letter}axis"
        stated = [figure.layout[name] for figure in figures]
        if all(axis.range is not None for axis in stated):
            ends = np.array([axis.range for axis in stated], dtype=float)
            # The widest axis also has the ticks that fit every frame.
            played.layout[name] = stated[int(np.argmax(np.abs(np.diff(ends))))]
            if ends[0, 0] < ends[0, 1]:
                played.layout[name].range = [ends.min(), ends.max()]
        elif len(values := _reach(figures, letter)) and stated[0].autorange != "reversed":
            if stated[0].type == "log":
                values = np.log10(values[values > 0])
            elif stated[0].rangemode == "tozero" or any(t.type == "bar" for t in played.data):
                values = np.append(values, 0)
            margin = 0.05 * np.ptp(values) or 1
            played.layout[name].range = [values.min() - margin, values.max() + margin]


def _reach(figures: Sequence[go.Figure], letter: str) -> np.ndarray:
    """Every number drawn along the first axis of this letter; none if it holds categories."""
    found = [np.empty(0)]
    for trace in (trace for figure in figures for trace in figure.data):
        if getattr(trace, letter, None) is None or trace[f"{letter}axis"] not in (None, letter):
            continue
        try:
            values = np.asarray(trace[letter], dtype=float)
        except (TypeError, ValueError):
            return np.empty(0)
        found.append(values)
        bars = getattr(trace, f"error_{letter}", None)
        if bars is not None and bars.array is not None:
            below = bars.array if bars.arrayminus is None else bars.arrayminus
            found += [values + np.asarray(bars.array, float), values - np.asarray(below, float)]
    joined = np.concatenate([each.ravel() for each in found])
    return joined[np.isfinite(joined)]
