"""The section on a post-enumeration survey: its counts, its estimates and their use as a prior."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import streamlit as st

from popest_core.charts.chart import Chart, listed
from popest_core.dashboard.controls import current_settings, remember_settings
from popest_core.dashboard.display import show_headlines, show_result_chart, show_table
from popest_core.dashboard.footer import close_page
from popest_core.dashboard.navigation import go_to
from popest_core.dashboard.page import run_analysis
from popest_core.dashboard.text import show_note
from popest_core.datasets.paper_examples import PAPER_CREDITS, paper_table
from popest_core.datasets.place import Place
from popest_core.methods.census.analysis import SURVEY
from popest_core.methods.census.charts.coverage import error_chart, group_chart
from popest_core.methods.census.dual_system import Stratum
from popest_core.methods.census.survey import QUANTITIES, CoverageSurvey
from popest_core.methods.reconcile.analysis import RECONCILE

_COUNTS = {
    "census": ("In the census", "People in the whole census, not only in the survey's blocks."),
    "surveyed": ("Surveyed", "People whom the survey found (the P-sample)."),
    "matched": ("Matched", "Of those surveyed, the people found in the census too."),
    "checked": ("Records checked", "Census records in the survey's blocks (the E-sample), if any."),
    "erroneous": ("Erroneous", "Of those checked, the duplicated, invented or misplaced."),
}
_GRID = "survey.grid"


def show_survey(place: Place) -> None:
    show_note(
        "A survey counts some blocks again, and its people are looked for in the census. The share "
        "found is the census's coverage, provided that the two counts are independent.",
        "caption",
    )
    settings = current_settings(SURVEY)
    with st.container():
        if settings.source == "entered":
            remember_settings(SURVEY, strata=_edit_counts(settings.strata))
    run = run_analysis(SURVEY, place)
    result = run.result
    show_headlines(result.headlines())
    if unchecked := [stratum.name for stratum in result.strata if not stratum.checked]:
        show_note(
            f"No census records were checked for {listed(unchecked)}. All are taken as correct "
            "there, so the net undercount may be too high."
        )
    left, right = st.columns(2)
    with left:
        show_result_chart(run, error_chart)
    with right:
        if len(result.strata) > 1:
            show_result_chart(run, group_chart)
        elif result.simulated:
            headings = {name: label for name, (label, _) in _COUNTS.items()}
            counts = result.tables()["Survey counts"][list(headings)].rename(columns=headings)
            show_table("The simulated survey", counts, decimals=0)
        _offer_as_prior(place, result)
    if len(result.strata) > 1:
        labels = {name: label for name, (label, _) in QUANTITIES.items()}
        show_table("Estimates by group", result.estimates.replace({"quantity": labels}))
    if place.country == "BRA":
        caption = f"Source: {PAPER_CREDITS['brazil_undercount']}."
        show_table(
            "Published undercount in Brazil (%)", paper_table("brazil_undercount"), caption, 1
        )
    close_page(run, _report_charts)


def _edit_counts(strata: tuple[Stratum, ...]) -> tuple[Stratum, ...]:
    # The editor keeps edits against the table it began with, so it begins anew only when it was
    # off the page or the counts came from elsewhere.
    version, start, last = st.session_state.get(_GRID, (0, None, None))
    if last != strata or f"{_GRID}.{version}" not in st.session_state:
        rows = [stratum.model_dump() for stratum in strata] or [{"name": "Everyone"}]
        start = pd.DataFrame(rows, columns=["name", *_COUNTS]).astype(dict.fromkeys(_COUNTS, float))
        version += 1
    columns = {"name": st.column_config.TextColumn("Group")} | {
        name: st.column_config.NumberColumn(label, help=meaning, min_value=0, format="%,.0f")
        for name, (label, meaning) in _COUNTS.items()
    }
    edited = st.data_editor(
        start,
        key=f"{_GRID}.{version}",
        num_rows="dynamic",
        hide_index=True,
        column_config=columns,
        placeholder="",
    )
    show_note("One row for everyone, or one for each group. You can paste from a sheet.", "caption")
    filled = edited.dropna(how="all", subset=list(_COUNTS)).fillna(dict.fromkeys(_COUNTS, 0))
    strata = tuple(
        Stratum(**row | {"name": row["name"] or f"Group {number}"})
        for number, row in enumerate(filled.fillna({"name": ""}).to_dict("records"), 1)
    )
    st.session_state[_GRID] = (version, start, strata)
    return strata


def _offer_as_prior(place: Place, result: CoverageSurvey) -> None:
    low, high = result.overall.loc["coverage", ["q05", "q95"]]
    st.markdown("**Carry this to the Reconcile page**")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        which = st.selectbox(
            "As the coverage of the",
            ["first", "second", "third"],
            index=int(place.year != place.dataset.years[0]),
            format_func="{} census".format,
            width=200,
        )
        field = f"{which}_coverage"
        slider = RECONCILE.settings_type.controls()[field]
        carried = tuple(np.clip([low, high], slider.low, slider.high).round(2).tolist())  # type: ignore[attr-defined]

        def carry() -> None:
            kind = "a simulated" if result.simulated else "your"
            origin = f"{kind} post-enumeration survey of {place.name}, {place.year}"
            remember_settings(RECONCILE, origin, **{field: carried})
            go_to("reconcile")

        st.button("Use as prior", icon=":material/arrow_forward:", on_click=carry)
    text = f"90% sure that the census counted {carried[0]:.1f}% to {carried[1]:.1f}% of the truth."
    if not np.allclose(carried, (low, high), atol=0.01):
        text += f" The survey's {low:.1f}% to {high:.1f}% is cut to what that page allows."
    show_note(f"{text} Widen it there to allow for faults of the survey itself.", "caption")


def _report_charts(result: CoverageSurvey) -> Iterator[Chart]:
    yield error_chart(result)
    if len(result.strata) > 1:
        yield group_chart(result)
