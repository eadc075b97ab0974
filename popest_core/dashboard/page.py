"""The start of every page, and running its analysis."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import streamlit as st

from popest_core.core.analysis import Analysis, Run
from popest_core.core.catalogue import PAGES
from popest_core.core.result import ResultT
from popest_core.core.settings import SettingsT
from popest_core.dashboard.cache import cached
from popest_core.dashboard.controls import current_settings, reset_settings, show_controls
from popest_core.dashboard.display import show_simulated_badge
from popest_core.dashboard.get_data import offer_what_is_missing, show_offers
from popest_core.dashboard.navigation import PageEnded, ensure_navigation
from popest_core.dashboard.picker import choose_place, current_place, show_picker
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import drawing, visit
from popest_core.dashboard.what_if import show_carried_over, show_comparison, show_pin_button
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Address, Place
from popest_core.errors import InputError, MissingDataError


def start_page(introduction: str, beside: Callable[[], None] | None = None) -> None:
    """The title, with `beside` or else a line on what the page is for. Call this first."""
    ensure_navigation()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width="content", gap=None):
            drawing().beside_title = st.empty()
            hint = introduction if beside else None
            st.subheader(PAGES[visit().page].title, anchor=False, width="content", help=hint)
        if beside:
            beside()
        else:
            st.caption(introduction, width="stretch")


def open_page(introduction: str, opens_on: Address, year: bool = True) -> Place:
    """`start_page` and the place picker, without its list of years if that has no effect."""
    ensure_navigation()
    place = current_place(opens_on)
    start_page(introduction, lambda: show_picker(place, year))
    show_offers(place)
    show_notices()
    return place


def show_notices() -> None:
    """What the last click or file had to say."""
    with st.container():
        while visit().notices:
            show_note(visit().notices.pop(0), "warning")


def run_analysis(analysis: Analysis[SettingsT, ResultT], place: Place) -> Run[SettingsT, ResultT]:
    """Draw the analysis's controls in the sidebar and run it.

    If it cannot run, the page ends here with the reason, and with other data where that would help.
    """
    with st.sidebar:
        buttons, carried_over = st.container(horizontal=True), st.container()
        show_controls(analysis, place)
    try:
        run = compute(analysis, place, current_settings(analysis))
    except InputError as error:
        with buttons:
            _reset_button(analysis)
        show_problem(error, *_alternatives(analysis, place))
        raise PageEnded from None
    drawing().run = run
    with buttons:
        show_pin_button(run)
        _reset_button(analysis)
    with carried_over:
        show_carried_over(run)
    if run.simulated:
        show_simulated_badge()
    # One container, whatever it holds, so that the charts below keep their places.
    with st.container():
        show_comparison(run)
    return run


def compute(
    analysis: Analysis[SettingsT, ResultT], place: Place, settings: SettingsT
) -> Run[SettingsT, ResultT]:
    """An analysis's result through the cache, with nothing drawn but a spinner if it is slow."""

    def calculate() -> tuple[ResultT, str]:
        run = analysis.at(place, settings)
        return run.result, run.un_edition

    with st.spinner("Calculating", show_time=True):
        result, edition = cached(analysis.name, place, settings, calculate)
    return Run(analysis, place, settings, result, un_edition=edition)


def show_problem(error: InputError, *examples: Address) -> None:
    """Say what is wrong and, if data are missing, offer other data that have them."""
    missing = isinstance(error, MissingDataError)
    show_note(str(error), "warning" if missing else "error")
    if missing:
        offer_data(*examples)


def offer_data(*examples: Address) -> None:
    offer_what_is_missing()
    with st.container(horizontal=True):
        for example in examples:
            _offer(example)


def _alternatives(analysis: Analysis[Any, Any], place: Place) -> Sequence[Address]:
    if analysis.alternatives:
        with suppress(InputError):
            return analysis.alternatives(place, current_settings(analysis))
    return [analysis.example] if analysis.uses_place else []


def _offer(example: Address) -> None:
    dataset = load_bundled(example.data)
    area = f"{dataset.areas.name(dataset.areas.find(example.area))}: " if example.area else ""
    st.button(
        escape(f"Try it on {area}{dataset.manifest.title}"),
        key=drawing().unique_key("offer"),
        icon=":material/arrow_forward:",
        on_click=choose_place,
        args=(example,),
    )


def _reset_button(analysis: Analysis[Any, Any]) -> None:
    st.button(
        "Reset",
        icon=":material/restart_alt:",
        help="Return every slider to its default.",
        on_click=reset_settings,
        args=(analysis,),
    )
