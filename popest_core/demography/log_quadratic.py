"""The log-quadratic mortality model: its published coefficients and its life tables.

Wilmoth, Zureick, Canudas-Romo, Inoue and Sawyer (2012), Population Studies 66(1), 1-28.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from popest_core.arrays import Floats
from popest_core.demography.ages import Sex
from popest_core.demography.life_tables import (
    LifeTable,
    abridged_ages,
    child_years_lived,
    infant_death_probability,
    life_table,
)

# The paper's k is usually within 2 of zero; beyond 4 the schedule is implausible.
PLAUSIBLE_ADULT_LEVEL = 4
WIDEST_ADULT_LEVEL = 10

# Ages 1-4 have no coefficients: that group takes whatever mortality reproduces the given 5q0.
MODEL_AGES = np.arange(0, 111, 5)

# One row per age in MODEL_AGES: the constant, the terms in ln 5q0 and its square, and the
# response to the adult-mortality parameter.
COEFFICIENTS = {
    "female": np.array(
        [
            [-0.6619, 0.7684, -0.0277, 0.0000],
            [-2.5608, 1.7937, 0.1082, 0.2788],
            [-3.2435, 1.6653, 0.1088, 0.3423],
            [-3.1099, 1.5797, 0.1147, 0.4007],
            [-2.9789, 1.5053, 0.1011, 0.4133],
            [-3.0185, 1.3729, 0.0815, 0.3884],
            [-3.0201, 1.2879, 0.0778, 0.3391],
            [-3.1487, 1.1071, 0.0637, 0.2829],
            [-3.2690, 0.9339, 0.0533, 0.2246],
            [-3.5202, 0.6642, 0.0289, 0.1774],
            [-3.4076, 0.5556, 0.0208, 0.1429],
            [-3.2587, 0.4461, 0.0101, 0.1190],
            [-2.8907, 0.3988, 0.0042, 0.0807],
            [-2.6608, 0.2591, -0.0135, 0.0571],
            [-2.2949, 0.1759, -0.0229, 0.0295],
            [-2.0414, 0.0481, -0.0354, 0.0114],
            [-1.7308, -0.0064, -0.0347, 0.0033],
            [-1.4473, -0.0531, -0.0327, 0.0040],
            [-1.1582, -0.0617, -0.0259, 0.0000],
            [-0.8655, -0.0598, -0.0198, 0.0000],
            [-0.6294, -0.0513, -0.0134, 0.0000],
            [-0.4282, -0.0341, -0.0075, 0.0000],
            [-0.2966, -0.0229, -0.0041, 0.0000],
        ]
    ),
    "male": np.array(
        [
            [-0.5101, 0.8164, -0.0245, 0.0000],
            [-3.0435, 1.5270, 0.0817, 0.1720],
            [-3.9554, 1.2390, 0.0638, 0.1683],
            [-3.9374, 1.0425, 0.0750, 0.2161],
            [-3.4165, 1.1651, 0.0945, 0.3022],
            [-3.4237, 1.1444, 0.0905, 0.3624],
            [-3.4438, 1.0682, 0.0814, 0.3848],
            [-3.4198, 0.9620, 0.0714, 0.3779],
            [-3.3829, 0.8337, 0.0609, 0.3530],
            [-3.4456, 0.6039, 0.0362, 0.3060],
            [-3.4217, 0.4001, 0.0138, 0.2564],
            [-3.4144, 0.1760, -0.0128, 0.2017],
            [-3.1402, 0.0921, -0.0216, 0.1616],
            [-2.8565, 0.0217, -0.0283, 0.1216],
            [-2.4114, 0.0388, -0.0235, 0.0864],
            [-2.0411, 0.0093, -0.0252, 0.0537],
            [-1.6456, 0.0085, -0.0221, 0.0316],
            [-1.3203, -0.0183, -0.0219, 0.0061],
            [-1.0368, -0.0314, -0.0184, 0.0000],
            [-0.7310, -0.0170, -0.0133, 0.0000],
            [-0.5024, -0.0081, -0.0086, 0.0000],
            [-0.3275, 0.0001, -0.0048, 0.0000],
            [-0.2212, 0.0028, -0.0027, 0.0000],
        ]
    ),
    "both": np.array(
        [
            [-0.5884, 0.7894, -0.0266, 0.0000],
            [-2.8362, 1.6353, 0.0919, 0.2304],
            [-3.6418, 1.4172, 0.0821, 0.2403],
            [-3.6171, 1.2492, 0.0909, 0.2849],
            [-3.2818, 1.2765, 0.0964, 0.3508],
            [-3.2627, 1.2335, 0.0885, 0.3842],
            [-3.2630, 1.1626, 0.0818, 0.3832],
            [-3.2870, 1.0391, 0.0715, 0.3564],
            [-3.3299, 0.8878, 0.0605, 0.3150],
            [-3.4837, 0.6373, 0.0353, 0.2610],
            [-3.4198, 0.4800, 0.0199, 0.2112],
            [-3.3477, 0.3120, 0.0009, 0.1616],
            [-3.0131, 0.2601, -0.0049, 0.1181],
            [-2.7477, 0.1615, -0.0171, 0.0827],
            [-2.3314, 0.1345, -0.0197, 0.0524],
            [-2.0245, 0.0477, -0.0292, 0.0292],
            [-1.6868, 0.0085, -0.0293, 0.0188],
            [-1.4018, -0.0412, -0.0299, 0.0062],
            [-1.1250, -0.0580, -0.0253, 0.0000],
            [-0.8369, -0.0542, -0.0195, 0.0000],
            [-0.6042, -0.0449, -0.0132, 0.0000],
            [-0.4071, -0.0280, -0.0073, 0.0000],
            [-0.2844, -0.0192, -0.0040, 0.0000],
        ]
    ),
}


def log_death_rates(log_q5: Any, adult_level: Any, sex: Sex, last_age: int = 110) -> Any:
    """Log death rates at MODEL_AGES up to `last_age`, along a new last axis.

    `adult_level` is the paper's k. Only arithmetic is used, so the arguments may be NumPy
    arrays or PyTensor variables.
    """
    constant, linear, quadratic, adult = COEFFICIENTS[sex][last_age >= MODEL_AGES].T
    log_q5, adult_level = log_q5[..., None], adult_level[..., None]
    return log_q5 * linear + log_q5**2 * quadratic + adult_level * adult + constant


def model_life_table(q5: ArrayLike, adult_level: ArrayLike, sex: Sex) -> LifeTable:
    """The model's abridged life table, to age 110+, for each 5q0 and k."""
    q5, adult_level = np.broadcast_arrays(np.asarray(q5, float), np.asarray(adult_level, float))
    rates = np.exp(log_death_rates(np.log(q5), adult_level, sex))
    infant_risk = infant_death_probability(rates[..., 0], sex)
    child_risk = np.maximum(1 - (1 - q5) / (1 - infant_risk), 0)
    child_rate = child_risk / (4 - (4 - child_years_lived(infant_risk, sex)) * child_risk)
    return life_table(abridged_ages(110), np.insert(rates, 1, child_rate, axis=-1), sex)


def fit_adult_level(q5: ArrayLike, q45_15: ArrayLike, sex: Sex) -> Floats:
    """The k at which the model has this 45q15, or the nearer of its limits if there is none."""
    shape = np.broadcast_shapes(np.shape(q5), np.shape(q45_15))
    level, step = np.zeros(shape), WIDEST_ADULT_LEVEL / 2
    # 45q15 rises with k, so bisection finds every root at once.
    while step > 1e-7:
        too_high = model_life_table(q5, level, sex).dying_between(15, 60) > np.asarray(q45_15)
        level, step = level + np.where(too_high, -step, step), step / 2
    return level
