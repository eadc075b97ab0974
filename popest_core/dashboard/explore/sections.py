"""The Explore page's charts and table, laid out to suit what the data hold."""

from dataclasses import replace

import streamlit as st

from popest_core.charts.explore import (
    history_chart,
    indicator_map,
    indicator_ranking,
    pyramid_chart,
)
from popest_core.dashboard.display import choose_section, show_chart, show_map, show_table
from popest_core.dashboard.page import offer_data
from popest_core.dashboard.text import show_note
from popest_core.errors import MissingDataError
from popest_core.explore.analysis import EXPLORE
from popest_core.explore.indicators import INDICATORS, POPULATION
from popest_core.explore.overview import Overview


def show_map_and_pyramid(overview: Overview) -> None:
    """The indicator beside the pyramid: on a map or, for a lone area, over time."""
    place = overview.place
    left, right = st.columns([3, 2], gap="medium")
    with left:
        if len(place.in_view) == 1 and overview.has_history:
            show_chart(history_chart(overview))
        elif overview.indicator not in overview.areas.available():
            _explain_absence(overview)
        else:
            chart = indicator_map(overview)
            hint = " Click an area to look at it." if len(place.in_view) > 1 else ""
            show_map(replace(chart, caption=chart.caption + hint), place)
    with right:
        try:
            show_chart(pyramid_chart(overview))
        except MissingDataError as error:
            show_note(str(error))
        if overview.overlay_problem:
            show_note(overview.overlay_problem, "caption")


def show_details(overview: Overview) -> None:
    place, sections = overview.place, {"table": "Table"}
    if len(place.in_view) > 1:
        mapped = place.dataset.outlines.index.isin(place.in_view).any()
        if mapped and overview.indicator in overview.areas.available():
            sections["ranking"] = "Ranking"
        if len(place.dataset.years) > 1:
            sections["time"] = "Over time"
    section = choose_section(sections) if len(sections) > 1 else "table"
    if section == "table":
        _show_table(overview)
    elif section == "ranking":
        show_map(indicator_ranking(overview), place)
    elif overview.has_history:
        show_chart(history_chart(overview))
    else:
        reason = overview.areas.messages.at[0, overview.indicator]
        show_note(f"{place.name} has no value in any year. {reason}")


def _explain_absence(overview: Overview) -> None:
    label = INDICATORS[overview.indicator].label
    reason = overview.areas.messages[overview.indicator].mode()[0]
    others = [INDICATORS[name].label for name in overview.areas.available() if name in INDICATORS]
    instead = f" These data do give: {', '.join(others).lower()}." if others else ""
    show_note(f"{label} has no value here. {reason}{instead}", "warning")
    offer_data(EXPLORE.example)


def _show_table(overview: Overview) -> None:
    place = overview.place
    lone_area = len(place.in_view) == 1 and len(place.dataset.years) > 1
    figures = overview.history if lone_area else overview.areas
    headings = {"area_name": "Area", **({"year": "Year"} if lone_area else {})}
    available = figures.available()
    for name in available:
        indicator = INDICATORS.get(name, POPULATION)
        headings[name] = indicator.label
        headings.update(zip(indicator.interval or (), ("80% from", "80% to"), strict=False))
    headings |= {"area_id": "Code", "message": "Note"}
    table = figures.table(available)[list(headings)].rename(columns=headings)
    title = place.name if lone_area else f"{place.name} and the areas in view, {place.year}"
    show_table(title, table, "Click a heading to sort. The Excel workbook has every column.")
