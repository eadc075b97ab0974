"""The page that any declaration draws."""

from functools import partial
from typing import Any

import streamlit as st

from popest_core.core.analysis import Page, Run, Tab
from popest_core.core.catalogue import PAGES
from popest_core.core.sections import Section
from popest_core.dashboard.blocks import show_blocks
from popest_core.dashboard.display import choose_section, show_headlines, show_notes
from popest_core.dashboard.entry import show_tables
from popest_core.dashboard.footer import close_page
from popest_core.dashboard.navigation import ensure_navigation
from popest_core.dashboard.page import open_page, run_analysis, show_notices, start_page
from popest_core.dashboard.play import show_played, stop_playing
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import visit
from popest_core.datasets.bundled import bundled_place
from popest_core.datasets.place import YEAR
from popest_core.errors import InputError
from popest_core.exports.contents import main_chart


def show_page() -> None:
    """The current page, from its method's `PAGE`."""
    ensure_navigation()
    page = PAGES[visit().page].page()
    if _open_tab(page).analysis.uses_place:
        opens_on = page.opens_on or _open_tab(page).analysis.example
        place = open_page(page.introduction, opens_on, year=page.year and _open_tab(page).year)
        tabs = page.tabs_for(place) if page.tabs_for else page.tabs
    else:
        start_page(page.introduction)
        show_notices()
        place, tabs = bundled_place(_open_tab(page).analysis.example), page.tabs
    tab_row = st.container(horizontal=True, gap="medium", vertical_alignment="center")
    with tab_row:
        name = _choose({each.name: each.title for each in tabs}, page.switch, page.groups)
    tab = next(each for each in tabs if each.name == name)

    analysis = tab.analysis
    show_tables(analysis, place, switches=tab_row)
    run = run_analysis(analysis, place)
    _show_finding(run)
    with st.container():
        show_headlines([] if _playing(run) else run.result.headlines())
    with st.sidebar:
        show_blocks(analysis.aside(run), run)
    _show_body(run, tab.section)
    show_notes([note for note in run.notes if note != run.main_caveat])
    if analysis.assumptions:
        st.caption(f"**Assumptions:** {escape(' '.join(analysis.assumptions))}")
    show_blocks(analysis.below(run), run)
    close_page(run)


def _open_tab(page: Page) -> Tab:
    name = visit().sections.get(visit().page, {}).get(page.switch)
    return next((tab for tab in page.tabs if tab.name == name), page.tabs[0])


def _show_finding(run: Run[Any, Any]) -> None:
    # One container, whatever it holds, so that the charts below keep their places.
    with st.container(key="finding", gap="xsmall"):
        # A played chart has its own headline, which this would contradict.
        if not _playing(run):
            st.markdown(escape(run.result.finding()))
        show_notes([note for note in run.notes if note == run.main_caveat])


def _show_body(run: Run[Any, Any], only: str | None) -> None:
    """Only the open section is computed. While a slider plays, its chart stands for the rest."""
    analysis, playing = run.analysis, _playing(run)
    sections: dict[str, Section] = {
        section.name: section
        for section in analysis.sections
        if (section.name == only if only else section.applies(run))
    }
    if not playing:
        show_blocks(analysis.above(run), run)
    section, keys = None, {}
    if sections:
        with st.container(horizontal=True, gap="medium"):
            titles = {name: each.title for name, each in sections.items()}
            section = sections[_choose(titles, "view", analysis.groups)]
            keys = {each.name: _choose(each.options(run), each.name) for each in section.selectors}
    try:
        if playing:
            chart_of = partial(main_chart, section=section, keys=keys)
            show_played(run, playing, chart_of, view=(section and section.name, *keys.values()))
        elif section:
            show_blocks(section.blocks(run, **keys), run)
    except InputError as error:
        show_note(str(error))
        stop_playing()


def _playing(run: Run[Any, Any]) -> str | None:
    """The slider of this analysis, or the year, whose Play button was pressed."""
    owner, name = visit().playing or (None, None)
    if name == YEAR or (owner == run.analysis.name and name in run.settings.controls()):
        return name
    return None


def _choose(options: Any, name: str, groups: Any = None) -> str:
    return choose_section(options, name, groups) if len(options) > 1 else next(iter(options))
