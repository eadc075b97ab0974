"""The Explore page's charts and table, laid out to suit what the data hold."""

from dataclasses import replace

import streamlit as st

from popest_core.dashboard.display import choose_section, show_chart, show_map, show_table
from popest_core.dashboard.page import offer_data
from popest_core.dashboard.text import show_note
from popest_core.errors import MissingDataError
from popest_core.methods.explore.analysis import EXPLORE
from popest_core.methods.explore.charts import (
    history_chart,
    indicator_map,
    indicator_ranking,
    pyramid_chart,
)
from popest_core.methods.explore.indicators import INDICATORS, POPULATION
from popest_core.methods.explore.overview import Overview


def show_map_and_pyramid(overview: Overview) -> None:
    """The indicator beside the pyramid: on a map or, for a lone area, over time."""
    place = overview.place
    left, right = st.columns([3, 2], gap="medium")
    with left:
        if len(place.in_view) == 1 and overview.has_history:
            show_chart(history_chart(overview))
        elif overview.indicator not in overview.areas.available():
            _explain_absence(overview)
        elif len(place.in_view) == 1:
            show_chart(indicator_ranking(overview))
        else:
            chart = indicator_map(overview)
            show_map(replace(chart, caption=f"Click an area to pick it. {chart.caption}"), place)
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
        show_note(f"{place.name} has a value in fewer than two years. {reason}")


def _explain_absence(overview: Overview) -> None:
    label = INDICATORS[overview.indicator].label
    reason = overview.areas.messages[overview.indicator].mode()[0]
    others = [INDICATORS[name].label for name in overview.areas.available() if name in INDICATORS]
    instead = f" These data do give: {', '.join(others).lower()}." if others else ""
    show_note(f"{label} has no value here. {reason}{instead}", "warning")
    offer_data(EXPLORE.example)


def _show_table(overview: Overview) -> None:
    """The areas in view, largest first; for a lone area, its years, latest first."""
    place = overview.place
    by_year = len(place.in_view) == 1 and len(place.dataset.years) > 1
    figures = overview.history if by_year else overview.areas
    # The chosen indicator comes first. The interval's width shows in its two ends.
    order = ["population", overview.indicator, *(n for n in INDICATORS if n != "tfr_width")]
    available = figures.available()
    shown = {name: INDICATORS.get(name, POPULATION) for name in order if name in available}
    if not shown:
        return

    headings = {"area_name": "Area"} | ({"year": "Year"} if by_year else {})
    for name, indicator in shown.items():
        headings[name] = indicator.label
        headings.update(zip(indicator.interval or (), ("80% from", "80% to"), strict=False))
    headings |= {"area_id": "Code", "message": "Note"}
    table = figures.table(shown).sort_values(["year", "population"], ascending=False)
    units = " ".join(f"{it.title(overview.sex)}: {it.unit}." for it in shown.values())
    priors = " Mortality and pooling are set on the Fertility page." if "tfr" in shown else ""
    show_table(
        f"{place.name}, by year" if by_year else f"Indicators, {place.year}",
        table[list(headings)].rename(columns=headings),
        f"Click a heading to sort. {units}{priors}",
    )
