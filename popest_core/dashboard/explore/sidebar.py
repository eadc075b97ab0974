"""The parts of the Explore page's sidebar that depend on the data."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from popest_core.dashboard.controls import remember_settings
from popest_core.dashboard.picker import WORLD, choose_place
from popest_core.dashboard.text import show_note
from popest_core.dashboard.visit import bind
from popest_core.datasets.areas import Areas
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address
from popest_core.methods.explore.analysis import EXPLORE
from popest_core.methods.explore.overview import Overview
from popest_core.methods.explore.settings import ExploreSettings

_FINER_DATA = {
    "morocco": "Morocco, down to communes",
    "italy": "Italy, down to municipalities",
    "brazil": "Brazil, by state",
    "denmark": "Denmark, year by year",
}


def show_overlay_choices(overview: Overview, settings: ExploreSettings) -> None:
    dataset, area = overview.place.dataset, settings.overlay_area
    if area and overview.overlay:
        # An address may give the area by name.
        area = overview.overlay.area_id
    years = {year: str(year) for year in reversed(dataset.years)}
    _choose("overlay_area", "Overlay another area", _area_labels(dataset.areas), area)
    _choose("overlay_year", "Overlay another year", years, settings.overlay_year)


def offer_national_data(dataset: Dataset) -> None:
    """From the UN's figures, a way to the countries that have finer ones of their own."""
    if dataset.manifest.name != WORLD:
        return
    with st.expander("Look closer", expanded=True), st.container(gap=None):
        for name, label in _FINER_DATA.items():
            st.button(
                label,
                type="tertiary",
                icon=":material/arrow_forward:",
                on_click=choose_place,
                args=(Address(name),),
            )


def show_caveats(dataset: Dataset) -> None:
    if dataset.manifest.notes:
        with st.expander("About these data", expanded=True):
            for note in dataset.manifest.notes:
                show_note(note, "caption")


def _choose(name: str, label: str, options: Mapping[Any, str], current: Any) -> None:
    if current is not None and current not in options:
        # It was chosen for other data, and no list could clear it.
        remember_settings(EXPLORE, **{name: None})
        current = None
    if len(options) < 2:
        return
    key = bind(f"{EXPLORE.name}.{name}", current)
    st.selectbox(
        label,
        list(options),
        index=None,
        format_func=options.__getitem__,
        placeholder="None",
        key=key,
        on_change=lambda: remember_settings(EXPLORE, **{name: st.session_state[key]}),
        help="Drawn as an outline over the pyramid.",
        filter_mode="contains",
    )


def _area_labels(areas: Areas) -> dict[str, str]:
    """Streamlit tells options apart by label, so namesakes get their level and code."""
    qualified = areas.names + " (" + areas.table["level"] + " " + areas.ids + ")"
    labels = areas.names.mask(areas.names.duplicated(keep=False), qualified)
    return dict(zip(areas.ids.tolist(), labels.tolist(), strict=True))
