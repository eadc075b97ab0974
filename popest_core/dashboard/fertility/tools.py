"""What the Subgroups page's tools share. Inputs outlive their widgets, so tabs lose nothing."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from popest_core.dashboard.controls import remember_settings
from popest_core.dashboard.display import show_table
from popest_core.dashboard.library import add_dataset
from popest_core.dashboard.navigation import go_to
from popest_core.dashboard.visit import bind, visit
from popest_core.datasets.dataset import Dataset
from popest_core.errors import InputError
from popest_core.exports.provenance import labelled
from popest_core.methods.fertility.analysis import FERTILITY

_HEADINGS = {
    "name": "Population",
    "group": "Group",
    "area_id": "Code",
    "area_name": "Area",
    "tfr": "TFR",
    "q10": "80% from",
    "q90": "80% to",
    "known": "Known TFR",
    "households": "Households",
    "children": "Children 0–4",
    "women": "Women 15–49",
    "message": "Note",
}


def store() -> dict[str, Any]:
    return st.session_state.setdefault("subgroups", {})


def kept(widget: Callable[..., Any], label: str, default: Any, name: str, **options: Any) -> Any:
    """A widget whose value is remembered under `name`."""
    key = bind(f"subgroups.{name}", store().setdefault(name, default))
    return widget(
        label, key=key, on_change=lambda: store().update({name: st.session_state[key]}), **options
    )


def kept_editor(name: str, default: Callable[[], pd.DataFrame], **options: Any) -> pd.DataFrame:
    key, start = f"subgroups.{name}", f"{name} at the start"
    # An editor holds its changes relative to the table that it was first drawn with.
    if key not in st.session_state:
        store()[start] = store()[name].reset_index(drop=True) if name in store() else default()
    store()[name] = st.data_editor(store()[start], key=key, hide_index=True, **options)
    return store()[name]


def mortality_slider(name: str, default: float | tuple[float, float], help_text: str) -> Any:
    label = "Children dying before age 5 (per 1,000)"
    return kept(st.slider, label, default, name, min_value=0, max_value=400, help=help_text)


def offer_fertility_page(label: str, counts: Dataset, **settings: Any) -> None:
    """A button that makes these counts the visitor's place, with every prior and export."""

    def open_counts() -> None:
        try:
            add_dataset(counts)
            remember_settings(FERTILITY, sex="female", **settings)
        except InputError as error:
            visit().notices.append(str(error))
        go_to("fertility")

    hint = "There you can move every prior, pin results, and save a report or a scenario."
    st.button(label, icon=":material/arrow_forward:", help=hint, on_click=open_counts)


def show_estimates(title: str, table: pd.DataFrame, simulated: bool, caption: str = "") -> None:
    worded = table.filter(items=list(_HEADINGS)).rename(columns=_HEADINGS)
    show_table(title, labelled(worded, simulated), caption)
