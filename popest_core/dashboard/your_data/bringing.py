"""The ways in: uploading, pasting, typing, and templates to fill in."""

from collections.abc import Iterable
from typing import get_args

import pandas as pd
import streamlit as st

from popest_core.dashboard.display import choose_section, offer_csv
from popest_core.dashboard.library import add_dataset
from popest_core.dashboard.text import show_note
from popest_core.dashboard.visit import bind, visit
from popest_core.dashboard.your_data.draft import desk
from popest_core.dashboard.your_data.example import example_table
from popest_core.dashboard.your_data.kept import terms
from popest_core.datasets.boundaries import SHAPEFILE_PARTS, holds_boundaries, read_boundaries
from popest_core.datasets.reading.files import LIMITS, File, unpack
from popest_core.datasets.reading.layout import Count, Layout
from popest_core.datasets.reading.templates import templates
from popest_core.datasets.sources import saved_dataset, table_files
from popest_core.demography.ages import age_labels, five_year_edges
from popest_core.errors import InputError
from popest_core.exports.spreadsheet_text import to_csv

MOST_FILES = 40
_WAYS = {"upload": "Upload", "paste": "Paste", "type": "Type", "templates": "Templates"}


def show_ways_in() -> None:
    way = choose_section(_WAYS, "bring")
    if way == "upload":
        show_uploader(
            "Tables (CSV, text, Excel, ODS, Parquet, gzip, zip), boundaries, a saved layout or a "
            "saved dataset",
            "anything",
        )
        show_note(f"{LIMITS} No other visitor sees your files. {terms()}", "caption")
        if not desk().draft.files and not visit().datasets:
            _invite()
    elif way == "paste":
        _paste()
    else:
        (_type if way == "type" else _templates)()
    for refusal in desk().refusals:
        show_note(refusal, "error")


def _invite() -> None:
    st.markdown(
        "1. **Bring** counts by age and sex: population, deaths or births. Titles, totals and "
        "footnotes can stay.\n"
        "2. **Check** what was understood, and correct it if need be.\n"
        "3. **Use** the data on any page, and save it for next time."
    )
    st.button(
        "Try it on an example",
        icon=":material/arrow_forward:",
        help="Morocco's censuses by region, in a French table with merged headings and totals.",
        on_click=lambda: _add_text("Morocco by region", example_table()),
    )


def show_uploader(label: str, name: str) -> None:
    key = f"upload.{name}.{desk().turn}"

    def take() -> None:
        receive(File(upload.name, upload.getvalue()) for upload in st.session_state[key])

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=take)


def receive(files: Iterable[File]) -> None:
    """Sort files by what they hold. One that is refused leaves everything else as it was."""
    this, layouts, loose = desk(), [], []
    this.refusals, this.turn = [], this.turn + 1
    files = list(files)
    if any(file.suffix == ".shp" for file in files):
        loose = [file for file in files if file.suffix in SHAPEFILE_PARTS]
    for file in files:
        try:
            if file in loose and file.suffix != ".shp":
                continue
            inside = loose if file in loose else unpack(file)
            if dataset := saved_dataset(inside):
                add_dataset(dataset)
            elif holds_boundaries(inside):
                this.draft.boundaries, this.draft.matches = read_boundaries(inside), {}
                this.draft.boundary_files = tuple(inside)
            elif file.suffix == ".json":
                layouts.append(Layout.from_json(file.content))
            else:
                _add_tables(table_files(inside))
        except InputError as error:
            this.refusals.append(str(error))
    if layouts and not this.draft.files:
        this.refusals.append("A layout describes a table. Upload it with, or after, that table.")
    for layout in layouts:
        this.draft.layouts = dict.fromkeys(this.draft.layouts, layout)


def _add_tables(files: list[File], layout: Layout | None = None) -> None:
    draft = desk().draft
    if len({*draft.files, *(file.name for file in files)}) > MOST_FILES:
        raise InputError(f"A dataset is made of up to {MOST_FILES} files here. Use `popest read`.")
    for file in files:
        draft.add(file, layout)
    if desk().tabs_shown:
        # A new table opens on the first tab, which shows what was understood.
        visit().sections.get(visit().page, {}).pop("view", None)


def _add_text(title: str, text: str, layout: Layout | None = None) -> None:
    this = desk()
    name = next(n for i in range(1, 99) if (n := title + f" {i}" * (i > 1)) not in this.draft.files)
    try:
        this.refusals = []
        _add_tables(unpack(File(name, text.encode())), layout)
    except InputError as error:
        this.refusals = [str(error)]


def _paste() -> None:
    def read() -> None:
        desk().pasted = st.session_state[key]
        _add_text("Pasted table", desk().pasted)

    key = bind("pasted", desk().pasted)
    with st.form("paste", border=False):
        st.text_area(
            "Copy a table, with its headings, from a spreadsheet or a web page",
            key=key,
            height=160,
            placeholder="Age\tMale\tFemale\n0-4\t1250\t1190\n5-9\t1180\t1135",
        )
        st.form_submit_button("Read this table", on_click=read)


def _type() -> None:
    ages = pd.DataFrame({"Age": age_labels(five_year_edges(85)), "Female": None, "Male": None})
    figures = st.column_config.NumberColumn(min_value=0)
    with st.form("type", border=False):
        grid, about = st.columns([2, 1])
        table = grid.data_editor(
            ages.astype({"Female": float, "Male": float}),
            num_rows="dynamic",
            hide_index=True,
            column_config={"Female": figures, "Male": figures},
            placeholder="",
        )
        area = about.text_input("Area", "My area")
        year = about.number_input("Year", 1000, 2300, 2020)
        count = about.selectbox("The figures are", get_args(Count), format_func=str.capitalize)
        about.caption("Ages can be retyped and rows added. For births, give the mothers' ages.")
        if about.form_submit_button("Read this table"):
            layout = Layout(area=area or None, year=year, count=count, decimal=".")
            _add_text("Typed table", to_csv(table), layout)


def _templates() -> None:
    show_note(
        "Fill in the last columns, add rows for more areas and years, and upload the file. Tables "
        "as your statistics office publishes them usually need no template.",
        "caption",
    )
    with st.container(horizontal=True):
        for title, table in templates().items():
            offer_csv(f"{title} template", table, label=title, type="secondary")
