"""The end of every model page: what moves the answer, downloads, scenarios and sources."""

from dataclasses import replace
from typing import Any

import streamlit as st

from popest_core.core.analysis import Run
from popest_core.core.catalogue import find_analysis, page_of
from popest_core.core.settings import Slider
from popest_core.dashboard.display import file_stem, offer_download
from popest_core.dashboard.library import find_dataset, own_datasets
from popest_core.dashboard.navigation import go_to
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.url import fits_in_url
from popest_core.dashboard.visit import bind, drawing, visit
from popest_core.dashboard.what_if import show_influence
from popest_core.errors import InputError
from popest_core.exports.country_report import to_country_report
from popest_core.exports.provenance import provenance
from popest_core.exports.report import to_report
from popest_core.exports.scenario import Scenario
from popest_core.exports.workbook import to_workbook

_UPLOADER = "scenario.upload"
_PICTURES = "pictures"


def close_page(run: Run[Any, Any]) -> None:
    if background := [note for note in run.notes if note.level == "background"]:
        with st.expander(f"Further notes on these data ({len(background)})"):
            for note in background:
                show_note(note, "caption")
    st.divider()
    if run.analysis.uses_place:
        show_note(f"Data: {run.place.dataset.manifest.credit()}", "caption")
    _downloads(run)
    if any(isinstance(control, Slider) for control in run.settings.controls().values()):
        panel = st.expander(
            "Which prior moves the answer most?", key="influence", on_change="rerun"
        )
        if panel.open:
            with panel:
                show_influence(run)
    with st.expander("Sources and methods"):
        st.markdown(
            "\n".join(
                f"- **{escape(row.item)}:** {escape(row.detail)}"
                for row in provenance(run).itertuples()
            )
        )
    with st.expander("Open a saved scenario"):
        st.file_uploader("Scenario file", type="json", key=_UPLOADER, on_change=_open_scenario)


def _downloads(run: Run[Any, Any]) -> None:
    stem = file_stem(run.title)
    page, played = visit().page, drawing().played
    pinned = visit().pinned.get(run.analysis.name)
    changes = {name: dict(values) for name, values in visit().changes.items()}
    sections = {k: v for k, v in visit().sections.get(page, {}).items() if k in drawing().url}
    with st.container(horizontal=True, vertical_alignment="center"):
        offer_download(
            "Report of this page",
            f"{stem}.html",
            lambda: to_report(run, played, pinned),
            type="secondary",
            help="One HTML file with the charts, any pinned result, priors, sources and methods. "
            "It opens offline.",
        )
        if run.analysis.uses_place:
            offer_download(
                "Country report",
                f"{file_stem(run.place.name)}.html",
                lambda: to_country_report(run.place, changes),
                type="secondary",
                help="Census quality, fertility, reconciliation and projection of this place, with "
                "your settings, in one file. It takes some seconds.",
            )
        offer_download(
            "Excel workbook",
            f"{stem}.xlsx",
            lambda: to_workbook(run),
            type="secondary",
            help="Every table of this result, with a sheet of sources and settings.",
        )
        offer_download(
            "Scenario",
            f"{stem}.json",
            lambda: Scenario.of(run, page=page, sections=sections).to_json(),
            type="secondary",
            help="This place and these settings, with any tables and files that they hold, to open "
            "here again or repeat with `popest run`.",
        )
        st.segmented_control(
            "Pictures",
            ["png", "svg"],
            format_func=str.upper,
            required=True,
            key=bind(_PICTURES, visit().picture_format),
            on_change=lambda: setattr(visit(), "picture_format", st.session_state[_PICTURES]),
            label_visibility="collapsed",
        )
        st.caption("is what the camera on a chart saves.", width="content")
    if not fits_in_url(run.analysis, run.settings):
        show_note("Your table or file does not fit in the address: share the scenario.", "caption")


def _open_scenario() -> None:
    this, upload = visit(), st.session_state[_UPLOADER]
    if upload is None:
        return
    try:
        scenario = Scenario.from_json(upload.getvalue())
        settings = scenario.read_settings()
        # The same upload may have another name on this visit.
        same = (d for d in own_datasets().values() if d.fingerprint == scenario.data_fingerprint)
        dataset = next(same, None) or find_dataset(scenario.place.data)
    except InputError as error:
        this.notices.append(str(error))
        return
    if warning := scenario.data_warning(dataset):
        this.notices.append(warning)
    if find_analysis(scenario.analysis).uses_place:
        this.address = replace(scenario.place, data=dataset.manifest.name)
    this.changes[scenario.analysis] = settings.changes()
    page = page_of(scenario.analysis)
    this.sections[page] = dict(scenario.sections)
    go_to(page, scenario.analysis)
