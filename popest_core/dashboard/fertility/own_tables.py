"""Uploading known TFRs or life tables for the data in hand."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import streamlit as st

from popest_core.dashboard.library import add_dataset
from popest_core.dashboard.picker import choose_place
from popest_core.dashboard.text import show_note
from popest_core.dashboard.visit import visit
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.datasets.reading.plain_table import read_plain_table
from popest_core.errors import InputError
from popest_core.methods.fertility.own_life_tables import has_life_tables
from popest_core.methods.fertility.own_tables import (
    KNOWN_TFR_COLUMNS,
    LIFE_TABLE_COLUMNS,
    with_known_tfr,
    with_life_tables,
)

Adder = Callable[[Dataset, pd.DataFrame], Dataset]


def offer_own_tables(place: Place) -> None:
    left, right = st.columns(2)
    with left:
        _uploader("Known TFRs", place, with_known_tfr)
        show_note(
            f"Columns: {KNOWN_TFR_COLUMNS}. They are drawn beside the estimates, and a national or "
            "state figure centres the prior of the areas inside it.",
            "caption",
        )
    with right:
        _uploader("Life tables", place, with_life_tables)
        show_note(
            f"Columns: {LIFE_TABLE_COLUMNS}. Give both sexes, from age 0 to at least 50 (60 for "
            "men). Areas without one keep the model life table.",
            "caption",
        )
        if has_life_tables(place.dataset):
            show_note("These data hold life tables with standard errors.", "success")
    show_note(
        f"Name areas by code or by name, such as {place.in_view[0]}, and sex as female or male. "
        "The result is a copy of these data under “Your data”.",
        "caption",
    )


def _uploader(label: str, place: Place, add: Adder) -> None:
    key = f"fertility upload {label}"

    def adopt() -> None:
        if (upload := st.session_state[key]) is None:
            return
        try:
            table = read_plain_table(upload.name, upload.getvalue())
            dataset = add_dataset(add(place.dataset, table))
        except InputError as error:
            visit().notices.append(f"{upload.name}: {error}")
        else:
            choose_place(replace(place.address, data=dataset.manifest.name))

    st.file_uploader(label, key=key, on_change=adopt)
