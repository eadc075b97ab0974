"""Model shares of lifetime fertility by the parent's age, for women and for men."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from popest_core.arrays import Floats
from popest_core.demography.ages import ParentSex


@dataclass(frozen=True)
class PatternModel:
    """Log ratios to the share at 15-19: a mean plus two components with standard normal weights."""

    mean: Floats
    components: Floats


PATTERNS: dict[ParentSex, PatternModel] = {
    # Schmertmann and Hauer (2019), section 4.1.2.
    "female": PatternModel(
        np.array([0, 1.3921, 1.5924, 1.2291, 0.4523, -0.8868, -3.4372]),
        np.array(
            [
                [0, 0.2744, 0.5408, 0.7319, 0.8774, 1.0405, 1.5172],
                [0, 0.3178, 0.5108, 0.5107, 0.3483, 0.0529, -0.7236],
            ]
        ),
    ),
    # From 561 schedules of the Human Fertility Collection: python -m benchmarks.fertility_men
    "male": PatternModel(
        np.array([0, 2.168, 3.0173, 3.0912, 2.5205, 1.558, 0.4315, -0.8086, -1.8987]),
        np.array(
            [
                [0, 0.2413, 0.5468, 0.797, 0.8891, 0.8698, 0.8098, 0.8147, 0.7894],
                [0, -0.1627, -0.2197, -0.1907, -0.1643, -0.1705, -0.2029, 0.0126, 0.9627],
            ]
        ),
    ),
}

# Mainland Western Africa, where polygyny is commonest.
POLYGYNOUS = frozenset(
    {"BEN", "BFA", "CIV", "GHA", "GIN", "GMB", "GNB", "LBR"}
    | {"MLI", "MRT", "NER", "NGA", "SEN", "SLE", "TGO"}
)
# Fathers' mean age: a constant, then per log of women's TFR, per year of mothers' mean age, and
# with polygyny. From half of Schoumaker's (2019) countries: python -m benchmarks.fertility_men
FATHERS_AGE = np.array([2.198, 3.6, 0.998, 4.002])
_FATHERS_AGE_LIMITS = (28, 46)


def postponement(shares: Floats) -> Floats:
    """From 0, where a quarter or more of women's fertility comes before age 25, to 1 at 15%."""
    return np.interp(shares[..., :2].sum(axis=-1), [0.15, 0.25], [1, 0])


def fathers_age_terms(tfr: Floats, mothers_age: Floats, polygynous: ArrayLike) -> Floats:
    return np.column_stack([np.ones(len(tfr)), np.log(tfr), mothers_age, polygynous])


def fathers_ages(
    tfr: Floats, mothers_age: Floats, polygynous: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """In years: the mean age of fathers, the spread of their ages, and the mean's further error.

    `tfr` is women's. Where it is low, the components alone give the fit's error of about a year.
    """
    mean = fathers_age_terms(tfr, mothers_age, polygynous) @ FATHERS_AGE
    mean = np.clip(mean, *_FATHERS_AGE_LIMITS)
    # Later fatherhood is also more drawn out. The lower end is that of the men's mean pattern.
    spread = np.interp(mean, [31.7, 46], [6.4, 10])
    return mean, spread, np.interp(tfr, [2, 3], [0, 2.2])
