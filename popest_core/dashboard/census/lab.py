"""The lab: faults applied to the chosen place by slider."""

import streamlit as st

from popest_core.dashboard.display import (
    choose_section,
    show_chart,
    show_headlines,
    show_result_chart,
)
from popest_core.dashboard.footer import close_page
from popest_core.dashboard.page import run_analysis
from popest_core.dashboard.text import show_note
from popest_core.datasets.place import Place
from popest_core.methods.census.analysis import LAB
from popest_core.methods.census.charts.lab import flawed_pyramid, response_chart
from popest_core.methods.census.lab import FLAWS
from popest_core.methods.census.result import MEASURES


def show_lab(place: Place) -> None:
    run = run_analysis(LAB, place)
    start = f"{place.name}, {place.year}, is taken as the truth and spoiled by the sliders."
    if run.result.graduated:
        start += " Its age groups were first split smoothly into single ages, so those are made up."
    show_note(start, "caption")
    show_headlines(run.result.headlines())
    for name in run.result.measures.loc[run.result.measures["after"].isna(), "measure"]:
        show_note(
            f"{MEASURES[name].label} has no value: whole age groups are now empty.", "caption"
        )
    flaw = choose_section(FLAWS, "fault")
    left, right = st.columns(2)
    with left:
        show_chart(flawed_pyramid(run.result))
    with right:
        show_result_chart(run, lambda result: response_chart(result, flaw))
    close_page(
        run, lambda result: [flawed_pyramid(result), *(response_chart(result, f) for f in FLAWS)]
    )
