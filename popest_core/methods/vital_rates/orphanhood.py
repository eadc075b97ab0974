"""Women's adult mortality from the share of people whose mother is alive (Timaeus 1992)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import expit

from popest_core.arrays import Floats

RESPONDENT_AGES = np.arange(5, 50, 5)

# The constant, and the terms in the mothers' mean age and in the share alive, by respondents' age.
_TIMAEUS = np.array(
    [
        [-0.2894, -0.1718, -0.1513, -0.1808, -0.2511, -0.3644, -0.5181, -0.6880, -0.8054],
        [0.00125, 0.00222, 0.00372, 0.00586, 0.00885, 0.01287, 0.01795, 0.02342, 0.02721],
        [1.2559, 1.1123, 1.0525, 1.0267, 1.0219, 1.0380, 1.0753, 1.1276, 1.1678],
    ]
)
# Brass logits of Coale and Demeny's West table for women with a life expectancy of 60.
WEST_FEMALE_LOGITS = {
    15: -0.9956,
    25: -0.8841,
    35: -0.7564,
    40: -0.6886,
    45: -0.6163,
    50: -0.5354,
    55: -0.4371,
    60: -0.3187,
    65: -0.1664,
    70: 0.0260,
    75: 0.2779,
}


def mean_age_of_mothers(ages: Floats, births: Floats) -> float:
    """From last year's births by five-year group of age at the census (Borges 2018, eq. 4.49)."""
    return float(np.average(ages + 2, weights=births))


def maternal_orphanhood(
    ages: Floats,
    share_alive: Floats,
    mean_age: float,
    standard: Mapping[int, float] = WEST_FEMALE_LOGITS,
) -> pd.DataFrame:
    """Survival from 25, the level alpha, 45q15 and the years before the census, by age group.

    `ages` are among RESPONDENT_AGES. Where survival falls outside 0 to 1, or beyond what any level
    of the standard gives, alpha and 45q15 are NaN.
    """
    constant, per_year, per_share = _TIMAEUS[:, np.searchsorted(RESPONDENT_AGES, ages)]
    survival = constant + per_year * mean_age + per_share * share_alive
    odds_at_end = np.exp([2 * standard[int(age) + 30] for age in ages])
    room = survival * odds_at_end - np.exp(2 * standard[25])
    possible = (survival < 1) & (room > 0)
    alpha = 0.5 * np.log((1 - survival) / np.where(possible, room, np.nan))
    at_15, at_60 = (expit(-2 * (alpha + standard[age])) for age in (15, 60))

    exposure, lifetime = ages + 2.5, 80 - mean_age
    with np.errstate(divide="ignore", invalid="ignore"):
        lead = np.log((lifetime - exposure) / lifetime / share_alive) / 3
    return pd.DataFrame(
        {
            "survival_from_25": survival,
            "alpha": alpha,
            "q45_15": 1 - at_60 / at_15,
            "years_before": np.where(np.isfinite(lead), exposure / 2 * (1 + lead), np.nan),
        }
    )
