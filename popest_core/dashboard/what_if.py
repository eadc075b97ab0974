"""Pinning a result to compare with, and finding which prior matters most."""

from typing import Any

import streamlit as st

from popest_core.charts.what_if import influence_chart
from popest_core.core.analysis import Run
from popest_core.core.what_if import changed_since, compare_headlines, slider_effects
from popest_core.dashboard.cache import cached
from popest_core.dashboard.display import progress_bar, show_chart, show_table
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import visit


def show_pin_button(run: Run[Any, Any]) -> None:
    pins, name = visit().pinned, run.analysis.name

    def unpin() -> None:
        pins.pop(name, None)

    if name in pins:
        st.button("Unpin", icon=":material/keep_off:", on_click=unpin)
    else:
        st.button(
            "Pin result",
            icon=":material/keep:",
            help="Keep this result on the page, then move sliders to see the difference.",
            on_click=pins.update,
            args=({name: run},),
        )


def show_carried_over(run: Run[Any, Any]) -> None:
    """Settings stay when the place changes, which suits a comparison but may not be meant."""
    place, name, key = run.place, run.analysis.name, run.settings.key()
    here = place.country or place.dataset.manifest.name
    if visit().chosen_for.get(name, (None,))[0] != key:
        visit().chosen_for[name] = (key, here, place.name)
    _, there, there_name = visit().chosen_for[name]
    if there != here and run.analysis.uses_place and (own := run.own_assumptions):
        show_note(f"Still as you set for {there_name}: {own}. Reset clears this.", "warning")


def show_comparison(run: Run[Any, Any]) -> None:
    pinned = visit().pinned.get(run.analysis.name)
    if pinned is None:
        return
    changes = changed_since(pinned, run)
    if not changes and pinned.settings == run.settings:
        show_note("Pinned. Move a slider or pick another place to see the difference.")
        return
    with st.expander(escape(f"Changed since you pinned: {'; '.join(changes) or 'your table'}")):
        show_table("Pinned and now", compare_headlines(pinned, run))


def show_influence(run: Run[Any, Any]) -> None:
    headlines = {headline.label: headline for headline in run.result.headlines()}
    if not headlines:
        show_note("This result has no single figure to follow. Pick an area that has one.")
        return
    label = st.selectbox("Figure to follow", list(headlines), key=f"influence.{run.analysis.name}")
    with progress_bar() as progress:
        effects = cached(
            (run.analysis.name, label),
            run.place,
            run.settings,
            lambda: slider_effects(run, label, progress),
        )
    if effects.empty:
        show_note("No slider acts on this figure under the current settings.")
    else:
        show_chart(influence_chart(effects, headlines[label]))
