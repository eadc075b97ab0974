"""What is missing or doubtful in a fertility result."""

import pandas as pd
import streamlit as st

from popest_core.charts.chart import listed
from popest_core.dashboard.text import show_note
from popest_core.demography.sexes import PEOPLE
from popest_core.methods.fertility.doubts import MALE_PATTERN
from popest_core.methods.fertility.result import FertilityResult


def show_caveats(result: FertilityResult) -> None:
    """Those of the chosen area."""
    messages = [part.chosen["message"] for part in result.by_sex.values()]
    # Men's messages repeat what holds for both sexes.
    if messages[0] in messages[-1]:
        messages = messages[-1:]
    if text := " ".join(filter(None, messages)):
        show_note(f"{result.place.name}: {text}", "warning")
    if "male" in result.estimated_sexes:
        show_note(MALE_PATTERN, "caption")


def show_other_areas_notes(result: FertilityResult) -> None:
    others = pd.concat(part.areas.iloc[1:] for part in result.by_sex.values())
    noted = others[others["message"] != ""]
    if noted.empty:
        return
    with st.expander(f"Areas with a caveat or no estimate: {noted['area_id'].nunique():,}"):
        for (sex, message), names in noted.groupby(["sex", "message"])["area_name"]:
            show_note(f"{listed(names)} ({PEOPLE[sex]}): {message}", "caption")
