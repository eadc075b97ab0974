"""The Fertility page's analysis."""

from typing import Any

import numpy as np
import pandas as pd

from popest_core.core.analysis import Analysis, Page
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.demography.expected_children import shares_from_log_ratios
from popest_core.methods.fertility.age_patterns import age_moments
from popest_core.methods.fertility.charts import methods_chart, posterior_chart
from popest_core.methods.fertility.estimates import national_centres
from popest_core.methods.fertility.full import run_full
from popest_core.methods.fertility.input_tables import KNOWN_TFR, LIFE_TABLES
from popest_core.methods.fertility.known import find_known_tfr
from popest_core.methods.fertility.model import build_model, is_centred
from popest_core.methods.fertility.mortality import has_life_tables, usual_adult_mortality
from popest_core.methods.fertility.pooling import FEWEST_POOLED
from popest_core.methods.fertility.pyramids import read_pyramids
from popest_core.methods.fertility.result import estimate_fertility
from popest_core.methods.fertility.sections import SECTIONS, offer_benchmark
from popest_core.methods.fertility.settings import FertilitySettings

# What other methods may build on.
__all__ = ["FERTILITY", "PAGE", "PYRAMID_PAPERS", "methods_chart", "posterior_chart"]

PYRAMID_PAPERS = (
    "Schmertmann and Hauer (2019), Bayesian estimation of total fertility from a population's "
    "age-sex structure, Statistical Modelling 19(3), 225-247.",
    "Hauer and Schmertmann (2020), Population pyramids yield accurate estimates of total "
    "fertility rates, Demography 57(1), 221-241.",
)


def _defaults_for(place: Place, settings: FertilitySettings) -> dict[str, Any]:
    defaults: dict[str, Any] = {}
    for sex in settings.sexes:
        pyramids = read_pyramids(place.dataset, [place.area_id], [place.year], sex)
        model = build_model(place.dataset, pyramids, settings)
        low, high = model.q5_range[0].tolist()
        mean_age, spread = age_moments(shares_from_log_ratios(model.pattern[0]), sex)
        defaults |= {
            "child_mortality": (1000 * low, 1000 * high),
            f"{sex}_adult_mortality": usual_adult_mortality((low, high), sex),
            f"{sex}_mean_age": float(mean_age),
            f"{sex}_age_spread": float(spread),
        }
        if is_centred(settings, sex):
            inner = place.area_id if place.area_id in place.in_view else place.in_view[0]
            index = pd.MultiIndex.from_tuples([(inner, place.year)], names=pyramids.index.names)
            if np.isfinite(centre := national_centres(place.dataset, index, settings, sex)[0]):
                defaults[f"{sex}_centre"] = float(centre)
    return defaults


def _without_effect(place: Place, settings: FertilitySettings) -> set[str]:
    names = set()
    if not has_life_tables(place.dataset):
        names.add("life_tables")
    if settings.pool == "none" and len(place.in_view) < FEWEST_POOLED:
        names.add("pool")
    if place.area_ids == [place.dataset.areas.root]:
        names.add("bunching")
    if settings.benchmark != "none" and find_known_tfr(
        place.dataset, place.area_ids, place.year, settings, settings.sexes[0]
    ):
        names.add("shared_miscount")
    if settings.sex == "female" and settings.age_pattern in ("empirical", "dirichlet"):
        names |= {"pattern_doubt", "truncate_pattern"}
    if settings.pattern_doubt == 0:
        names.add("truncate_pattern")
    return names


def _missing_data(dataset: Dataset) -> str | None:
    if "population" not in dataset.tables:
        return "It needs a population by age and sex."
    rows = dataset.tables["population"]
    children = set(rows.loc[rows["age"] + rows["age_span"] == 5, "sex"])
    if "both" not in children and len(children) < 2:
        return "It needs children aged 0–4 of both sexes."
    if not ((rows["sex"] != "both") & (rows["age"] == 15) & (rows["age_span"] <= 5)).any():
        return "It needs women or men in age groups of five years or fewer from age 15."
    return None


FERTILITY = Analysis(
    name="fertility",
    title="Total fertility from the pyramid",
    settings_type=FertilitySettings,
    run=estimate_fertility,
    full=run_full,
    tables=(KNOWN_TFR, LIFE_TABLES),
    sections=SECTIONS,
    groups={
        "Compare": ("official", "sexes", "time"),
        "Checks": ("methods", "priors", "mcmc"),
    },
    main_controls=("undercount", "child_mortality", "pool", "pool_towards", "pool_spread", "sex"),
    above=offer_benchmark,
    example=Address("morocco", level="province"),
    citations=(
        *PYRAMID_PAPERS,
        "Omenti and Alexander (2023), A Bayesian model to estimate male and female fertility "
        "patterns at a subnational level, extended abstract.",
        "Wilmoth and others (2012), A flexible two-dimensional mortality model for use in "
        "indirect estimation, Population Studies 66(1), 1-28.",
        "Besag, York and Mollié (1991), Bayesian image restoration, with two applications in "
        "spatial statistics, Annals of the Institute of Statistical Mathematics 43(1), 1-20.",
    ),
    defaults_for=_defaults_for,
    without_effect=_without_effect,
    missing_data=_missing_data,
)

PAGE = Page.of(
    FERTILITY,
    "How many children are people having, judging by the under-fives and their likely parents?",
)
