"""The section on cohort survival."""

import streamlit as st

from popest_core.dashboard.census.indices import show_caveats
from popest_core.dashboard.display import show_chart, show_headlines, show_map
from popest_core.dashboard.footer import close_page
from popest_core.dashboard.page import run_analysis
from popest_core.dashboard.text import show_note
from popest_core.datasets.place import Place
from popest_core.methods.census.analysis import SURVIVAL
from popest_core.methods.census.charts.ages import survival_chart
from popest_core.methods.census.charts.areas import survival_map
from popest_core.methods.census.findings import data_caveats


def show_survival(place: Place) -> None:
    run = run_analysis(SURVIVAL, place)
    result = run.result
    show_caveats(place, data_caveats(place.dataset.manifest))
    show_headlines(result.headlines())
    if not result.headlines():
        show_note(f"{place.name} has no cohort of this sex in both censuses. Pick another.")
    left, right = st.columns(2) if len(place.in_view) > 1 else (st.container(), None)
    if len(result.own):
        with left:
            show_chart(survival_chart(result))
    if right:
        with right:
            show_map(survival_map(place, result), place)
    close_page(run, lambda result: [survival_chart(result), survival_map(place, result)])
