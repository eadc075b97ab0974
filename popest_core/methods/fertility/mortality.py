"""Priors for the survival of children and their parents."""

import numpy as np
from scipy import special

from popest_core.arrays import Floats
from popest_core.demography.expected_children import Survival, model_survival, table_survival
from popest_core.demography.log_quadratic import log_death_rates
from popest_core.demography.priors import prior_from_range
from popest_core.demography.survival import ADULTHOOD, dying_between
from popest_core.intervals import SCORE_90, Range
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex
from popest_core.methods.fertility.un_schedules import un_life_tables

# The beta quantile function is slow, and nearly straight from normal scores to logits.
_SCORES = np.linspace(-4, 4, 33)
_ADULT_LEVELS = np.linspace(-10, 10, 81)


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
