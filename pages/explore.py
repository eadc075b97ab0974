"""Explore: a map of the areas in view, and the chosen area's pyramid and headline figures."""

import streamlit as st

from popest_core.dashboard.display import show_headlines
from popest_core.dashboard.explore.sections import show_details, show_map_and_pyramid
from popest_core.dashboard.explore.sidebar import (
    offer_national_data,
    show_caveats,
    show_overlay_choices,
)
from popest_core.dashboard.footer import close_page
from popest_core.dashboard.page import open_page, run_analysis
from popest_core.methods.explore.analysis import EXPLORE
from popest_core.methods.explore.charts import report_charts

place = open_page("Who lives where, and how fast is that changing?", opens_on=EXPLORE.example)
run = run_analysis(EXPLORE, place)
with st.sidebar:
    show_overlay_choices(run.result, run.settings)
    offer_national_data(place.dataset)
    show_caveats(place.dataset)
show_headlines(run.result.headlines())
show_map_and_pyramid(run.result)
show_details(run.result)
close_page(run, report_charts)
