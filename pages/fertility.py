"""Fertility: the total fertility rate that a population pyramid implies."""

from popest_core.dashboard.display import show_headlines
from popest_core.dashboard.fertility.notes import show_caveats, show_other_areas_notes
from popest_core.dashboard.fertility.sections import report_charts, show_sections
from popest_core.dashboard.footer import close_page
from popest_core.dashboard.page import open_page, run_analysis
from popest_core.methods.fertility.analysis import FERTILITY

place = open_page(
    "How many children are people having, judging by the under-fives and their likely parents?",
    opens_on=FERTILITY.example,
)
run = run_analysis(FERTILITY, place)
show_headlines(run.result.headlines())
show_caveats(run.result)
show_sections(run)
show_other_areas_notes(run.result)
close_page(run, report_charts)
