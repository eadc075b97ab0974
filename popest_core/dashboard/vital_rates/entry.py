"""A visitor's own figures for a method: typed or pasted into a grid, or read from a file."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from popest_core.dashboard.controls import current_settings, remember_settings
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import bind
from popest_core.datasets.reading.plain_table import read_plain_table
from popest_core.errors import InputError
from popest_core.methods.vital_rates.files import match_columns, table_from_file
from popest_core.methods.vital_rates.forms import AGE, Table, as_frame, as_table
from popest_core.methods.vital_rates.method import Method

_LARGEST_FILE_MB = 5
_MOST_ROWS = 500


@dataclass
class _Draft:
    """Kept apart from the settings, so that the figures outlast a return to the built-in data."""

    table: Table
    # The grid holds its edits as changes to this table, which must stay fixed while it is shown.
    base: Table
    version: int = 0

    def load(self, table: Table) -> None:
        self.table = self.base = table
        self.version += 1


def show_entry(method: Method[Any]) -> None:
    """The assumptions, a switch to one's own figures and, while it is on, the grid and upload."""
    blank, table = method.form.blank(), current_settings(method).table
    draft: _Draft = st.session_state.setdefault(f"draft.{method.name}", _Draft(blank, blank))
    if table is not None and table != draft.table:
        # It came from an address or a scenario.
        draft.load(table)
    with st.container(horizontal=True, vertical_alignment="center"):
        first, second = map(escape, method.assumptions)
        st.caption(f"**Assumptions:** {first}  \n{second}", width="stretch")
        _show_switch(method, draft, table is not None)
    if table is None:
        return
    with st.expander("Your figures", expanded=True):
        grid, upload = st.columns([5, 2])
        with upload:
            _show_upload(method, draft)
        with grid:
            _show_grid(method, draft)
    remember_settings(method, table=draft.table)


def _show_switch(method: Method[Any], draft: _Draft, on: bool) -> None:
    key = bind(f"own.{method.name}", on)

    def switch() -> None:
        remember_settings(method, table=draft.table if st.session_state[key] else None)

    advice = "Type, paste or upload a table. It is kept if you turn this off or change method."
    st.toggle("Use my own figures", key=key, help=advice, on_change=switch)


def _show_grid(method: Method[Any], draft: _Draft) -> None:
    key, columns = f"grid.{method.name}.{draft.version}", (AGE, *method.form.columns)
    if key not in st.session_state:
        draft.base = draft.table
    formats = {
        column.name: st.column_config.NumberColumn(
            column.label,
            help=column.help + (" Optional." if column.optional else ""),
            format="plain",
        )
        for column in columns
    }
    edited = st.data_editor(
        as_frame(draft.base).reindex(columns=list(formats)),
        column_config=formats,
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        height=320,
        row_height=28,
        key=key,
    )
    draft.table = as_table(edited)
    show_note(f"{method.form.advice} You can paste from a spreadsheet.", "caption")


def _show_upload(method: Method[Any], draft: _Draft) -> None:
    file = st.file_uploader(
        "Or upload a CSV or Excel file",
        key=f"file.{method.name}",
        max_upload_size=_LARGEST_FILE_MB,
        help="One row per age group, under a row of headings.",
    )
    if file is None:
        return
    try:
        rows = read_plain_table(file.name, file.getvalue())
        if len(rows) > _MOST_ROWS:
            raise InputError(
                f"This file has {len(rows):,} rows. Keep one per age group here, or bring a file "
                "of many areas to the Your data page."
            )
        headings = [str(heading) for heading in rows.columns]
        matched = match_columns(method.form, headings)
        chosen = {
            column.name: st.selectbox(
                f"Column for: {escape(column.label)}",
                headings,
                index=headings.index(found) if (found := matched[column.name]) else None,
                placeholder="None" if column.optional else "Choose one",
                key=f"column.{method.name}.{file.file_id}.{column.name}",
            )
            for column in (AGE, *method.form.columns)
        }
        if st.button("Replace the grid with this file", type="primary"):
            draft.load(table_from_file(method.form, rows, chosen))
    except InputError as error:
        show_note(str(error), "error")
