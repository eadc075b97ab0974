"""The sections of the Fertility trends page."""

from collections.abc import Iterator

import streamlit as st

from popest_core.charts.chart import Chart
from popest_core.core.analysis import Run
from popest_core.dashboard.controls import remember_settings
from popest_core.dashboard.display import (
    choose_section,
    offer_csv,
    show_map,
    show_result_chart,
    show_table,
)
from popest_core.dashboard.text import show_note
from popest_core.dashboard.trends.entry import edit_sources
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.methods.trends import charts
from popest_core.methods.trends.analysis import TRENDS, all_countries
from popest_core.methods.trends.inputs import OWN
from popest_core.methods.trends.result import TrendResult
from popest_core.methods.trends.settings import TrendSettings
from popest_core.methods.trends.world_fit import bundled_fit

TrendRun = Run[TrendSettings, TrendResult]

_DOWNLOADED_PATHS = 1000


def show_sections(run: TrendRun) -> None:
    sections = {
        "fan": ("Past and future", _fan),
        "sources": ("Sources", _sources),
        "decline": ("Decline curve", _decline),
        "replacement": ("Replacement", _replacement),
        "map": ("World map", _maps),
        "fit": ("World fit", _fit),
    }
    sections[choose_section({key: title for key, (title, _) in sections.items()})][1](run)


def report_charts(result: TrendResult) -> Iterator[Chart]:
    yield charts.fan_chart(result)
    if result.exact is not None:
        yield charts.width_chart(result)
    yield charts.decline_chart(result)
    yield charts.replacement_chart(result)


def _fan(run: TrendRun) -> None:
    show_result_chart(run, charts.fan_chart)
    paths = run.result.estimate.paths(_DOWNLOADED_PATHS)
    offer_csv(
        f"{run.result.subject.name} trajectories", paths, f"{_DOWNLOADED_PATHS:,} trajectories"
    )


def _sources(run: TrendRun) -> None:
    if len(run.result.observations):
        edit_sources(run.result)
        show_result_chart(run, charts.width_chart)
        return
    show_note(
        "The past is taken as exact. In most countries it is pieced together from censuses and "
        "surveys that disagree, and allowing for that changes the projection."
    )
    with st.container(horizontal=True):
        for past, label in (("simulated", "Try simulated surveys"), ("observed", "Enter my own")):
            if past != run.settings.past:
                st.button(label, on_click=remember_settings, args=(TRENDS,), kwargs={"past": past})


def _decline(run: TrendRun) -> None:
    show_result_chart(run, charts.decline_chart)


def _replacement(run: TrendRun) -> None:
    show_result_chart(run, charts.replacement_chart)


def _maps(run: TrendRun) -> None:
    result, world = run.result, load_bundled("world")
    area_id = result.subject.area_id
    is_country = area_id != OWN and world.areas.level(area_id) == "country"
    place = Place.of(world, area_id if is_country else None, level="country")
    countries = all_countries(bundled_fit(), result.subject, result.estimate, result.year)
    for chart in charts.world_maps(place, countries):
        show_map(chart, place)
    show_note(
        "Your priors and observations change the chosen country alone. The others are as in the "
        "world fit, with the past taken as exact. Click a country to choose it.",
        "caption",
    )


def _fit(run: TrendRun) -> None:
    fit = bundled_fit()
    show_note(
        "Each country is refitted here, given what all countries together say of how fertility "
        f"falls and recovers. {fit.describe()} To fit the world again, with observations of your "
        "own, run popest fit-world."
    )
    caption = (
        "Pace and end are on a logit scale. Onset, middle and tail are the stretches of the "
        "decline, on a log scale. Noise is the scatter of a five-year step. Level and persistence "
        "describe fertility after the transition. R-hat near 1 means that the chains agree."
    )
    show_table("The world's parameters", fit.parameters(), caption, decimals=3)
