"""Mending ages, which is a tab of the Census quality page."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from popest_core.core.analysis import Analysis
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.methods.smoothing.model import OPEN_AGE
from popest_core.methods.smoothing.result import advice_for, mend_ages, recipe_for
from popest_core.methods.smoothing.sections import MENDED
from popest_core.methods.smoothing.settings import SmoothingSettings


def _defaults_for(place: Place, settings: SmoothingSettings) -> Mapping[str, Any]:
    return asdict(recipe_for(advice_for(place), settings))


def _without_effect(place: Place, settings: SmoothingSettings) -> list[str]:
    rows = place.dataset.rows("population", place.area_ids, [place.year])
    long_enough = (rows.loc[rows["age_span"].isna(), "age"] >= OPEN_AGE).all()
    return ["seed", "extend"] if long_enough else ["seed"]


def _missing_data(dataset: Dataset) -> str | None:
    rows = dataset.tables.get("population")
    if rows is None or not (rows["age_span"].isna() & (rows["age"] >= 30)).any():
        return "It needs a population by age, from 0 to an open group of 30+ or older."
    return None


SMOOTH = Analysis(
    name="smooth",
    title="Mended ages",
    settings_type=SmoothingSettings,
    run=mend_ages,
    sections=(MENDED,),
    example=Address("morocco", year=2014),
    citations=(
        "Arriaga, E. E. (1994). Population Analysis with Microcomputers. US Bureau of the Census.",
        "Rizzi, S., Gampe, J. and Eilers, P. H. C. (2015). Efficient estimation of smooth "
        "distributions from coarsely grouped data. American Journal of Epidemiology 182, 138-147.",
    ),
    defaults_for=_defaults_for,
    without_effect=_without_effect,
    missing_data=_missing_data,
)
