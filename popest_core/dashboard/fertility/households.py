"""The Subgroups page's tool for household microdata."""

import re
from dataclasses import replace
from functools import cache

import pandas as pd
import streamlit as st

from popest_core.dashboard.display import offer_csv, show_chart, show_simulated_badge
from popest_core.dashboard.fertility.tools import (
    kept,
    mortality_slider,
    show_estimates,
    store,
)
from popest_core.dashboard.text import show_note
from popest_core.datasets.areas import plain_name
from popest_core.datasets.reading.plain_table import read_plain_table
from popest_core.errors import InputError
from popest_core.exports.provenance import labelled
from popest_core.methods.subgroups.charts import groups_chart
from popest_core.methods.subgroups.examples import TRUE_TFR_BY_INCOME, simulated_households
from popest_core.methods.subgroups.households import RecordLayout, tfr_by_group

_UPLOADER = "subgroups.records upload"
_METHODS = {True: "xTFR: allows for the women’s ages", False: "iTFR: if ages are unreliable"}
# Headings as IPUMS, the DHS and plain files have them.
_USUAL_NAMES = {
    "age": "age|hv105|idade|edad",
    "sex": "sex|gender|hv104|sexo|sexe",
    "weight": "weight|perwt|asecwt|hv005|peso|poids",
    "household": "household|household id|hhid|serial",
}
_MOST_SEX_CODES = 10

_example = cache(simulated_households)


def show_households_tool() -> None:
    with st.sidebar:
        st.file_uploader(
            "One row per person",
            key=_UPLOADER,
            on_change=_read_upload,
            help="CSV or Excel, with age, sex, household, weight and any columns to group by.",
        )
    if problem := store().pop("records problem", None):
        show_note(problem, "error")
    name, records = store().get("records", (None, _example()))
    with st.sidebar:
        if name:
            show_note(f"Using {name}: {len(records):,} persons.", "caption")
            st.button("Back to the example", on_click=lambda: store().pop("records"))
        layout = _choose_layout(records, is_example=name is None)
        by_age = kept(
            st.radio, "Method", True, "by age", options=list(_METHODS), format_func=_METHODS.get
        )
        q5 = mortality_slider(
            "group q5", 0, "Adds back the children who died, in every group alike: the “+” methods."
        )
    if layout is None:
        show_note("In the sidebar, say which columns hold age and sex, and which value is female.")
        st.dataframe(records.head(20), hide_index=True)
        return
    with st.spinner("Resampling households"):
        result = tfr_by_group(records, layout, by_age, q5 / 1000)
    table, truth = result.table, name is None and layout.groups == ("income",)
    if name is None:
        with st.container(horizontal=True, vertical_alignment="center"):
            show_simulated_badge()
            offer_csv("Simulated households", labelled(records, True), "The example’s records")
    if truth:
        table = table.assign(known=table["group"].map(TRUE_TFR_BY_INCOME))
    for note in result.notes:
        show_note(note, "warning")
    method = ("xTFR" if by_age else "iTFR") + ("+" if q5 else "")
    caption = (
        "Intervals come from resampling households; they leave out the survey’s clustering and "
        "the method’s own error. A figure is the recent fertility of those now in the group."
    )
    title = f"{method} by {' and '.join(layout.groups)}" if layout.groups else method
    chart = groups_chart(table, "group", title, caption, "True TFR" if truth else "")
    if table["tfr"].notna().any():
        show_chart(replace(chart, table=labelled(table, name is None)))
    show_estimates("Groups", table, name is None, "The counts are unweighted.")


def _read_upload() -> None:
    if (upload := st.session_state[_UPLOADER]) is None:
        return
    try:
        store()["records"] = upload.name, read_plain_table(upload.name, upload.getvalue())
    except InputError as error:
        store()["records problem"] = str(error)


def _choose_layout(records: pd.DataFrame, is_example: bool) -> RecordLayout | None:
    columns = list(records.columns)
    # Choices are remembered for each set of headings, so that none outlives its file.
    file = hash(tuple(columns))

    def usual(role: str) -> list[str]:
        return [c for c in columns if re.fullmatch(_USUAL_NAMES[role], plain_name(c))][:1]

    def column(role: str, placeholder: str = "Choose a column") -> str | None:
        default = next(iter(usual(role)), None)
        options = {"options": columns, "index": None, "placeholder": placeholder}
        return kept(st.selectbox, role.capitalize(), default, f"{role} {file}", **options)

    start = ["income"] if is_example else []
    groups = kept(st.multiselect, "Group by", start, f"groups {file}", options=columns)
    with st.expander("Columns", expanded=not is_example):
        age, sex, female = column("age"), column("sex"), None
        if sex:
            codes = records[sex].value_counts().index[:_MOST_SEX_CODES].sort_values().tolist()
            # Numeric codes differ between surveys, so only a word is taken for granted.
            word = next((c for c in codes if str(c).lower() in ("female", "woman")), None)
            name = f"female {file} {sex} {codes}"
            female = kept(st.selectbox, "Value for female", word, name, options=codes, index=None)
        weight = column("weight", "None: everyone counts once")
        household = kept(
            st.multiselect,
            "Household",
            usual("household"),
            f"household {file}",
            options=columns,
            help="Choose several if household numbers start again in each cluster or year.",
        )
    if age is None or sex is None or female is None:
        return None
    return RecordLayout(
        age=age,
        sex=sex,
        female=female,
        weight=weight,
        household=tuple(household),
        groups=tuple(groups),
    )
