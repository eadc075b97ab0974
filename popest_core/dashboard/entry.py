"""Entering any input table: typed or pasted into a grid, or read from a file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from popest_core.core.analysis import Analysis
from popest_core.core.result import Note
from popest_core.core.tables import Column, Fill, Given, InputTable
from popest_core.dashboard.controls import current_settings, remember_settings
from popest_core.dashboard.library import add_dataset
from popest_core.dashboard.picker import choose_place
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import TypedTable, bind, drawing, visit
from popest_core.dashboard.your_data.questions import show_problem
from popest_core.datasets.place import Place
from popest_core.datasets.reading.cells import texts
from popest_core.datasets.reading.files import File
from popest_core.datasets.reading.layout import Layout, Question
from popest_core.datasets.reading.plain_table import read_plain_table
from popest_core.errors import InputError

_LARGEST_FILE_MB = 20
_ROW_HEIGHT = 28
_MOST_ROWS_SHOWN = 10
# A grid's ages are text, so that labels such as 15–19 can be typed and pasted.
_TYPES = {"age": "string", "text": "string", "sex": "string", "flag": "boolean"}


@dataclass(frozen=True)
class _Waiting:
    """An upload that waits for an answer: to the reader's question, or on which column is which."""

    file: File
    layout: Layout
    found: Question | pd.DataFrame


def show_tables(analysis: Analysis[Any, Any], place: Place, switches: Any) -> None:
    """The tables above the results, and in the container `switches` what turns them on.

    They precede anything that can fail.
    """
    try:
        settings = current_settings(analysis)
    except InputError:
        # Running the analysis gives the reason.
        return
    tables = [each for each in analysis.tables if not each.in_section and each.applies(settings)]
    with st.container():
        for table in tables:
            on = not table.switch or getattr(settings, table.name) is not None
            if table.switch:
                with switches:
                    _show_switch(analysis, table, place, on)
            if on:
                with st.expander(table.label, expanded=not _is_folded(analysis, table, place)):
                    show_entry(analysis, table, place)


def show_entry(analysis: Analysis[Any, Any], table: InputTable[Any], place: Place) -> None:
    if table.rows is None:
        _show_upload(analysis, table, place, table.label)
        show_note(table.advice, "caption")
        return
    try:
        table.rows(place, current_settings(analysis))
    except InputError as error:
        show_note(str(error), "caption")
        return
    grid, others = st.columns([5, 2]) if not table.fixed_rows else (st.container(), None)
    if others is not None:
        with others:
            _show_upload(analysis, table, place, "Or upload a CSV or Excel file")
            for fill in table.fills:
                st.button(
                    fill.label,
                    help=escape(fill.help),
                    on_click=_fill,
                    args=(analysis, table, place, fill),
                )
    with grid:
        _show_grid(analysis, table, place)


def _key(analysis: Analysis[Any, Any], table: InputTable[Any]) -> str:
    return f"{analysis.name}.{table.name}"


def _rows_in_use(
    analysis: Analysis[Any, Any], table: InputTable[Any], place: Place
) -> pd.DataFrame:
    assert table.rows is not None
    types = {c.name: _TYPES.get(c.kind, float) for c in table.columns if c.in_grid != "absent"}
    rows = table.rows(place, current_settings(analysis)).reindex(columns=list(types))
    rows = rows.assign(**{c.name: texts(rows[c.name]) for c in table.columns if c.kind == "age"})
    return rows.astype(types).reset_index(drop=True)


def _draft(analysis: Analysis[Any, Any], table: InputTable[Any], place: Place) -> TypedTable:
    rows, drafts = _rows_in_use(analysis, table, place), visit().typed_tables
    draft = drafts.setdefault(_key(analysis, table), TypedTable(rows, rows, rows))
    if not rows.equals(draft.in_use):
        draft = drafts[_key(analysis, table)] = draft.replaced_by(rows)
    return draft


def _is_folded(analysis: Analysis[Any, Any], table: InputTable[Any], place: Place) -> bool:
    """A grid that has been typed in stays open, or it would close at the first complete row."""
    if not table.folds:
        return False
    try:
        draft = _draft(analysis, table, place)
    except InputError:
        return False
    return draft.rows is draft.in_use and len(draft.rows) > 0


def _show_switch(
    analysis: Analysis[Any, Any], table: InputTable[Any], place: Place, on: bool
) -> None:
    key = bind(f"own.{_key(analysis, table)}", on)

    def switch() -> None:
        if not st.session_state[key]:
            remember_settings(analysis, **{table.name: None})
            return
        draft = visit().typed_tables.get(_key(analysis, table)) or _draft(analysis, table, place)
        _use(analysis, table, place, draft)

    advice = "Type, paste or upload a table. It is kept if you turn this off or change method."
    st.toggle(table.switch, key=key, help=advice, on_change=switch)


def _show_grid(analysis: Analysis[Any, Any], table: InputTable[Any], place: Place) -> None:
    draft = _draft(analysis, table, place)
    key = f"grid.{_key(analysis, table)}.{draft.version}"
    if key not in st.session_state:
        draft.base = draft.rows
    shown = min(len(draft.base) + (0 if table.fixed_rows else 3), _MOST_ROWS_SHOWN)
    edited = st.data_editor(
        draft.base,
        column_config={column.name: _column_config(column) for column in table.columns},
        num_rows="fixed" if table.fixed_rows else "dynamic",
        hide_index=True,
        placeholder="",
        height=40 + _ROW_HEIGHT * shown,
        row_height=_ROW_HEIGHT,
        key=key,
    ).reset_index(drop=True)
    if not edited.equals(draft.rows):
        draft.rows, draft.edited = edited, True
        _use(analysis, table, place, draft)
        if not draft.problem and any(column.in_grid == "fixed" for column in table.columns):
            # The columns that are only shown follow from the others.
            rows = draft.in_use
            visit().typed_tables[_key(analysis, table)] = draft.replaced_by(rows)
            st.rerun()
        if not draft.problem and drawing().run is not None:
            st.rerun()
    if draft.problem:
        show_note(f"Not in use yet. {draft.problem}", "error")
    elif draft.rows is not draft.in_use:
        for note in table.read(draft.rows, {name: name for name in draft.rows})[1]:
            show_note(note, "warning" if note.level == "caution" else "caption")
    show_note(f"{table.advice} You can paste from a spreadsheet.", "caption")


def _column_config(column: Column) -> Any:
    widgets = {"string": st.column_config.TextColumn, "boolean": st.column_config.CheckboxColumn}
    as_number = partial(st.column_config.NumberColumn, format=column.format)
    widget: Any = widgets.get(_TYPES.get(column.kind, ""), as_number)
    optional = column.optional and column.in_grid == "editable"
    return widget(
        column.label,
        help=f"{column.help}{' Optional.' * optional}".strip() or None,
        disabled=column.in_grid == "fixed",
    )


def _use(
    analysis: Analysis[Any, Any], table: InputTable[Any], place: Place, draft: TypedTable
) -> None:
    try:
        rows, _ = table.read(draft.rows, {name: name for name in draft.rows})
        _adopt(analysis, place, *table.use(place, current_settings(analysis), rows))
        draft.problem, draft.in_use = "", _rows_in_use(analysis, table, place)
    except InputError as error:
        draft.problem = str(error)


def _show_upload(
    analysis: Analysis[Any, Any], table: InputTable[Any], place: Place, label: str
) -> None:
    key = f"file.{_key(analysis, table)}"
    waiting = visit().waiting_files

    def read(file: File, layout: Layout) -> None:
        waiting.pop(key, None)
        try:
            if found := _offer_file(analysis, table, place, file, layout):
                waiting[key] = found
        except Question as question:
            waiting[key] = _Waiting(file, layout, question.with_traceback(None))
        except InputError as error:
            visit().notices.append(str(error))

    def upload() -> None:
        waiting.pop(key, None)
        if (file := st.session_state[key]) is not None:
            read(File(file.name, file.getvalue()), Layout())

    st.file_uploader(label, key=key, max_upload_size=_LARGEST_FILE_MB, on_change=upload)
    if (held := waiting.get(key)) is None:
        return
    if isinstance(held.found, Question):
        show_problem(held.found, lambda changes: read(held.file, held.layout.changed(changes)))
    else:
        _ask_for_columns(analysis, table, place, key, held.found)


def _offer_file(
    analysis: Analysis[Any, Any], table: InputTable[Any], place: Place, file: File, layout: Layout
) -> _Waiting | None:
    """Use a file, unless it has columns of which any could be one that the table lacks."""
    given: Given = file
    if table.columns:
        given = read_plain_table(file.name, file.content, layout)
        matched = table.match(list(given.columns))
        if None in matched.values() and table.left_over(list(given.columns), matched):
            return _Waiting(file, layout, given)
    new_place, settings, notes = table.take(place, current_settings(analysis), given, None, layout)
    _adopt(analysis, place, new_place, settings)
    visit().notices += notes
    return None


def _ask_for_columns(
    analysis: Analysis[Any, Any],
    table: InputTable[Any],
    place: Place,
    key: str,
    given: pd.DataFrame,
) -> None:
    headings = list(given.columns)
    matched = table.match(headings)
    chosen = {
        column.name: st.selectbox(
            f"Column for: {escape(column.label)}",
            headings,
            index=headings.index(found) if (found := matched[column.name]) else None,
            placeholder="None" if column.optional else "Choose one",
            key=f"column.{key}.{headings}.{column.name}",
        )
        for column in table.columns
    }

    def confirm() -> None:
        if _take(analysis, table, place, lambda place, settings: given, chosen):
            del visit().waiting_files[key]

    st.button("Use this file", key=f"use.{key}", type="primary", on_click=confirm)


def _fill(
    analysis: Analysis[Any, Any], table: InputTable[Any], place: Place, fill: Fill[Any]
) -> None:
    _take(analysis, table, place, fill.rows)


def _take(
    analysis: Analysis[Any, Any],
    table: InputTable[Any],
    place: Place,
    rows: Callable[[Place, Any], pd.DataFrame],
    headings: Mapping[str, str | None] | None = None,
) -> bool:
    """Use a file's or a button's rows, and say whether that went well."""
    notes: list[Note]
    try:
        settings = current_settings(analysis)
        new_place, settings, notes = table.take(place, settings, rows(place, settings), headings)
        _adopt(analysis, place, new_place, settings)
    except InputError as error:
        visit().notices.append(str(error))
        return False
    visit().notices += notes
    return True


def _adopt(analysis: Analysis[Any, Any], place: Place, new_place: Place, settings: Any) -> None:
    if new_place.dataset is not place.dataset:
        name = add_dataset(new_place.dataset).manifest.name
        choose_place(replace(new_place.address, data=name))
    before = current_settings(analysis)
    remember_settings(analysis, **{k: v for k, v in settings if v != getattr(before, k)})
