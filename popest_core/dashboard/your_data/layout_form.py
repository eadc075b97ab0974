"""The controls that correct how a file is read."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from popest_core.dashboard.display import file_stem, offer_download
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import bind
from popest_core.dashboard.your_data.draft import Draft, Step
from popest_core.dashboard.your_data.questions import Correct
from popest_core.datasets.reading.layout import ADD_UP, SKIP, Layout, Role
from popest_core.datasets.reading.report import Report

ROLE_NAMES: dict[Role, str] = {
    "area_code": "Area code",
    "area_name": "Area name",
    "year": "Year",
    "year_end": "End of period",
    "sex": "Sex",
    "age": "Age",
    "age_span": "Width of age group",
    "age_end": "Upper age",
    "open_age": "Marks the open age",
    "labels": "Age, sex or more in one",
    "breakdown": "Other breakdown",
    "figures": "Figures",
    "ignore": "Not used",
}
_ROLES = {name: role for role, name in ROLE_NAMES.items()}
_AS_FOUND = "As the file says"
_CHOICES: dict[str, tuple[str, dict[Any, str]]] = {
    "count": ("Figures are", {"population": "Population", "deaths": "Deaths", "births": "Births"}),
    "sex": ("Sex", {"female": "Female", "male": "Male", "both": "Both"}),
    "scale": (
        "Unit",
        {1.0: "Ones", 1e3: "Thousands", 1e6: "Millions", 1e-3: "Per 1,000", 0.01: "Per cent"},
    ),
    "decimal": ("Numbers", {".": "1,234.5", ",": "1.234,5"}),
    "encoding": (
        "Encoding",
        {
            "utf-8": "UTF-8",
            "cp1252": "Western (Windows)",
            "cp850": "Western (DOS)",
            "mac_roman": "Western (Mac)",
            "cp1250": "Central European",
            "cp1251": "Cyrillic",
            "cp1254": "Turkish",
            "cp1256": "Arabic",
            "gb18030": "Chinese",
            "cp932": "Japanese",
        },
    ),
}


def show_corrections(draft: Draft) -> None:
    """One file's columns with their roles, and all that can be said about it."""
    stopped = [name for name in draft.files if draft.read(name).error]
    names = [*stopped, *(name for name in draft.files if name not in stopped)]
    name = st.selectbox("File", names) if len(names) > 1 else names[0]
    layout, step = draft.layouts[name], draft.read(name)

    def correct(changes: Mapping[str, Any]) -> None:
        draft.correct(name, changes)

    _show_options(name, layout, step.report, correct)
    if step.report.columns:
        _show_roles(name, layout, step.report, correct)
        with st.expander("Say what a label means"):
            _show_labels(name, layout, step.report, correct)
    _show_top_rows(step)
    with st.container(horizontal=True):
        offer_download(
            "Save this layout", f"{file_stem(draft.files[name].stem)}-layout.json", layout.to_json
        )
        st.button(
            "Undo my corrections",
            type="tertiary",
            icon=":material/restart_alt:",
            on_click=draft.layouts.update,
            args=({name: Layout()},),
        )
    show_note(
        "A saved layout reads files like this one again, here or with popest read --layout.",
        "caption",
    )


def _show_options(name: str, layout: Layout, report: Report, correct: Correct) -> None:
    def bound(
        field: str, value: Any, change: Callable[[Any], Mapping[str, Any]] | None = None
    ) -> dict[str, Any]:
        key = bind(f"layout.{name}.{field}", value)
        changes = change or (lambda new: {field: new or None})
        return {"key": key, "on_change": lambda: correct(changes(st.session_state[key]))}

    with st.container(horizontal=True):
        for field, (label, options) in _CHOICES.items():
            value = getattr(layout, field)
            known = {"": _AS_FOUND} | ({value: str(value)} if value else {}) | options
            st.selectbox(
                label, list(known), format_func=known.__getitem__, **bound(field, value or "")
            )
    with st.container(horizontal=True):
        unstated = "Used where no row or column gives one."
        st.number_input(
            "Year",
            1000,
            2300,
            None,
            placeholder=_AS_FOUND,
            help=unstated,
            **bound("year", layout.year),
        )
        st.text_input(
            "Area", placeholder=_AS_FOUND, help=unstated, **bound("area", layout.area or "")
        )
        st.number_input(
            "First row of figures",
            1,
            None,
            None,
            placeholder="As found",
            **bound("first_row", layout.first_row),
        )
        if report.sheets:
            chosen = [sheet for sheet in layout.sheets if sheet in report.sheets]
            st.multiselect(
                "Sheets",
                report.sheets,
                placeholder="As found",
                **bound("sheets", chosen, lambda new: {"sheets": new}),
            )
        for heading, (categories, kept) in report.breakdowns.items():
            names = {category: category or "Total" for category in (*categories, ADD_UP)}
            st.selectbox(
                escape(heading),
                list(names),
                format_func=names.__getitem__,
                **bound(f"keep.{heading}", kept, partial(_keeping, heading)),
            )


def _keeping(heading: str, category: str) -> dict[str, Any]:
    return {"keep": {heading: category}}


def _show_roles(name: str, layout: Layout, report: Report, correct: Correct) -> None:
    columns = list(report.columns.values())
    table = pd.DataFrame(
        {
            "Column": [column.heading for column in columns],
            "Holds": [", ".join(column.labels[:4]) for column in columns],
            "Role": [ROLE_NAMES[column.role] for column in columns],
            "Understood as": [column.meaning for column in columns],
            "Read the heading as": [layout.headings.get(column.heading, "") for column in columns],
        }
    )
    key = _editor_key("roles", name, layout)

    def apply() -> None:
        for row, edits in st.session_state[key]["edited_rows"].items():
            heading = columns[int(row)].heading
            if "Role" in edits:
                correct({"roles": {heading: _ROLES[edits["Role"]]}})
            if "Read the heading as" in edits:
                correct({"headings": {heading: edits["Read the heading as"] or ""}})

    st.markdown("**The roles given to the columns.** Double-click a role to change it.")
    st.data_editor(
        table,
        hide_index=True,
        disabled=["Column", "Holds", "Understood as"],
        column_config={
            "Role": st.column_config.SelectboxColumn(options=list(_ROLES), required=True),
            "Read the heading as": st.column_config.TextColumn(help="For example: women 15-19"),
        },
        key=key,
        on_change=apply,
    )


def _show_labels(name: str, layout: Layout, report: Report, correct: Correct) -> None:
    labelled = [c for c in report.columns.values() if c.role not in ("figures", "ignore")]
    rows = [
        (column.heading, label, layout.labels.get(column.heading, {}).get(label, ""))
        for column in sorted(labelled, key=lambda column: len(column.labels))
        for label in column.labels
    ]
    key = _editor_key("labels", name, layout)

    def apply() -> None:
        for row, edits in st.session_state[key]["edited_rows"].items():
            heading, label, _ = rows[int(row)]
            correct({"labels": {heading: {label: edits["Read as"] or label}}})

    show_note(
        f"Write a label as popest knows it (female, 85+, 2020), or {SKIP} to leave its rows out.",
        "caption",
    )
    table = pd.DataFrame(rows, columns=["Column", "Label", "Read as"], dtype=str)
    st.data_editor(table, hide_index=True, disabled=["Column", "Label"], key=key, on_change=apply)


def _editor_key(kind: str, name: str, layout: Layout) -> str:
    """An editor's edits go into the layout, so each layout gets a fresh editor."""
    return f"{kind}.{name}.{hash(layout.to_json())}"


def _show_top_rows(step: Step) -> None:
    if step.report.top_rows is not None:
        with st.expander("The top of the file", expanded=step.error is not None):
            st.dataframe(step.report.top_rows)
