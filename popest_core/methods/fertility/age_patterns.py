"""Priors for the shares of lifetime fertility by age."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import special

from popest_core.arrays import Floats
from popest_core.datasets import un_rates
from popest_core.datasets.bundled import load_bundled
from popest_core.demography.expected_children import PARENT_EDGES, shares_from_log_ratios
from popest_core.demography.fertility_patterns import PATTERNS, PatternModel
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

# Schmertmann and Hauer (2019), appendix B.
DIRICHLET = np.array([4.7, 14.3, 17.7, 13.5, 7.1, 2.7, 0.7])
TRUNCATION = 2.0

# Drawing wider than the prior and weighting back fills the tails, into which pooling pulls areas.
_PROPOSAL_SD = 1.5
_NEWTON_STEPS = 25
# Later rates are projections.
_UN_YEARS = range(1950, 2021, 10)
# Rates rounded to zero keep a sliver.
LEAST_RATE = 1e-5


def pattern_kind(settings: FertilitySettings, sex: ParentSex) -> str:
    kind = settings.age_pattern if sex == "female" else "country"
    return "paper" if kind == "country" and settings.published else kind


def fit_pattern_model(rates: Floats) -> PatternModel:
    """The mean and two scaled principal components of schedules, one schedule to a row."""
    log_ratios = np.log(rates / rates[:, :1])
    mean = log_ratios.mean(axis=0)
    _, sizes, directions = np.linalg.svd(log_ratios - mean, full_matrices=False)
    components = directions[:2] * sizes[:2, None] / np.sqrt(len(rates) - 1)
    return PatternModel(mean, components * np.sign(components[:, -1:]))


def age_moments(shares: Floats, sex: ParentSex) -> tuple[Floats, Floats]:
    """The mean and standard deviation of the age at childbearing."""
    ages = PARENT_EDGES[sex][:-1] + 2.5
    mean = shares @ ages
    return mean, np.sqrt(shares @ ages**2 - mean**2)


def with_moments(
    log_ratios: Floats,
    sex: ParentSex,
    mean_age: float | Floats | None,
    spread: float | Floats | None,
) -> Floats:
    """The nearest schedules (rows) with this mean age and spread; None keeps a row's own."""
    if mean_age is None and spread is None:
        return log_ratios
    own_mean, own_spread = age_moments(shares_from_log_ratios(log_ratios), sex)
    mean = own_mean if mean_age is None else np.full_like(own_mean, mean_age)
    deviation = own_spread if spread is None else np.full_like(own_mean, spread)
    scores = (PARENT_EDGES[sex][:-1] + 2.5 - mean[:, None]) / deviation[:, None]
    # Exponential tilting, by damped Newton steps, until both of these average zero.
    gaps = np.stack([scores, scores**2 - 1], axis=-1)
    for _ in range(_NEWTON_STEPS):
        shares = shares_from_log_ratios(log_ratios)
        slope = np.einsum("na,nai->ni", shares, gaps)
        curvature = np.einsum("na,nai,naj->nij", shares, gaps, gaps)
        change = (gaps @ np.linalg.solve(curvature, -slope[..., None]))[..., 0]
        log_ratios = log_ratios + change / np.maximum(1, change.max(axis=-1, keepdims=True))
    return log_ratios - log_ratios[:, :1]


def draw_patterns(
    centre: Floats, age_doubt: float, settings: FertilitySettings, sex: ParentSex, uniforms: Floats
) -> tuple[Floats, Floats]:
    """Shares by age and their weights, one draw for each row of seven uniform numbers."""
    kind, equal = pattern_kind(settings, sex), np.full(len(uniforms), 1 / len(uniforms))
    if kind == "dirichlet":
        gammas = special.gammaincinv(DIRICHLET, uniforms)
        return gammas / gammas.sum(axis=-1, keepdims=True), equal
    if kind == "empirical":
        schedules = un_fertility_shares()
        by_age = np.argsort(age_moments(schedules, sex)[0])
        return schedules[by_age[(uniforms[:, 0] * len(schedules)).astype(int)]], equal
    tail = special.ndtr(-TRUNCATION / _PROPOSAL_SD) if settings.truncate_pattern else 0.0
    scores = _PROPOSAL_SD * special.ndtri(tail + (1 - 2 * tail) * uniforms[:, :2])
    weights = np.exp(-(scores**2).sum(axis=-1) * (1 - _PROPOSAL_SD**-2) / 2)
    log_ratios = centre + scores @ scaled_components(settings, sex)
    if age_doubt:
        log_ratios += special.ndtri(uniforms[:, 2:3]) * age_tilt(centre, age_doubt, settings, sex)
    return shares_from_log_ratios(log_ratios), weights / weights.sum()


def age_tilt(
    centres: Floats, years: float | Floats, settings: FertilitySettings, sex: ParentSex
) -> Floats:
    """The change in log ratios that raises the mean age by about `years`, at the usual doubt."""
    spread = age_moments(shares_from_log_ratios(centres), sex)[1]
    slope = years / spread**2 * settings.pattern_doubt / 100
    return np.multiply.outer(slope, PARENT_EDGES[sex][:-1] - PARENT_EDGES[sex][0])


def scaled_components(settings: FertilitySettings, sex: ParentSex) -> Floats:
    return PATTERNS[sex].components * settings.pattern_doubt / 100


def un_shares(country: str, date: float) -> Floats:
    """A country's shares of fertility by age."""
    rates = np.maximum(un_rates.fertility_rates(country, date).to_numpy(), LEAST_RATE)
    return rates / rates.sum()


@cache
def un_fertility_shares() -> Floats:
    """The shares of every country in every tenth year, a schedule to a row."""
    keys = un_country_rows("fertility_rates")[["area_id", "year"]].drop_duplicates()
    return np.array([un_shares(country, year + 0.5) for country, year in keys.to_numpy()])


def un_country_rows(table: str) -> pd.DataFrame:
    """One of the bundled UN tables, for every country in every tenth year."""
    world = load_bundled("world")
    countries = world.areas.ids[world.areas.table["level"] == "country"]
    return world.rows(table, list(countries), _UN_YEARS)
