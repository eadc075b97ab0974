"""The Subgroups page's tools for typed counts."""

import pandas as pd
import streamlit as st

from popest_core.dashboard.display import show_chart
from popest_core.dashboard.fertility.tools import (
    kept,
    kept_editor,
    mortality_slider,
    offer_fertility_page,
    show_estimates,
)
from popest_core.dashboard.text import show_note
from popest_core.datasets.paper_examples import PAPER_CREDITS
from popest_core.demography.ages import age_labels
from popest_core.demography.expected_children import PARENT_EDGES
from popest_core.methods.fertility.charts import methods_chart, posterior_chart
from popest_core.methods.fertility.result import estimate_fertility
from popest_core.methods.fertility.settings import FertilitySettings
from popest_core.methods.subgroups.calculator import (
    example_spans,
    kanamari_counts,
    tfr_for_spans,
    typed_place,
)
from popest_core.methods.subgroups.charts import groups_chart

_COUNTS = ["Children 0–4", *(f"Women {ages}" for ages in age_labels(PARENT_EDGES["female"]))]
_SPAN_HEADINGS = {
    "name": "Population",
    "first_age": "Bears from",
    "last_age": "Bears until",
    "young_span": "Young are under",
    "young": "Young",
    "females": "Females",
    "known": "Known TFR",
}


def show_counts_tool() -> None:
    with st.sidebar:
        year = kept(st.number_input, "Year of the count", 2010, "year", min_value=1, max_value=2100)
        low, high = mortality_slider(
            "typed q5",
            (23, 32),
            "Your lowest and highest estimate. bTFR allows half the one to twice the other.",
        )
        controls = FertilitySettings.controls()
        switches = {
            name: kept(st.toggle, controls[name].label, default, name, help=controls[name].help)
            for name, default in (("published", False), ("truncate_pattern", True))
        }
    show_note(
        "Type over these counts. They start as the Kanamari of the Brazilian Amazon in 2010 "
        "(Schmertmann and Hauer 2019).",
        "caption",
    )
    counts = kept_editor("counts", lambda: pd.DataFrame([kanamari_counts()], columns=_COUNTS))
    place = typed_place(counts.iloc[0].astype(float).tolist(), year, (low / 1000, high / 1000))
    result = estimate_fertility(place, FertilitySettings(**switches))
    with st.sidebar:
        offer_fertility_page("Open on the Fertility page", place.dataset, **switches)
    for column, make in zip(st.columns(2), (methods_chart, posterior_chart), strict=True):
        with column:
            show_chart(make(result, "female"))
    show_note(f"{result.main.advice} {result.main.chosen['message']}")


def show_spans_tool() -> None:
    show_note(
        "iTFR needs only the young, the females of reproductive age, and those two age spans in "
        f"years. Change or add rows. The species are from {PAPER_CREDITS['species']}.",
        "caption",
    )
    left, right = st.columns([3, 2])
    with left:
        options = {"num_rows": "dynamic", "column_config": _SPAN_HEADINGS, "height": "content"}
        populations = kept_editor("spans", example_spans, **options).reset_index(drop=True)
    names = populations["name"].fillna("").replace("", "Unnamed")
    names = names.where(~names.duplicated(), names + " (row " + (names.index + 1).astype(str) + ")")
    table = tfr_for_spans(populations.assign(name=names))
    for row in table[table["message"] != ""].itertuples():
        show_note(f"{row.name}: {row.message}", "warning")
    if table["tfr"].notna().any():
        caption = "Intervals allow for chance and for iTFR’s usual error in human populations."
        with right:
            show_chart(groups_chart(table, "name", "iTFR", caption, "Known TFR"))
        show_estimates("iTFR by population", table, simulated=False)
