"""Fertility trends: a country's TFR to 2100, allowing for an uncertain past."""

from popest_core.dashboard.display import show_headlines
from popest_core.dashboard.footer import close_page
from popest_core.dashboard.page import open_page, run_analysis
from popest_core.dashboard.text import show_note
from popest_core.dashboard.trends.entry import show_entry
from popest_core.dashboard.trends.sections import report_charts, show_sections
from popest_core.methods.trends.analysis import TRENDS

place = open_page(
    "Where is fertility heading, and how sure can we be?", opens_on=TRENDS.example, year=False
)
show_entry(place)
run = run_analysis(TRENDS, place)
show_headlines(run.result.headlines())
for note in run.result.notes:
    show_note(note, "warning")
show_sections(run)
close_page(run, report_charts)
