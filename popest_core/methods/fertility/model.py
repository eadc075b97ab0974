"""The counts and priors of every area, in the form that both engines fit."""

from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from popest_core.arrays import Floats
from popest_core.datasets.child_mortality import UNKNOWN
from popest_core.datasets.dataset import Dataset
from popest_core.demography.expected_children import HIGHEST_TFR, shares_from_log_ratios
from popest_core.demography.priors import prior_from_range
from popest_core.methods.fertility.country_patterns import pattern_centres
from popest_core.methods.fertility.enclosing import wholes
from popest_core.methods.fertility.mortality import (
    UNKNOWN_RANGE,
    child_mortality_priors,
    has_life_tables,
    own_person_years,
)
from popest_core.methods.fertility.posteriors import PriorCdf
from popest_core.methods.fertility.pyramids import (
    Pyramids,
    Texts,
    join_messages,
    read_pyramids,
    where,
)
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

NO_MORTALITY = (
    "Neither the data nor the UN rates give child mortality here, so anything from "
    f"{1000 * UNKNOWN_RANGE[0]:g} to {1000 * UNKNOWN_RANGE[1]:g} per 1,000 is allowed. "
    "Set it for a better estimate."
)
NO_UN_PATTERN = "The UN has no age pattern of fertility here, so the world average serves."

# Omenti and Alexander (2023) give each area's standard deviation a half-normal prior.
_HALF_NORMAL_VARIANCE = 2.0
# So many women with the country's ages join each area's, lest chance pass for bunching.
_STEADYING_WOMEN = 100


@dataclass(frozen=True)
class FertilityModel:
    """Every array has a row for each area and year."""

    sex: ParentSex
    settings: FertilitySettings
    children: Floats
    # By age, less the allowance for bunching.
    parents: Floats
    # The most likely age pattern, as log ratios, and any further doubt of its mean age, in years.
    pattern: Floats
    age_doubt: Floats
    q5_range: Floats
    # Means and standard errors from the area's own life tables; NaN where it has none.
    person_years: Floats
    # The standard deviation of the log of the area's own miscount and rounding.
    local_sd: Floats
    # The national TFR on which the area's prior is centred; NaN where it is not.
    tfr_centre: Floats
    caveats: Texts

    def __getitem__(self, rows: Any) -> Self:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{k: v[rows] for k, v in values.items() if isinstance(v, np.ndarray)})

    def __len__(self) -> int:
        return len(self.children)

    @property
    def has_life_table(self) -> NDArray[np.bool_]:
        return np.isfinite(self.person_years[:, 0, 0])

    @property
    def coverage(self) -> float:
        """The share of children that the count most likely includes."""
        return 1.0 if self.settings.published else 1 - self.settings.undercount / 100

    @property
    def shared_sd(self) -> float:
        return 0.0 if self.settings.published else self.settings.shared_miscount / 100

    def miscount_sd(self, pooled: bool) -> Floats:
        """An area alone meets both miscounts at once; in a pool the shared one comes after."""
        return self.local_sd if pooled else np.hypot(self.local_sd, self.shared_sd)


def build_model(
    dataset: Dataset, pyramids: Pyramids, settings: FertilitySettings
) -> FertilityModel:
    """The model of these pyramids, as yet with no national centre."""
    sex, index = pyramids.sex, pyramids.index
    mortality = child_mortality_priors(dataset, index, settings)
    person_years = np.full((len(index), 2, pyramids.parents.shape[1] + 1), np.nan)
    if settings.life_tables and has_life_tables(dataset):
        person_years = own_person_years(dataset, index, sex, settings.seed)
    unknown = (mortality["source"] == UNKNOWN).to_numpy() & np.isnan(person_years[:, 0, 0])

    pattern, age_doubt, no_pattern = pattern_centres(dataset, index, settings, sex)
    parents = pyramids.parents
    if settings.bunching and not settings.published:
        parents = parents / _bunching(dataset, pyramids)[:, None] ** (settings.bunching / 100)
    local_sd = np.zeros(len(index))
    if not settings.published:
        local_sd = np.hypot(settings.local_miscount / 100, _rounding_sd(pyramids, pattern))
    return FertilityModel(
        sex=sex,
        settings=settings,
        children=pyramids.children,
        parents=parents,
        pattern=pattern,
        age_doubt=age_doubt,
        q5_range=mortality[["low", "high"]].to_numpy(),
        person_years=person_years,
        local_sd=local_sd,
        tfr_centre=np.full(len(index), np.nan),
        caveats=join_messages(where(unknown, NO_MORTALITY), where(no_pattern, NO_UN_PATTERN)),
    )


def _bunching(dataset: Dataset, pyramids: Pyramids) -> Floats:
    """The share aged 20–34 among each area's women over that of its whole; 1 where unknown."""

    def women(index: pd.MultiIndex) -> Floats:
        area_ids, years = (list(index.unique(level)) for level in index.names)
        found = read_pyramids(dataset, area_ids, years, "female")
        return found.parents[found.index.get_indexer(index)]

    around = wholes(dataset, pyramids.index)
    if (around.get_level_values("area_id") == "").all():
        return np.ones(len(around))
    own = pyramids.parents if pyramids.sex == "female" else women(pyramids.index)
    whole = women(around)
    usual = whole[:, 1:4].sum(axis=1) / np.maximum(whole.sum(axis=1), 1)
    expected = usual * (own.sum(axis=1) + _STEADYING_WOMEN)
    found = own[:, 1:4].sum(axis=1) + usual * _STEADYING_WOMEN
    return np.divide(found, expected, out=np.ones(len(found)), where=expected > 0)


def _rounding_sd(pyramids: Pyramids, pattern: Floats) -> Floats:
    """The relative error that rounded shares leave in the ratio of children to likely parents."""
    shares = shares_from_log_ratios(pattern)
    likely_parents = np.maximum((pyramids.parents * shares).sum(axis=1), 1)
    # Girls and boys are rounded separately.
    of_children = 2 / np.maximum(pyramids.children, 1) ** 2
    of_parents = (shares**2).sum(axis=1) / likely_parents**2
    return np.minimum(np.sqrt(pyramids.rounding_variance * (of_children + of_parents)), 0.5)


def own_prior(centres: Floats, settings: FertilitySettings, sex: ParentSex) -> PriorCdf:
    """Centred where an area has a national TFR (else NaN); otherwise the user's range, or flat."""
    if log_normal := range_prior(settings, sex):
        mean, sd = log_normal
        return lambda tfr: special.ndtr((np.log(tfr) - mean) / sd)
    centred = np.isfinite(centres)[:, None]
    if not centred.any():
        return flat_prior

    def below(tfr: Floats) -> Floats:
        gaps = np.minimum(tfr, HIGHEST_TFR) - centres[:, None]
        return np.where(centred, np.interp(gaps, *_national_gap_table()), flat_prior(tfr))

    return below


def flat_prior(tfr: Floats) -> Floats:
    return np.minimum(tfr / HIGHEST_TFR, 1)


def range_prior(settings: FertilitySettings, sex: ParentSex) -> tuple[float, float] | None:
    """Mean and standard deviation of log TFR, if the user's range is in force."""
    if settings.tfr is None or settings.pool != "none" or is_centred(settings, sex):
        return None
    mean, sd = prior_from_range("lognormal", *settings.tfr)
    return mean, max(sd, 1e-3)


def is_centred(settings: FertilitySettings, sex: ParentSex) -> bool:
    return settings.pool == "none" and (sex == "male" or settings.tfr_prior == "national")


def national_gap_mixture() -> tuple[Floats, Floats]:
    """Weights and standard deviations of the normals that an area's gap from the centre follows.

    Summing the half-normal out spares both engines a parameter, and NUTS a funnel.
    """
    edges = np.append(0, np.geomspace(0.04, 8, 32))
    weights = np.diff(special.erf(edges / np.sqrt(2 * _HALF_NORMAL_VARIANCE)))
    return weights / weights.sum(), (edges[:-1] + edges[1:]) / 2


@cache
def _national_gap_table() -> tuple[Floats, Floats]:
    weights, sds = national_gap_mixture()
    gaps = 0.02 * np.sinh(np.linspace(-7.7, 7.7, 2001))
    return gaps, special.ndtr(gaps[:, None] / sds) @ weights
