"""Reconcile: two or three censuses made consistent with births, deaths and migration."""

from popest_core.dashboard.display import show_headlines
from popest_core.dashboard.footer import close_page
from popest_core.dashboard.page import open_page, run_analysis
from popest_core.dashboard.reconcile.choices import choose_analysis, offer_lab
from popest_core.dashboard.reconcile.sections import report_charts, show_sections
from popest_core.dashboard.text import show_note
from popest_core.methods.reconcile.analysis import RECONCILE

place = open_page(
    "How many people did the censuses miss, given the births, deaths and moves between them?",
    opens_on=RECONCILE.example,
    year=False,
)
offer_lab(place)
run = run_analysis(choose_analysis(place), place)
show_headlines(run.result.headlines())
for warning in run.result.warnings:
    show_note(warning, "warning")
show_sections(run)
close_page(run, report_charts)
