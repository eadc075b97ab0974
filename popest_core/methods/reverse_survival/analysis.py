"""Reverse survival, which is a tab of the Fertility trends page."""

from dataclasses import asdict
from typing import Any

from popest_core.core.analysis import Analysis
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.demography.ages import age_limits
from popest_core.methods.reverse_survival.estimates import (
    NEEDS,
    Assumptions,
    Mortality,
    children_by_age,
)
from popest_core.methods.reverse_survival.model import YEARS
from popest_core.methods.reverse_survival.result import reverse_survive
from popest_core.methods.reverse_survival.sections import SECTIONS
from popest_core.methods.reverse_survival.settings import ReverseSurvivalSettings


def _defaults_for(place: Place, settings: ReverseSurvivalSettings) -> dict[str, Any]:
    per_thousand = min(max(1000 * Mortality.before(place, place.year).latest_q5, 1), 500)
    return asdict(Assumptions.of(place, settings)) | {
        "child_mortality": float(f"{per_thousand:.2g}")
    }


def _without_effect(place: Place, settings: ReverseSurvivalSettings) -> list[str]:
    return [] if len(children_by_age(place, place.year, yearly=True)) == YEARS else ["yearly"]


def _missing_data(dataset: Dataset) -> str | None:
    if "population" in dataset.tables:
        rows = dataset.tables["population"][["sex", "age", "age_span"]].drop_duplicates()
        if rows["sex"].nunique() > 1 and {5, 10, 15, 50} <= set(age_limits(rows)[1]):
            return None
    return f"It needs {NEEDS}."


REVERSE_SURVIVAL = Analysis(
    name="reverse_survival",
    title="Reverse survival",
    settings_type=ReverseSurvivalSettings,
    run=reverse_survive,
    sections=SECTIONS,
    example=Address("morocco"),
    citations=(
        "Timæus, I. M. and Moultrie, T. A. (2013). Estimation of fertility by reverse survival. In "
        "Tools for Demographic Estimation. IUSSP.",
        "Spoorenberg, T. (2014). Reverse survival method of fertility estimation: an evaluation. "
        "Demographic Research 31, 217-246.",
    ),
    defaults_for=_defaults_for,
    without_effect=_without_effect,
    missing_data=_missing_data,
)
