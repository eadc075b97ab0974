"""The Fertility page's sections. Only the open one is computed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import streamlit as st

from popest_core.charts.chart import Chart
from popest_core.core.analysis import Headline, Run
from popest_core.dashboard.cache import cached
from popest_core.dashboard.controls import remember_settings
from popest_core.dashboard.display import (
    choose_section,
    show_chart,
    show_headlines,
    show_map,
    show_result_chart,
    show_table,
)
from popest_core.dashboard.fertility.own_tables import offer_own_tables
from popest_core.dashboard.jobs import background_job, show_diagnostics
from popest_core.dashboard.page import offer_data
from popest_core.dashboard.picker import choose_place
from popest_core.dashboard.text import show_note
from popest_core.dashboard.visit import bind
from popest_core.datasets.place import Address, Place
from popest_core.demography.sexes import PEOPLE
from popest_core.methods.fertility.analysis import FERTILITY
from popest_core.methods.fertility.charts import area, areas
from popest_core.methods.fertility.comparisons import (
    explain_official_gap,
    range_over_years,
    tfr_series,
    under_other_priors,
)
from popest_core.methods.fertility.full import MOST_ALONE, run_full
from popest_core.methods.fertility.result import FertilityResult
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

Fertility = Run[FertilitySettings, FertilityResult]

_HEADINGS = {
    "area_name": "Area",
    "tfr": "bTFR",
    "q10": "80% from",
    "q90": "80% to",
    "unpooled": "Unpooled",
    "official": "Official",
    "itfr": "iTFR",
    "xtfr": "xTFR",
    "itfr+": "iTFR+",
    "xtfr+": "xTFR+",
    "children": "Children 0–4",
    "adults": "Possible parents",
    "q5": "Dying before 5, per 1,000",
    "q5_source": "Mortality from",
    "message": "Note",
    "area_id": "Code",
}


def show_sections(run: Fertility) -> None:
    by_sex = {
        "map": ("Map", _overview),
        "methods": ("Methods and ages", _methods),
        "areas": ("All areas", _all_areas),
    }
    others = {
        "official": ("Official figures", _official),
        "sexes": ("Women and men", _sexes),
        "time": ("Over time", _over_time),
        "priors": ("Other priors", _other_priors),
        "mcmc": ("Full MCMC", _full_engine),
        "add": ("Add data", lambda run: offer_own_tables(run.place)),
    }
    result, sex = run.result, run.result.main.sex
    with st.container(horizontal=True):
        section = choose_section({key: title for key, (title, _) in (by_sex | others).items()})
        if section in by_sex and len(result.estimated_sexes) > 1:
            chosen = choose_section({s: PEOPLE[s].capitalize() for s in result.by_sex}, "sex")
            sex = "male" if chosen == "male" else "female"
    if section in by_sex:
        by_sex[section][1](run, sex)
    else:
        others[section][1](run)


def report_charts(result: FertilityResult) -> Iterator[Chart]:
    for sex in result.estimated_sexes:
        part = result.by_sex[sex]
        if len(result.place.in_view) > 1:
            yield from (areas.tfr_map(result, sex), areas.tfr_ranking(result, sex))
        if part.detail:
            for make in (area.posterior_chart, area.methods_chart, area.schedule_chart):
                yield make(result, sex)
        if part.pool:
            yield areas.shrinkage_chart(result, sex)
    if len(result.beside_official()) > 1:
        yield areas.official_chart(result)


def _overview(run: Fertility, sex: ParentSex) -> None:
    place, result = run.place, run.result
    shown = [len(place.in_view) > 1, result.by_sex[sex].detail is not None]
    columns = st.columns([width for width, on in zip((6, 5), shown, strict=True) if on])
    if shown[0]:
        with columns[0]:
            colours = cached(
                ("fertility colours", sex),
                place,
                FertilitySettings(),
                lambda: range_over_years(place, sex),
            )
            show_map(areas.tfr_map(result, sex, colours), place)
            _year_slider(place)
    if shown[1]:
        with columns[-1]:
            show_result_chart(run, partial(area.posterior_chart, sex=sex))


def _year_slider(place: Place) -> None:
    if len(place.dataset.years) > 1:
        key = bind("fertility map year", place.year)
        st.select_slider(
            "Year of the count",
            place.dataset.years,
            key=key,
            help="The map shows the five years before this count. Its colours are the same in "
            "every year.",
            on_change=lambda: choose_place(replace(place.address, year=st.session_state[key])),
        )


def _methods(run: Fertility, sex: ParentSex) -> None:
    part = run.result.by_sex[sex]
    if part.methods["tfr"].isna().all():
        show_note("The chosen area has no estimate. Choose one of the areas in view.")
        return
    show_note(part.advice)
    left, right = st.columns(2)
    with left:
        show_result_chart(run, partial(area.methods_chart, sex=sex))
    if part.detail:
        with right:
            show_result_chart(run, partial(area.schedule_chart, sex=sex))


def _all_areas(run: Fertility, sex: ParentSex) -> None:
    part = run.result.by_sex[sex]
    left, right = st.columns(2)
    with left:
        show_map(areas.tfr_ranking(run.result, sex), run.place)
    with right:
        if part.pool:
            show_result_chart(run, partial(areas.shrinkage_chart, sex=sex))
        elif "pool" in FERTILITY.active_controls(run.place, run.settings):
            show_note("Each area is fitted alone. Pooling lets small ones borrow from the rest.")
            st.button(
                "Pool these areas", on_click=lambda: remember_settings(FERTILITY, pool="learned")
            )
    table = part.areas.assign(q5=1000 * part.areas["q5"]).filter(items=list(_HEADINGS))
    show_table("TFR by area and method", table.dropna(axis=1, how="all").rename(columns=_HEADINGS))


def _official(run: Fertility) -> None:
    if run.result.beside_official().empty:
        show_note("These areas have no official TFR for these years. Bring one under “Add data”.")
        offer_data(FERTILITY.example)
        return
    show_note(explain_official_gap(run.result))
    left, right = st.columns(2)
    with left:
        show_result_chart(run, areas.official_chart)
    with right:
        show_map(areas.gap_map(run.result), run.place)


def _sexes(run: Fertility) -> None:
    result = run.result
    if run.settings.sex != "both":
        show_note("The same children give a TFR for men, from the men aged 15–59.")
        st.button(
            "Estimate women and men",
            type="primary",
            on_click=lambda: remember_settings(FERTILITY, sex="both"),
        )
    elif len(result.estimated_sexes) < 2:
        show_note("These data do not count both women 15–49 and men 15–59 by five-year age group.")
        offer_data(FERTILITY.example)
    else:
        both = result.tables()["TFR by area"]["tfr"]
        colours = (both.quantile(0.01), both.quantile(0.99))
        maps = [
            *(areas.tfr_map(result, sex, colours) for sex in result.by_sex),
            areas.ratio_map(result),
        ]
        for column, chart in zip(st.columns(3), maps, strict=True):
            with column:
                show_map(chart, run.place)


def _over_time(run: Fertility) -> None:
    def chart(result: FertilityResult) -> Chart:
        place, settings = result.place, result.settings
        series = cached("fertility series", place, settings, lambda: tfr_series(place, settings))
        return area.series_chart(place, series)

    if not any(part.detail for part in run.result.by_sex.values()):
        show_note("The chosen area has no estimate. Choose one of the areas in view.")
        return
    with st.spinner("Fitting every year"):
        show_result_chart(run, chart)
    if len(run.place.dataset.years) == 1:
        show_note("These data have one year only.")
        offer_data(Address("world", run.place.country or "MAR"))


def _other_priors(run: Fertility) -> None:
    show_note(
        "Schmertmann and Hauer test their priors against two others: real schedules of fertility "
        "and mortality, here the UN’s; and a Dirichlet age pattern with the adult mortality of an "
        "HIV epidemic. You can also adopt either in the sidebar.",
        "caption",
    )
    with st.spinner("Refitting"):
        table = cached(
            "fertility priors", run.place, run.settings, lambda: under_other_priors(run.result)
        )
    show_chart(areas.priors_chart(table))


def _full_engine(run: Fertility) -> None:
    show_note(
        "The sliders use a quick engine that needs no sampling. This fits the same model in PyMC "
        f"as a check, in a minute or two. Without pooling it takes at most {MOST_ALONE} areas.",
        "caption",
    )
    if full := background_job("Run full MCMC", run_full, run.place, run.settings):
        gaps, unit = full.gaps.abs(), "in an area’s median TFR"
        show_headlines(
            [
                Headline("Typical gap between engines", gaps.median(), unit, decimals=3),
                Headline("Largest gap", gaps.max(), unit, decimals=3),
                Headline(
                    "Typical Monte Carlo error", full.areas["tfr_error"].median(), unit, decimals=3
                ),
            ]
        )
        show_chart(areas.engines_chart(full))
        show_diagnostics(full.diagnostics, full.netcdf)
