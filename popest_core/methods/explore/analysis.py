"""The Explore page's analysis."""

from typing import Any

from popest_core.core.analysis import Analysis, Page
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.methods.explore import sections
from popest_core.methods.explore.figures import figures_for
from popest_core.methods.explore.pyramids import Pyramid, has_single_ages, pyramid_of
from popest_core.methods.explore.result import Overview
from popest_core.methods.explore.settings import ExploreSettings
from popest_core.methods.explore.structure import sex_covered
from popest_core.methods.fertility.analysis import PYRAMID_PAPERS


def explore(place: Place, settings: ExploreSettings) -> Overview:
    """Indicators for the areas in view, and the chosen area's pyramid."""
    chosen = _defaults(place, settings) | settings.changes()
    single_ages = settings.single_ages and not _without_effect(place, settings)
    try:
        overlay, overlay_problem = _overlay(place, settings, single_ages), ""
    except InputError as error:
        # An overlay left over from other data is no reason to withhold the rest.
        overlay, overlay_problem = None, f"No overlay is drawn. {error}"
    return Overview(
        place=place,
        sex=sex_covered(place.dataset),
        areas=figures_for(place.dataset, place.area_ids, [place.year]),
        indicator=chosen["indicator"],
        percent=chosen["percent"],
        pyramid=pyramid_of(place.dataset, place.area_id, place.year, single_ages),
        overlay=overlay,
        overlay_problem=overlay_problem,
    )


def _overlay(place: Place, settings: ExploreSettings, single_ages: bool) -> Pyramid | None:
    area, year = settings.overlay_area or place.area_id, settings.overlay_year or place.year
    other = Place.of(place.dataset, area, year)
    if (other.area_id, other.year) == (place.area_id, place.year):
        return None
    overlay = pyramid_of(place.dataset, other.area_id, other.year, single_ages)
    if overlay is None:
        raise InputError(f"{other.name} has no figures for {year}. Choose another area or year.")
    return overlay


def _defaults(place: Place, settings: ExploreSettings) -> dict[str, Any]:
    return {
        "indicator": "tfr" if sex_covered(place.dataset) == "both" else "median_age",
        "percent": settings.overlay_area not in (None, place.area_id),
    }


def _without_effect(place: Place, settings: ExploreSettings) -> tuple[str, ...]:
    return () if has_single_ages(place.dataset, place.area_id, place.year) else ("single_ages",)


def _missing_data(dataset: Dataset) -> str | None:
    return None if "population" in dataset.tables else "It needs a table of population."


EXPLORE = Analysis(
    name="explore",
    title="Overview",
    settings_type=ExploreSettings,
    run=explore,
    sections=sections.SECTIONS,
    above=sections.map_and_pyramid,
    aside=sections.finer_data,
    example=sections.WORLD,
    citations=PYRAMID_PAPERS,
    defaults_for=_defaults,
    without_effect=_without_effect,
    missing_data=_missing_data,
)

PAGE = Page.of(EXPLORE, "Who lives where, and how fast is that changing?")
