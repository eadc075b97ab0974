"""Priors for the survival of children and their parents.

They come from child mortality and the log-quadratic model, from the UN's life tables, or from an
area's own, with their errors (Omenti and Alexander 2023, eqs. 8-15).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import special

from popest_core.arrays import Floats
from popest_core.core.result import Unused
from popest_core.datasets.child_mortality import UNKNOWN, known_child_mortality
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import PERIOD_YEARS
from popest_core.demography.ages import Sex, age_limits
from popest_core.demography.expected_children import (
    PARENT_EDGES,
    Survival,
    model_survival,
    table_survival,
)
from popest_core.demography.life_tables import life_table, of_sex
from popest_core.demography.log_quadratic import log_death_rates
from popest_core.demography.priors import prior_from_range
from popest_core.demography.rate_schedules import DEATH_AGES
from popest_core.demography.sexes import PEOPLE
from popest_core.demography.survival import ADULTHOOD, dying_between
from popest_core.intervals import SCORE_90, Range
from popest_core.methods.fertility.age_patterns import un_country_rows
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

# About the span of the world's countries today.
UNKNOWN_RANGE = (0.004, 0.13)

# Estimates this close share one set of prior draws; that moves TFR by under 0.02%.
_PRIOR_STEP = 0.0005
_LIMITS = (0.0005, 0.9)

# The beta quantile function is slow, and nearly straight from normal scores to logits.
_SCORES = np.linspace(-4, 4, 33)
_ADULT_LEVELS = np.linspace(-10, 10, 81)

# Countries where about a tenth or more of adults had HIV, before treatment was widespread.
_EPIDEMIC_COUNTRIES = ("BWA", "LSO", "MWI", "NAM", "SWZ", "ZAF", "ZMB", "ZWE")
_EPIDEMIC_YEAR = 2000

_SIMULATIONS = 1000
_CHILD_EDGES = np.array([0.0, 5.0])


def range_around(lowest: Floats | float, highest: Floats | float) -> Floats:
    """The papers' 90% range: half the lowest estimate to twice the highest."""
    return np.clip(np.stack([lowest / 2, highest * 2], axis=-1), *_LIMITS)


def middle_of(per_thousand: Range) -> float:
    """The probability that a range stands for; of half to twice an estimate, that estimate."""
    return float(np.sqrt(per_thousand[0] * per_thousand[1])) / 1000


def child_mortality_priors(
    dataset: Dataset, index: pd.MultiIndex, settings: FertilitySettings
) -> pd.DataFrame:
    """By area and year: `q5` (NaN if unknown), its 90% range `low` to `high`, its `source`."""
    if settings.child_mortality is not None:
        low, high = np.divide(settings.child_mortality, 1000)
        given = {"q5": middle_of(settings.child_mortality), "low": low, "high": high}
        return pd.DataFrame(given, index=index).assign(source="your range")

    set_aside = has_life_tables(dataset) and not settings.life_tables
    known = known_child_mortality(dataset, index, from_death_rates=not set_aside)
    estimates, source = known[["q5", "q5_low", "q5_high"]].to_numpy(), known["source"].to_numpy()
    ends = np.array([np.fmin.reduce(estimates, axis=1), np.fmax.reduce(estimates, axis=1)])
    ranges = range_around(*np.maximum(np.round(ends / _PRIOR_STEP), 1) * _PRIOR_STEP)
    ranges[source == UNKNOWN] = UNKNOWN_RANGE
    found = {"q5": estimates[:, 0], "low": ranges[:, 0], "high": ranges[:, 1], "source": source}
    return pd.DataFrame(found, index=index)


def draw_survival(
    q5_range: Range, settings: FertilitySettings, sex: ParentSex, scores: Floats
) -> Survival:
    """One draw of survival for each row of standard normal numbers."""
    a, b = prior_from_range("beta", *q5_range)
    if settings.mortality_pattern == "empirical":
        tables = un_life_tables(sex)
        log_density = (a - 1) * np.log(tables.q5) + (b - 1) * np.log1p(-tables.q5)
        chosen = np.searchsorted(special.softmax(log_density).cumsum(), special.ndtr(scores[:, 0]))
        return table_survival(tables.person_years[np.minimum(chosen, len(tables.q5) - 1)])

    nodes = np.clip(special.betaincinv(a, b, special.ndtr(_SCORES)), 1e-9, 1 - 1e-9)
    q5 = special.expit(np.interp(scores[:, 0], _SCORES, special.logit(nodes)))
    mean, sd = adult_level_prior(q5_range, settings, sex)
    survival = model_survival(q5, mean + sd * scores[:, 1], sex)
    if settings.mortality_pattern == "raised":
        epidemics = un_life_tables(sex).of_hiv_epidemics
        chosen = (special.ndtr(scores[:, 1]) * len(epidemics)).astype(int)
        return survival._replace(parents=table_survival(epidemics[chosen]).parents)
    return survival


def adult_level_prior(q5_range: Range, settings: FertilitySettings, sex: ParentSex) -> Range:
    """Mean and standard deviation of the log-quadratic model's k."""
    per_thousand = settings.of_sex(sex, "adult_mortality")
    if per_thousand is None:
        return 0.0, 1.0
    risks = _adult_risk(q5_range, _ADULT_LEVELS, sex)
    low, high = np.interp(np.divide(per_thousand, 1000), risks, _ADULT_LEVELS)
    return prior_from_range("normal", float(low), float(high))


def usual_adult_mortality(q5_range: Range, sex: ParentSex) -> Range:
    """The 90% range of 45q15, per 1,000, that the papers' standard normal prior on k implies."""
    low, high = 1000 * _adult_risk(q5_range, np.array([-SCORE_90, SCORE_90]), sex)
    return float(low), float(high)


def _adult_risk(q5_range: Range, adult_levels: Floats, sex: ParentSex) -> Floats:
    log_rates = log_death_rates(np.log(q5_range).mean(keepdims=True), adult_levels, sex, 55)
    return dying_between(ADULTHOOD, np.arange(0, 60, 5), np.exp(log_rates))


@dataclass(frozen=True)
class UnLifeTables:
    """Rows are countries and years, from the lowest child mortality to the highest."""

    q5: Floats
    # L(0) of both sexes, then L(x) in the parents' age groups.
    person_years: Floats
    of_hiv_epidemics: Floats


@cache
def un_life_tables(sex: ParentSex) -> UnLifeTables:
    rates = un_country_rows("death_rates").pivot(
        index=["area_id", "year"], columns=["sex", "age"], values="death_rate"
    )
    tables = {name: life_table(DEATH_AGES, rates[name], name) for name in PARENT_EDGES}
    girls, boys = tables.values()
    q5 = of_sex(girls.dying_between(0, 5), boys.dying_between(0, 5), "both")
    children = of_sex(girls.person_years, boys.person_years, "both")[:, :2].sum(axis=1)
    parents = tables[sex].person_years[:, np.isin(DEATH_AGES, PARENT_EDGES[sex][:-1])]
    lived, order = np.column_stack([children, parents]), np.argsort(q5)
    epidemic = rates.index.isin([(country, _EPIDEMIC_YEAR) for country in _EPIDEMIC_COUNTRIES])
    return UnLifeTables(q5[order], lived[order], lived[epidemic])


def has_life_tables(dataset: Dataset) -> bool:
    return "death_rate_se" in dataset.tables.get("death_rates", ())


def unused_life_tables(sex: ParentSex, year: int) -> Unused:
    return Unused(
        f"No life table is used for {PEOPLE[sex]} in {year}. One must be of an area in view and "
        f"of {year - PERIOD_YEARS + 1}–{year}, have both sexes, and run unbroken from age 0 to "
        f"{PARENT_EDGES[sex][-1]:.0f}."
    )


def own_person_years(dataset: Dataset, index: pd.MultiIndex, sex: ParentSex, seed: int) -> Floats:
    """By area and year: the means, then the standard errors, of L(0) and of the parents' L(x).

    The latest tables of the five years up to the count serve. Rows without any are NaN.
    """
    found = np.full((len(index), 2, len(PARENT_EDGES[sex])), np.nan)
    rates = dataset.rows("death_rates", list(index.unique("area_id")))
    columns = np.column_stack([*age_limits(rates), rates[["death_rate", "death_rate_se"]]])
    rows_of = rates.groupby(["area_id", "year", "sex"], observed=True).indices
    scores = np.random.default_rng(seed).standard_normal((2, _SIMULATIONS, 121))

    def simulated(area_id: str, year: int, sex: Sex, edges: Floats) -> Floats:
        keys = ((area_id, year - lag, sex) for lag in range(PERIOD_YEARS))
        rows: list[int] = next((rows_of[key] for key in keys if key in rows_of), [])
        return _simulate_person_years(columns[rows], sex, edges, scores[int(sex == "male")])

    for row, (area_id, year) in enumerate(index):
        children = simulated(area_id, year, "both", _CHILD_EDGES)
        if np.isnan(children).any():
            girls, boys = (simulated(area_id, year, s, _CHILD_EDGES) for s in PARENT_EDGES)
            children = of_sex(girls, boys, "both")
        draws = np.hstack([children, simulated(area_id, year, sex, PARENT_EDGES[sex])])
        if np.isfinite(draws).all():
            found[row] = draws.mean(axis=0), draws.std(axis=0)
    return found


def _simulate_person_years(table: Floats, sex: Sex, edges: Floats, scores: Floats) -> Floats:
    """Draws of the years lived between `edges`; NaN unless the table runs unbroken up to them."""
    lower, upper, rate, error = table[table[:, 1] <= edges[-1]].T
    ages = np.append(0, upper)
    if not (np.array_equal(lower, ages[:-1]) and np.isin(edges, ages).all()):
        return np.full((len(scores), len(edges) - 1), np.nan)
    width = upper - lower
    risk = np.clip(-np.expm1(-width * rate), 1e-9, 1 - 1e-9)
    # The delta method, from the rate to the probability of dying and on to its logit.
    logit_error = np.minimum(width * np.nan_to_num(error) / risk, 2)
    risks = special.expit(special.logit(risk) + logit_error * scores[:, : len(risk)])
    rates = np.pad(-np.log1p(-risks) / width, ((0, 0), (0, 1)), constant_values=1)
    lived = life_table(ages, rates, sex).person_years
    return np.add.reduceat(lived, np.searchsorted(ages, edges), axis=1)[:, :-1]
