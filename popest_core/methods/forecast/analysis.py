"""The Projection page's analysis."""

from typing import Any

import numpy as np

from popest_core.core.analysis import Analysis, Page
from popest_core.datasets.place import Address, Place
from popest_core.methods.forecast.counts import Whole, missing_counts
from popest_core.methods.forecast.outlook import migration_range
from popest_core.methods.forecast.parts import Plan
from popest_core.methods.forecast.result import forecast
from popest_core.methods.forecast.sections import SECTIONS
from popest_core.methods.forecast.settings import ForecastSettings


def _defaults_for(place: Place, settings: ForecastSettings) -> dict[str, Any]:
    plan = Plan.of(place, ForecastSettings(seed=settings.seed))
    ranges = plan.outlook.ranges()
    if place.area_id != plan.whole.place.area_id:
        people = plan.counts[place.year][place.area_id].sum()
        ranges["local_migration"] = migration_range(plan.local_migration(place.area_id, people))
    defaults: dict[str, Any] = {"to": plan.years[-1]}
    for name, ends in ranges.items():
        slider: Any = settings.controls()[name]
        defaults[name] = tuple(np.clip(ends, slider.low, slider.high).tolist())
    return defaults


def _without_effect(place: Place, settings: ForecastSettings) -> list[str]:
    whole = Whole.around(place)
    names = ["local_migration"] if whole.place.area_id == place.area_id else []
    return names + (["base"] if len(place.dataset.years) < 2 and settings.base == "count" else [])


FORECAST = Analysis(
    name="forecast",
    title="Population projection",
    settings_type=ForecastSettings,
    run=forecast,
    sections=SECTIONS,
    main_controls=("to", "tfr", "life_expectancy", "net_migration", "local_migration"),
    example=Address("morocco"),
    citations=(
        "Preston, S. H., Heuveline, P. and Guillot, M. (2001). Demography: Measuring and Modeling "
        "Population Processes, chapter 6. Blackwell.",
        "Raftery, A. E., Alkema, L. and Gerland, P. (2014). Bayesian population projections for "
        "the United Nations. Statistical Science 29, 58-68.",
    ),
    defaults_for=_defaults_for,
    without_effect=_without_effect,
    missing_data=missing_counts,
)

PAGE = Page.of(FORECAST, "How many people will there be, how old, and how sure can we be?")
