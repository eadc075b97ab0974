"""Drawing the blocks of `core.sections`, which `exports.contents` gathers for the report."""

from typing import Any

import pandas as pd
import streamlit as st

from popest_core.core import sections as block
from popest_core.core.analysis import Run
from popest_core.core.catalogue import find_analysis, page_of
from popest_core.core.result import marked
from popest_core.core.settings import Slider
from popest_core.dashboard import display
from popest_core.dashboard.cache import cached
from popest_core.dashboard.controls import remember_settings
from popest_core.dashboard.entry import show_entry
from popest_core.dashboard.jobs import background_job, show_diagnostics
from popest_core.dashboard.library import add_dataset
from popest_core.dashboard.navigation import go_to
from popest_core.dashboard.page import offer_data
from popest_core.dashboard.picker import choose_place, show_year_slider
from popest_core.dashboard.play import show_played
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import drawing, visit
from popest_core.errors import InputError
from popest_core.exports.spreadsheet_text import to_csv

_VERDICTS = {
    "problem": ":red-badge[:material/error: Problem]",
    "caution": ":orange-badge[:material/warning: Look closer]",
    "fine": ":green-badge[:material/check: Fine]",
    "unknown": ":gray-badge[:material/help: Unknown]",
}


def show_blocks(blocks: block.Blocks, run: Run[Any, Any]) -> None:
    for item in blocks:
        try:
            _show(item, run)
        except InputError as error:
            show_note(str(error))


def _show(item: block.Block, run: Run[Any, Any]) -> None:
    match item:
        case block.Plot(make, with_pinned=True):
            display.show_result_chart(run, make)
        case block.Plot(make):
            display.show_chart(make(run.result))
        case block.Play(setting, make):
            show_played(run, setting, lambda each: make(each.result), view=str(drawing().url))
        case block.Map(make, zoom, place):
            display.show_map(make(run.result), place or run.place, zoom)
        case block.Table(title, rows, caption, decimals):
            display.show_table(title, rows, caption, decimals)
        case block.Text(text, "heading"):
            st.markdown(f"**{escape(text)}**")
        case block.Text(text, "caption" | "info" | "success" as kind):
            show_note(text, kind)
        case block.Verdict(topic, verdict, text):
            st.markdown(f"{_VERDICTS[verdict]} **{escape(topic)}.** {escape(text)}")
        case block.Headlines(figures):
            display.show_headlines(figures)
        case block.Download():
            _download(item, run.simulated)
        case block.OfferData(examples):
            offer_data(*examples)
        case block.Button():
            _button(item, run)
        case block.YearSlider(label, help_text):
            show_year_slider(run.place, label, help_text)
        case block.Entry(name):
            table = next(table for table in run.analysis.tables if table.name == name)
            show_entry(run.analysis, table, run.place)
        case block.Convergence(fit):
            show_diagnostics(fit.diagnostics, fit.netcdf)
        case block.Further():
            _further(item, run)
        case block.Row(cells=cells):
            columns = st.columns([width for _, width in cells]) if cells else []
            for column, (stack, _) in zip(columns, cells, strict=True):
                with column:
                    show_blocks(stack, run)
        case block.Inline(blocks):
            with st.container(horizontal=True, vertical_alignment="center"):
                show_blocks(blocks, run)
        case block.Folded(title, blocks, expanded):
            with st.expander(escape(title), expanded):
                show_blocks(blocks, run)
        case _:
            raise TypeError(f"{item!r} is no block that a page can draw.")


def _download(item: block.Download, simulated: bool) -> None:
    def content() -> bytes:
        made = item.make()
        if isinstance(made, pd.DataFrame):
            return to_csv(marked(made, simulated)).encode("utf-8-sig")
        return made

    display.offer_download(escape(item.label), item.file_name, content)


def _button(item: block.Button, run: Run[Any, Any]) -> None:
    st.button(
        escape(item.label),
        key=drawing().unique_key(f"button.{item.label}"),
        help=escape(item.help) or None,
        type=item.look,
        icon=":material/arrow_forward:" if item.analysis or item.place else None,
        on_click=_press,
        args=(item, run),
    )


def _press(item: block.Button, run: Run[Any, Any]) -> None:
    target = find_analysis(item.analysis) if item.analysis else run.analysis
    try:
        if callable(item.place):
            add_dataset(item.place())
        elif item.place:
            choose_place(item.place)
    except InputError as error:
        visit().notices.append(str(error))
        return
    controls = target.settings_type.controls()
    sliders = {k: v for k, v in item.settings.items() if isinstance(controls.get(k), Slider)}
    remember_settings(target, **item.settings)
    remember_settings(target, item.origin, **sliders)
    visit().notices += item.notices
    if target is not run.analysis:
        go_to(page_of(target.name), target.name)


def _further(item: block.Further, run: Run[Any, Any]) -> None:
    place, settings = item.place or run.place, item.settings or run.settings
    if item.button:
        value = background_job(escape(item.button), item.compute, place, settings)
    else:
        with display.progress_bar() as progress:
            value = cached(
                (run.analysis.name, item.name),
                place,
                settings,
                lambda: item.compute(place, settings, progress=progress),
            )
    if value is not None:
        show_blocks(item.show(value), run)
