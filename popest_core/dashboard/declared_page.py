"""The page that any declaration draws."""

from typing import Any

import streamlit as st

from popest_core.core.analysis import Analysis, Page, Run, Tab
from popest_core.core.catalogue import PAGES
from popest_core.core.sections import Section
from popest_core.dashboard.blocks import show_blocks
from popest_core.dashboard.display import choose_section, show_headlines, show_notes
from popest_core.dashboard.entry import show_tables
from popest_core.dashboard.footer import close_page
from popest_core.dashboard.navigation import ensure_navigation
from popest_core.dashboard.page import open_page, run_analysis, show_notices, start_page
from popest_core.dashboard.text import show_note
from popest_core.dashboard.visit import visit
from popest_core.datasets.bundled import bundled_place
from popest_core.errors import InputError


def show_page() -> None:
    """The current page, from its method's `PAGE`."""
    ensure_navigation()
    page = PAGES[visit().page].page()
    if _open_tab(page).analysis.uses_place:
        opens_on = page.opens_on or _open_tab(page).analysis.example
        place = open_page(page.introduction, opens_on, year=page.year)
        tabs = page.tabs_for(place) if page.tabs_for else page.tabs
    else:
        start_page(page.introduction)
        show_notices()
        place, tabs = bundled_place(_open_tab(page).analysis.example), page.tabs
    tab = tabs[0]
    if len(tabs) > 1:
        name = choose_section({each.name: each.title for each in tabs}, page.switch)
        tab = next(each for each in tabs if each.name == name)

    analysis = tab.analysis
    show_tables(analysis, place)
    run = run_analysis(analysis, place)
    show_headlines(run.result.headlines())
    show_notes(run.notes)
    with st.sidebar:
        show_blocks(analysis.aside(run), run)
    show_blocks(analysis.above(run), run)
    _show_section(analysis, run, tab.section)
    show_blocks(analysis.below(run), run)
    close_page(run)


def _open_tab(page: Page) -> Tab:
    name = visit().sections.get(visit().page, {}).get(page.switch)
    return next((tab for tab in page.tabs if tab.name == name), page.tabs[0])


def _show_section(analysis: Analysis[Any, Any], run: Run[Any, Any], only: str | None) -> None:
    """Only the open section is computed."""
    sections: dict[str, Section] = {
        section.name: section
        for section in analysis.sections
        if (section.name == only if only else section.applies(run))
    }
    if not sections:
        return
    with st.container(horizontal=True, gap="medium"):
        section = sections[_choose({name: each.title for name, each in sections.items()}, "view")]
        keys = {each.name: _choose(each.options(run), each.name) for each in section.selectors}
    try:
        show_blocks(section.blocks(run, **keys), run)
    except InputError as error:
        show_note(str(error))


def _choose(options: Any, name: str) -> str:
    return choose_section(options, name) if len(options) > 1 else next(iter(options))
