"""The sections that show the indices: summary, ratios, digits, map and years."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
import streamlit as st

from popest_core.core.analysis import Run
from popest_core.dashboard.controls import current_settings
from popest_core.dashboard.display import (
    choose_section,
    show_chart,
    show_headlines,
    show_map,
    show_result_chart,
    show_table,
)
from popest_core.dashboard.footer import close_page
from popest_core.dashboard.page import offer_data, run_analysis
from popest_core.dashboard.text import escape, show_note
from popest_core.datasets.paper_examples import PAPER_CREDITS, paper_table
from popest_core.datasets.place import Address, Place
from popest_core.methods.census.analysis import CENSUS, MOROCCO, WITH_DEATHS, WITH_SINGLE_AGES
from popest_core.methods.census.charts import ages, areas
from popest_core.methods.census.charts.report import quality_charts
from popest_core.methods.census.definitions import DIGIT_INDICES, MAIN_INDICES
from popest_core.methods.census.findings import MODELLED
from popest_core.methods.census.indices import NEEDS_SINGLE_AGES
from popest_core.methods.census.quality import CensusQuality
from popest_core.methods.census.settings import CensusSettings

CensusRun = Run[CensusSettings, CensusQuality]

_MARKS = {
    "problem": ":red-badge[:material/error: Problem]",
    "caution": ":orange-badge[:material/warning: Look closer]",
    "fine": ":green-badge[:material/check: Fine]",
    "unknown": ":gray-badge[:material/help: Unknown]",
}
_SHORT_NAMES = {
    "age_sex_accuracy": "Age-sex accuracy",
    "age_ratio_score": "Age ratios",
    "sex_ratio_score": "Sex ratios",
    "whipple": "Whipple",
    "myers": "Myers (half sum)",
    "bachi": "Bachi",
    "spoorenberg": "Spoorenberg",
}


def show_indices(place: Place, section: str) -> None:
    of_deaths = current_settings(CENSUS).count == "deaths"
    run = run_analysis(replace(CENSUS, example=WITH_DEATHS) if of_deaths else CENSUS, place)
    show_caveats(place, run.result.caveats)
    show_headlines(run.result.headlines())
    sections = {
        "summary": _summary,
        "ratios": _ratios,
        "digits": _digits,
        "map": _map,
        "years": _years,
    }
    sections[section](run)
    close_page(run, lambda result: quality_charts(place, result))


def show_caveats(place: Place, caveats: list[str]) -> None:
    if caveats:
        modelled = place.dataset.manifest.nature in MODELLED
        show_note(" ".join(caveats), "warning" if modelled else "caption")


def _summary(run: CensusRun) -> None:
    result = run.result
    words, picture = st.columns([6, 5], gap="medium")
    with words:
        st.markdown("**What looks wrong?**")
        for finding in result.findings:
            st.markdown(f"{_MARKS[finding.verdict]} **{finding.topic}.** {escape(finding.text)}")
        if result.modelled or not result.headlines():
            offer_data(MOROCCO)
        elif NEEDS_SINGLE_AGES in set(result.own["message"]):
            _offer_all(WITH_SINGLE_AGES)
    if len(result.ages):
        with picture:
            show_chart(ages.census_pyramid(result))
    _index_table(result, list(MAIN_INDICES))


def _ratios(run: CensusRun) -> None:
    if run.result.count == "deaths":
        show_note("Age and sex ratios judge a population. Choose it under 'Ages of'.")
        return
    charts = {
        "age": (ages.age_ratio_chart, "Age ratios need three closed age groups in a row."),
        "sex": (ages.sex_ratio_chart, "Sex ratios need men and women counted apart, by age."),
    }
    for column, (ratio, (chart, lack)) in zip(st.columns(2), charts.items(), strict=True):
        with column:
            if ratio in set(run.result.ratios["ratio"]):
                show_result_chart(run, chart)
            else:
                show_note(lack)
                offer_data(MOROCCO)


def _digits(run: CensusRun) -> None:
    result = run.result
    if not _lacks_values(result.own[result.own.index.isin(DIGIT_INDICES)], "whipple"):
        left, right = st.columns(2)
        with left:
            show_chart(ages.census_pyramid(result))
        if "noumbissi_0" in result.own.index:
            with right:
                show_result_chart(run, ages.digit_chart)
        _index_table(result, list(DIGIT_INDICES))
    if run.place.country == "BRA":
        _published_for_brazil()


def _map(run: CensusRun) -> None:
    result, place = run.result, run.place
    with st.container(horizontal=True):
        name = _choose_index(result)
        net = choose_section({"index": "As measured", "net": "Minus chance"}, "scale") == "net"
    if _lacks_values(result.by_area(name), name):
        return
    left, right = st.columns(2)
    with left:
        show_map(areas.index_map(place, result, name, net), place)
    with right:
        show_map(areas.chance_chart(result, name), place)
    rows = result.by_area(name).sort_values("value", ascending=False)
    show_table("Areas in view", _in_words(rows.set_index("area_name"), "Area"), decimals=3)


def _years(run: CensusRun) -> None:
    result = run.result
    name = _choose_index(result)
    rows = result.history(name)
    if _lacks_values(rows, name):
        return
    if rows["year"].nunique() == 1:
        show_note("These data have one year only, so there is no trend to see.")
        offer_data(WITH_SINGLE_AGES[-1] if name in DIGIT_INDICES else MOROCCO)
    show_chart(areas.heat_map(result, name))
    if rows.loc[rows["area_id"] == result.area_id, "value"].count() > 1:
        show_result_chart(run, lambda result: areas.history_chart(result, name))


def _choose_index(result: CensusQuality) -> str:
    """Indices that these data can give come first."""
    measured = set(result.indices.loc[result.indices["value"].notna(), "index"])
    names = [name for name in _SHORT_NAMES if result.count == "population" or name in DIGIT_INDICES]
    names.sort(key=lambda name: name not in measured)
    return choose_section({name: _SHORT_NAMES[name] for name in names}, "index")


def _lacks_values(rows: pd.DataFrame, name: str) -> bool:
    """Whether no row has a value; if so, says why and offers data that has."""
    if rows["value"].notna().any():
        return False
    reason = next(iter(rows["message"]), "there are no figures for this area and sex")
    what = "indices of digit preference" if name in DIGIT_INDICES else MAIN_INDICES[name].label
    show_note(f"No {what} here: {reason}. The lab shows what faults would do to this place.")
    _offer_all(WITH_SINGLE_AGES if name in DIGIT_INDICES else [MOROCCO])
    return True


def _offer_all(examples: Sequence[Address]) -> None:
    with st.container(horizontal=True):
        for example in examples:
            offer_data(example)


def _index_table(result: CensusQuality, names: list[str]) -> None:
    rows = result.own[result.own.index.isin(names)]
    rows = rows.sort_values("value", key=pd.isna, kind="stable")
    if len(rows):
        table = _in_words(rows.rename(index=lambda name: MAIN_INDICES[name].label), "Index")
        caption = (
            "With every age right, chance alone typically gives a population of this size the "
            "first figure, and passes the limit one time in twenty (Whipple's index may fall as "
            "far below 100). Real differences between cohorts raise every index too."
        )
        show_table("Indices", table, caption, decimals=3)


def _in_words(rows: pd.DataFrame, heading: str) -> pd.DataFrame:
    headings = {
        "value": "Value",
        "ages": "Ages",
        "band": "UN band",
        "chance": "Chance alone",
        "chance_limit": "Limit of chance",
        "message": "Note",
    }
    return rows[list(headings)].rename(columns=headings).rename_axis(heading).reset_index()


def _published_for_brazil() -> None:
    table = paper_table("brazil_heaping").rename(columns={"myers": "myers_full"})
    labels = {name: index.label for name, index in DIGIT_INDICES.items()}
    caption = f"Whipple on ages 25–65, Myers on 10–90. Source: {PAPER_CREDITS['brazil_heaping']}."
    show_table("Published for Brazil's censuses", table.rename(columns=labels), caption, 3)
