"""Priors for the TFR of an area that is fitted alone."""

from functools import cache

import numpy as np
from scipy import special

from popest_core.arrays import Floats
from popest_core.demography.expected_children import HIGHEST_TFR
from popest_core.demography.priors import prior_from_range
from popest_core.methods.fertility.likelihood import PriorCdf
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

# Omenti and Alexander (2023) give each area's standard deviation a half-normal prior.
_HALF_NORMAL_VARIANCE = 2.0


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
