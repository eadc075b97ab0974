"""Entering observations, a series of one's own, and judgements of sources."""

import hashlib
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from popest_core.dashboard.controls import current_settings, remember_settings
from popest_core.dashboard.display import offer_csv
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import visit
from popest_core.datasets.place import Place
from popest_core.datasets.reading.plain_table import read_plain_table
from popest_core.errors import InputError
from popest_core.methods.trends import inputs
from popest_core.methods.trends.analysis import TRENDS
from popest_core.methods.trends.inputs import Observation, SourceError
from popest_core.methods.trends.pyramids import pyramid_observations, pyramid_place
from popest_core.methods.trends.result import TrendResult
from popest_core.methods.trends.sources import SOURCE_COLUMNS
from popest_core.methods.trends.subject import entered_observations, subject_of

_number, _text = st.column_config.NumberColumn, st.column_config.TextColumn
_GRID_HEIGHT = 250


def show_entry(place: Place) -> None:
    """The grids that the visitor's choices call for. They come before anything that can fail."""
    settings = current_settings(TRENDS)
    with st.container():
        if settings.series == "own":
            with st.expander("Your series", expanded=not settings.own_series):
                _enter_series()
        if settings.past == "observed":
            try:
                subject = subject_of(place, settings)
            except InputError:
                # Running the analysis gives the reason.
                return
            rows = entered_observations(settings, subject.area_id)
            with st.expander(escape(f"Your observations: {subject.name}"), expanded=rows.empty):
                _enter_observations(place, subject.area_id, rows)


def edit_sources(result: TrendResult) -> None:
    """The table of bias and error, in which a source can be overridden or switched off."""
    table, judgements = result.sources(), current_settings(TRENDS).source_errors
    labels = list(zip(table["source"], table["method"], strict=True))
    own = {(row.source, row.method): row for row in judgements}
    shown = table[["used", *SOURCE_COLUMNS, "observations", "bias", "error"]].assign(
        your_bias=pd.Series(
            [getattr(own.get(label), "bias", None) for label in labels], dtype=float
        ),
        your_error=pd.Series(
            [getattr(own.get(label), "error", None) for label in labels], dtype=float
        ),
    )

    def keep(edited: pd.DataFrame) -> None:
        columns = edited[["used", *SOURCE_COLUMNS]].assign(
            bias=edited["your_bias"], error=edited["your_error"]
        )
        rows = (inputs.entry(SourceError, row, row["source"]) for row in columns.to_dict("records"))
        changed = [row for row in rows if row != SourceError(source=row.source, method=row.method)]
        others = [row for row in judgements if (row.source, row.method) not in labels]
        remember_settings(TRENDS, source_errors=(*others, *changed))

    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Bias and error by source** (children per woman)", width="stretch")
        offer_csv("Bias and error by source", table)
    columns = {
        "used": st.column_config.CheckboxColumn("Use"),
        "source": _text("Source", disabled=True),
        "method": _text("Method", disabled=True),
        "observations": _number("Observations", disabled=True),
        "bias": _number("Bias", disabled=True, format="%+.2f", help="Above 0, it overstates TFR."),
        "error": _number("Error", disabled=True, format="%.2f", help="A standard deviation."),
        "your_bias": _number("Your bias", format="%+.3f"),
        "your_error": _number("Your error", format="%.3f"),
    }
    _grid("sources", shown, columns, "Apply to the sources", keep, height="content")
    show_note(
        "Bias and error come from each source's gaps from the series, which is taken to be "
        "unbiased. Type your own to override them; for complete registration, 0 and 0.016.",
        "caption",
    )


def _enter_series() -> None:
    def keep(table: pd.DataFrame) -> None:
        remember_settings(TRENDS, own_series=inputs.read_series(table) if len(table) else ())

    rows = inputs.as_table(current_settings(TRENDS).own_series, ["period_start", "tfr"])
    columns = {
        "period_start": _number("First of five years", format="%d", step=1),
        "tfr": _number("TFR"),
    }
    grid, others = st.columns([3, 2])
    with grid:
        _grid("series", rows.astype(float), columns, "Use this series", keep, num_rows="dynamic")
    with others:
        _upload("series", "A file with tfr by period_start, or by single year", keep)


def _enter_observations(place: Place, area_id: str, rows: pd.DataFrame) -> None:
    def keep(table: pd.DataFrame) -> None:
        _store(area_id, inputs.read_observations(table, area_id), whole=True)

    def add(table: pd.DataFrame) -> None:
        _store(area_id, inputs.read_observations(table, area_id), whole=False)

    columns = {
        "year": _number("Year", format="%.1f", help="A decimal date: 2010.5 is mid-2010."),
        "tfr": _number("TFR"),
        "source": _text("Source", help="Any label, such as Census, DHS or Registration."),
        "method": _text("Method", help="Any label, such as Direct or Indirect."),
    }
    grid, others = st.columns([3, 2])
    with grid:
        rows = rows.astype(dict.fromkeys(SOURCE_COLUMNS, str))
        _grid(f"observations.{area_id}", rows, columns, "Use these", keep, num_rows="dynamic")
    with others:
        _upload("observations", "A file with year, tfr, source and method", add)
        pyramids = pyramid_place(place, area_id)
        st.button(
            "Add pyramid estimates",
            on_click=_attempt,
            args=(lambda: _store(area_id, pyramid_observations(pyramids, area_id), whole=False),),
            help=escape(
                f"The Fertility page's estimates for {pyramids.name}, with its default priors, "
                f"from {pyramids.dataset.manifest.title}. The UN's pyramids are built from its "
                "fertility estimates, so they are not independent evidence."
            ),
        )
        show_note("Added rows replace any that have the same source.", "caption")


def _store(area_id: str, new: tuple[Observation, ...], whole: bool) -> None:
    """Keep new rows in place of all the area's rows, or of those from the same sources."""
    sources = {row.source for row in new}
    kept = (
        row
        for row in current_settings(TRENDS).observations
        if row.area_id not in (area_id, None) or not (whole or row.source in sources)
    )
    remember_settings(TRENDS, observations=(*kept, *new))


def _grid(
    name: str,
    table: pd.DataFrame,
    columns: dict[str, Any],
    button: str,
    keep: Callable[[pd.DataFrame], None],
    **options: Any,
) -> None:
    """A grid that is read on a click. What cannot be used stays in it, under the reason."""
    # A grid replays its edits on the table it is given, so a new table needs a new grid.
    key = f"trends.grid.{name}.{hashlib.sha256(table.to_csv().encode()).hexdigest()}"
    options.setdefault("height", _GRID_HEIGHT)
    with st.form(f"trends.form.{name}", border=False):
        edited = st.data_editor(
            table, key=key, column_config=columns, hide_index=True, placeholder="", **options
        )
        if not st.form_submit_button(button):
            return
    try:
        keep(edited.set_axis(range(1, len(edited) + 1)).replace("", None).dropna(how="all"))
    except InputError as error:
        show_note(str(error), "error")
    else:
        st.rerun()


def _upload(name: str, label: str, keep: Callable[[pd.DataFrame], None]) -> None:
    key = f"trends.upload.{name}"

    def read() -> None:
        if (upload := st.session_state[key]) is not None:
            keep(read_plain_table(upload.name, upload.getvalue()))

    st.file_uploader(label, key=key, on_change=_attempt, args=(read,))


def _attempt(action: Callable[[], None]) -> None:
    try:
        action()
    except InputError as error:
        visit().notices.append(str(error))
