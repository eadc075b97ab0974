"""Subgroups: TFR from household records, rasters or typed counts."""

from popest_core.dashboard.display import choose_section
from popest_core.dashboard.fertility.calculator import show_counts_tool, show_spans_tool
from popest_core.dashboard.fertility.households import show_households_tool
from popest_core.dashboard.fertility.rasters import show_rasters_tool
from popest_core.dashboard.page import start_page
from popest_core.dashboard.text import show_note
from popest_core.errors import InputError
from popest_core.methods.fertility.analysis import PYRAMID_PAPERS

TOOLS = {
    "households": ("Household records", show_households_tool),
    "rasters": ("Rasters", show_rasters_tool),
    "counts": ("Calculator", show_counts_tool),
    "species": ("Other ages and species", show_spans_tool),
}

start_page("TFR for any group whose young children and women can be counted.")
_, show_tool = TOOLS[choose_section({name: title for name, (title, _) in TOOLS.items()})]
try:
    show_tool()
except InputError as error:
    show_note(str(error), "error")
show_note(f"Methods: {' '.join(PYRAMID_PAPERS)}", "caption")
