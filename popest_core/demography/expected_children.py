"""From fertility and mortality schedules to surviving children, for both engines.

Schmertmann and Hauer (2019), sections 3 and 4. Age is the last axis. `xp` is NumPy or
`pytensor.tensor`.
"""

from typing import Any, NamedTuple

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.ages import ParentSex
from popest_core.demography.log_quadratic import log_death_rates

PARENT_EDGES: dict[ParentSex, Floats] = {
    "female": np.arange(15.0, 51, 5),
    "male": np.arange(15.0, 61, 5),
}

# The flat prior's upper limit.
HIGHEST_TFR = 20.0
# Outside these limits the log-quadratic model's squared term gives absurd adult rates.
_MODEL_Q5_LIMITS = (1e-4, 0.95)


class Survival(NamedTuple):
    # The share still alive among the children born in the last five years, L(0) / 5.
    children: Any
    # Parents alive five years ago for each one counted, L(a - 5) / L(a), from age group 20.
    parents: Any


def shares_from_log_ratios(log_ratios: Any, xp: Any = np) -> Any:
    """The share of lifetime fertility in each age group."""
    weights = xp.exp(log_ratios)
    return weights / weights.sum(axis=-1, keepdims=True)


def model_survival(q5: Any, adult_level: Any, sex: ParentSex, xp: Any = np) -> Survival:
    """Survival under the log-quadratic model, with constant hazards and trapezoid person-years."""
    q5 = xp.clip(q5, *_MODEL_Q5_LIMITS)
    last_age = int(PARENT_EDGES[sex][-2])
    rates = xp.exp(log_death_rates(xp.log(q5), adult_level, sex, last_age))
    # The paper takes the children of both sexes from the female model.
    infant_rate = xp.exp(log_death_rates(xp.log(q5), adult_level, "female", 0))[..., 0]
    at_one = xp.exp(-infant_rate)
    lived_by_five = (1 + at_one) / 2 + 2 * (at_one + 1 - q5)
    through_group = xp.exp(-5 * xp.minimum(rates[..., 3:], 1))
    parents = (1 / through_group[..., :-1] + 1) / (1 + through_group[..., 1:])
    return Survival(lived_by_five / 5, parents)


def table_survival(person_years: Any) -> Survival:
    """Survival from person-years lived by children under five, then in the parents' age groups."""
    return Survival(person_years[..., 0] / 5, person_years[..., 1:-1] / person_years[..., 2:])


def children_per_parent(shares: Any, survival: Survival, sex: ParentSex) -> Any:
    """Surviving children under five per counted adult of each age, if TFR is 1 (eq. 3.1)."""
    groups = len(PARENT_EDGES[sex]) - 1
    one_group_older = np.eye(groups - 1, groups, 1)
    from_younger_ages = (survival.parents * shares[..., :-1]) @ one_group_older
    return (shares + from_younger_ages) * (survival.children[..., None] / 2)
