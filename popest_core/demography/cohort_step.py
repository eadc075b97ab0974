"""One step of the cohort-component method, for any way of cutting a population into cohorts.

Cohorts lie along the last axis, those yet unborn among them with a size of zero. `xp` is NumPy,
which may add axes of draws, or `pytensor.tensor`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from popest_core.arrays import Floats

# From the cohorts' sizes at a period's start and end, to its births by cohort and its TFR.
Childbearing = Callable[[Any, Any], tuple[Any, Any]]


@dataclass(frozen=True, eq=False)
class CohortStep:
    """One period, in which `end = start - deaths + net_migrants` exactly."""

    # Those born in the period start at their number of births.
    start: Any
    # What deaths take from the log of each cohort's size, and what net migration adds to it.
    hazard: Any
    gain: Any
    end: Any
    # While each of the period's new cohorts was being born.
    tfr: Any

    @cached_property
    def mean_size(self) -> Floats:
        """Under steady rates. NumPy only, as are the flows."""
        return self.start * special.exprel(self.gain - self.hazard)

    @property
    def deaths(self) -> Floats:
        return self.mean_size * self.hazard

    @property
    def net_migrants(self) -> Floats:
        return self.mean_size * self.gain


def cohort_step(
    people: Any, hazard: Any, gain: Any, childbearing: Childbearing, xp: Any = np
) -> CohortStep:
    """Carry the cohorts through a period. Migration is a rate, so no cohort falls below zero."""
    growth = xp.exp(gain - hazard)
    births, tfr = childbearing(people, people * growth)
    start = people + births
    return CohortStep(start, hazard, gain, start * growth, tfr)
