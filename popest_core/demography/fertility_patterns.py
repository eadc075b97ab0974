"""Model shares of lifetime fertility by the parent's age, for women and for men."""

from dataclasses import dataclass

import numpy as np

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
