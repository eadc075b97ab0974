"""Playing a slider or the year in the browser, and taking up the value reached."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from popest_core.charts.chart import Chart
from popest_core.core.analysis import Run
from popest_core.dashboard.cache import cached
from popest_core.dashboard.controls import remember_settings
from popest_core.dashboard.display import progress_bar, show_chart
from popest_core.dashboard.picker import choose_place
from popest_core.dashboard.visit import drawing, visit
from popest_core.datasets.place import YEAR
from popest_core.exports.playing import Played, play

# The server never hears of a frame's change, so this button reads it from the chart.
_ADOPT = """export default function({ parentElement, data, setTriggerValue }) {
    parentElement.querySelector('button').onclick = () => {
        const plot = document.querySelector(`.st-key-${data} .js-plotly-plot`);
        if (plot) setTriggerValue('frame', String(plot._fullLayout.sliders[0].active));
    };
}"""
_STYLE = """button {
    font: inherit; color: white; background: var(--st-primary-color); cursor: pointer;
    border: none; border-radius: 0.5rem; padding: 0.45rem 0.75rem; white-space: nowrap;
}"""


def show_played(
    run: Run[Any, Any], name: str, chart_of: Callable[[Run[Any, Any]], Chart], view: object
) -> None:
    """`view` tells this chart from the run's others, in the cache."""
    with progress_bar() as progress:
        played = cached(
            (run.analysis.name, "played", name, view),
            run.place,
            run.settings,
            lambda: play(run, name, chart_of, progress),
        )

    def adopt(value: Any) -> None:
        if name == YEAR:
            choose_place(replace(run.place.address, year=value))
        else:
            value = getattr(run.settings.replace(**{name: value}), name)
            remember_settings(run.analysis, None, **{name: value})

    show_frames(played, adopt)
    drawing().played = played.chart


def show_frames(played: Played, adopt: Callable[[Any], None]) -> None:
    box = drawing().unique_key("played").replace("#", "-")
    key = f"adopt.{box}"

    def take() -> None:
        frame = str(st.session_state[key].get("frame"))
        if frame.isdecimal() and int(frame) < len(played.values):
            adopt(played.values[int(frame)])
            stop_playing()

    with st.container(horizontal=True, vertical_alignment="center"):
        button = st.components.v2.component(
            "adopt_frame", html="<button>Use the value shown</button>", css=_STYLE, js=_ADOPT
        )
        button(key=key, data=box, on_frame_change=take, width="content")
        if visit().playing:
            st.button("Stop playing", key=f"stop.{box}", on_click=stop_playing)
        st.caption("Drag the slider under the chart, or press Play.", width="stretch")
    with st.container(key=box):
        show_chart(played.chart)


def stop_playing() -> None:
    visit().playing = None
