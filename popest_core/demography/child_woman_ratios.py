"""TFR as a multiple of the child-woman ratio (Hauer and Schmertmann 2020)."""

from typing import Any

import numpy as np
from scipy import special

from popest_core.arrays import Floats
from popest_core.intervals import SCORE_80, SCORE_90, levels

# The authors' regression, to the digits that reproduce their table 3; they print 10.65 and 12.55.
AGE_INTERCEPT, AGE_SLOPE = 10.6537, 12.5467

# Table 3's 90th percentile of the relative error in national populations with good data.
ERROR_AT_90 = {"itfr": 0.107, "itfr+": 0.103, "xtfr": 0.082, "xtfr+": 0.074}


def implied_tfr(children: Any, women: Any, q5: Any = 0.0, spans: float = 7) -> Any:
    """iTFR or, given under-five mortality, iTFR+.

    `spans` is the length of reproductive life divided by the children's age span.
    """
    return spans * children / women / _surviving(q5)


def extended_tfr(children: Any, women: Any, women_25_34: Any, q5: Any = 0.0) -> Any:
    """xTFR or, given under-five mortality, xTFR+."""
    return implied_tfr(children, women, q5, AGE_INTERCEPT - AGE_SLOPE * women_25_34 / women)


def ratio_interval(children: Floats, per_child: Floats, method: str) -> tuple[Floats, Floats]:
    """An 80% interval from chance in the number of children and the method's usual error."""
    usual = children * ERROR_AT_90[method] * SCORE_80 / SCORE_90
    fewer, more = (special.gammaincinv(children + 0.5, p) - children for p in levels("q10", "q90"))
    low = np.maximum(children - np.hypot(fewer, usual), 0)
    return per_child * low, per_child * (children + np.hypot(more, usual))


def _surviving(q5: Any) -> Any:
    return 1 - 0.75 * q5
