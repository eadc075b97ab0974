"""The draft from top to bottom: its files, any question, what was read, and using it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from popest_core.dashboard.display import choose_section
from popest_core.dashboard.library import add_dataset, remove_dataset
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import visit
from popest_core.dashboard.your_data.area_joins import show_joins
from popest_core.dashboard.your_data.draft import Draft, desk
from popest_core.dashboard.your_data.findings import show_check, show_facts, summary
from popest_core.dashboard.your_data.layout_form import show_corrections
from popest_core.dashboard.your_data.mapping import show_areas
from popest_core.dashboard.your_data.questions import show_problem
from popest_core.datasets.areas import plain_name
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.reading.layout import Question
from popest_core.errors import InputError

_SECTIONS = {"check": "Check", "columns": "Correct", "map": "Areas and map", "about": "About"}


def show_draft() -> None:
    draft = desk().draft
    if not draft.files:
        if draft.boundaries:
            show_note(f"{draft.boundaries.name} is ready. Now bring the table for its areas.")
        return
    with st.container(border=True):
        _show_files(draft)
        with st.spinner("Reading", show_time=True):
            stopped = {name: error for name in draft.files if (error := draft.read(name).error)}
            built = None if stopped else draft.build()
        for name, error in list(stopped.items())[:3]:
            show_problem(error, partial(draft.correct, name))
        if built and built.error:
            about = built.error.file if isinstance(built.error, Question) else None
            one = [name for name, file in draft.files.items() if file.name == about]
            show_problem(built.error, partial(draft.correct, one[0]) if one else draft.correct_all)
        if built is None or built.error:
            show_corrections(draft)
            return

        drawn = draft.draw()
        if drawn.error:
            show_note(str(drawn.error), "error")
        dataset, layer = drawn.result or (built.result, None)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{escape(summary(dataset))}**", width="stretch")
            st.button("Use this data", type="primary", on_click=_use, args=(dataset,))
        for warning in built.report.warnings:
            show_note(warning, "warning")
        section, desk().tabs_shown = choose_section(_SECTIONS), True
        if section == "check":
            show_joins(draft, built.report)
            show_check(draft, dataset, built.report)
        elif section == "columns":
            show_corrections(draft)
        elif section == "map":
            show_areas(draft, dataset, layer)
        else:
            show_facts(draft, dataset)


def _show_files(draft: Draft) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        st.caption("Files in this dataset:", width="content")
        for name in draft.files:
            st.button(
                escape(name),
                key=f"remove.{name}",
                icon=":material/close:",
                help="Take this file out.",
                on_click=draft.remove,
                args=(name,),
            )


def _use(dataset: Dataset) -> None:
    this = desk()
    draft, others = (
        this.draft,
        {n: d for n, d in visit().datasets.items() if n != this.draft.replaces},
    )
    # A second dataset of the same title would take the first one's place in the picker.
    taken = {plain_name(other.manifest.title) for other in others.values()}
    titles = (dataset.manifest.title + f" ({n})" * (n > 1) for n in range(1, 99))
    title = next(title for title in titles if plain_name(title) not in taken)
    if title != dataset.manifest.title:
        draft.facts = replace(draft.facts, title=title)
        dataset = (draft.draw().result or (draft.build().result,))[0]
    if draft.replaces:
        remove_dataset(draft.replaces)
        this.finished.pop(draft.replaces, None)
    try:
        draft.replaces = add_dataset(dataset).manifest.name
    except InputError as error:
        this.refusals = [str(error)]
        return
    this.finished[draft.replaces], this.draft, this.refusals = draft.copy(), Draft(), []
