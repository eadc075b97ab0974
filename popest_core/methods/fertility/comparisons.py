"""Further fits at one place: other years, other priors, and men against women."""

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.lookups import PERIOD_YEARS, official_series
from popest_core.datasets.place import Place
from popest_core.intervals import SCORE_80, Range
from popest_core.methods.fertility.estimates import estimate_tfr
from popest_core.methods.fertility.model import build_model
from popest_core.methods.fertility.pyramids import read_pyramids
from popest_core.methods.fertility.quick import variance_from_parents
from popest_core.methods.fertility.result import FertilityResult
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex
from popest_core.progress import Progress, silent

# The alternatives of Schmertmann and Hauer (2019), appendix B.
ALTERNATIVE_PRIORS = {
    "Empirical schedules": {"age_pattern": "empirical", "mortality_pattern": "empirical"},
    "Dirichlet, raised mortality": {"age_pattern": "dirichlet", "mortality_pattern": "raised"},
}


def tfr_series(
    place: Place, settings: FertilitySettings, progress: Progress = silent
) -> pd.DataFrame:
    """The chosen area in every year of its data, pooled and benchmarked as it is in this one."""
    progress(0.0, "Fitting every year")
    pooled = settings.pool != "none" and place.area_id in place.in_view
    dataset, pooled_ids = place.dataset, place.in_view if pooled else []
    area_ids = place.area_ids if pooled or settings.benchmark != "none" else [place.area_id]
    parts = [(dataset.years, settings)]
    if settings.benchmark == "typed":
        # A typed figure is of this count alone.
        others = [year for year in dataset.years if year != place.year]
        parts = [([place.year], settings), (others, settings.replace(benchmark="none"))]
    table = pd.concat(
        estimate_tfr(dataset, area_ids, years, each, pooled_ids=pooled_ids)
        for years, each in parts
        if years
    ).sort_values(["sex", "year"], kind="stable")
    return dataset.with_names(table[table["area_id"] == place.area_id])


def known_series(place: Place, sex: ParentSex) -> pd.DataFrame:
    """The area's official TFR by year or, for a whole country that has none, the UN's."""
    known = official_series(place.dataset, sex).query("area_id == @place.area_id")
    if len(known) or place.dataset.areas.level(place.area_id) != "country":
        return known.assign(source="official")
    of_countries = official_series(load_bundled("world"), sex)
    first, last = place.dataset.years[0] - PERIOD_YEARS, place.dataset.years[-1]
    rows = (of_countries["area_id"] == place.country) & of_countries["year"].between(first, last)
    return of_countries[rows].assign(area_id=place.area_id, source="UN")


def under_other_priors(result: FertilityResult, progress: Progress = silent) -> pd.DataFrame:
    """For each alternative, area in view and quantile: its TFR, and the `current` one."""
    place, main = result.place, result.main

    def by_quantile(table: pd.DataFrame, name: str) -> pd.DataFrame:
        table = table.rename(columns={"tfr": "q50"})
        return table.melt("area_id", ["q10", "q50", "q90"], "quantile", name).dropna()

    tables: list[pd.DataFrame] = []
    for name, changes in ALTERNATIVE_PRIORS.items():
        progress(len(tables) / len(ALTERNATIVE_PRIORS), f"Refitting: {name}")
        settings = result.settings.replace(sex=main.sex, life_tables=False, **changes)
        other = estimate_tfr(place.dataset, place.in_view, [place.year], settings)
        both = by_quantile(main.areas, "current").merge(by_quantile(other, "alternative"))
        tables.append(both.assign(priors=name))
    return place.dataset.with_names(pd.concat(tables, ignore_index=True))


def men_over_women(result: FertilityResult) -> pd.DataFrame:
    """Each area's male TFR over its female TFR, from a result for both sexes.

    Both rest on one count of children, whose chance, miscount and mortality cancel. The interval
    holds what remains: the two age patterns, and the parents' mortality.
    """
    women, men = (result.by_sex[sex].areas for sex in ("female", "male"))
    ratio = men["tfr"] / women["tfr"]
    variance = sum(_variance_from_parents(result, sex) for sex in result.by_sex)
    reach = np.exp(SCORE_80 * np.sqrt(variance))
    message = np.where(women["tfr"].isna(), women["message"], men["message"])
    return women[["area_id"]].assign(
        ratio=ratio, q10=ratio / reach, q90=ratio * reach, message=message
    )


def _variance_from_parents(result: FertilityResult, sex: ParentSex) -> Floats:
    place = result.place
    pyramids = read_pyramids(place.dataset, place.area_ids, [place.year], sex)
    return variance_from_parents(build_model(place.dataset, pyramids, result.settings))


def range_over_years(place: Place, settings: FertilitySettings) -> Range:
    """About the span of TFR in the areas in view, over all years."""
    rough = estimate_tfr(place.dataset, place.in_view, place.dataset.years, settings, "itfr")["tfr"]
    return rough.quantile(0.01), rough.quantile(0.99)
