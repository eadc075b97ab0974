"""Two signs of missed children: a dip at the youngest ages, and a later count that finds more."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.rates import Rates
from popest_core.demography.ages import age_label
from popest_core.demography.periods import PERIOD
from popest_core.errors import MissingDataError
from popest_core.intervals import levels
from popest_core.methods.reverse_survival.estimates import Estimate
from popest_core.methods.reverse_survival.model import YEARS

# A shortfall counts if it passes this share by two standard errors of chance.
_LEAST_DIP = 0.05
_LEAST_SHARED_YEARS = 2
# The ages in doubt, and the two older groups that set their trend.
_UNDER_FIVE, _UNDER_TWO = (0, 5, 10, 15), (0, 2, 5, 10)


@dataclass(frozen=True)
class Dip:
    ages: str
    # The share by which their TFR lies under the trend.
    shortfall: float


def find_dip(estimate: Estimate, country: str | None) -> Dip | None:
    """Where the youngest fall short of both the older children's trend and the UN's."""
    for edges in (_UNDER_FIVE, _UNDER_TWO) if estimate.yearly else (_UNDER_FIVE,):
        starts, widths = np.array(edges[:-1]), np.diff(edges)
        counts, sums = (
            np.add.reduceat(each[: edges[-1]], starts)
            for each in (estimate.children, estimate.as_counted)
        )
        if not counts.all():
            continue
        (young, middle, old), ages = sums / widths, starts + widths / 2
        reach = (ages[1] - ages[0]) / (ages[2] - ages[1])
        change = (middle / old) ** reach
        with suppress(MissingDataError):
            latest, before = (Rates(country).tfr(estimate.date - age).value for age in ages[:2])
            change = min(change, latest / before)
        shortfall = 1 - young / (middle * change)
        chance = np.sqrt((np.array([1, 1 + reach, reach]) ** 2 / counts).sum())
        if shortfall > _LEAST_DIP + 2 * chance:
            return Dip(age_label(*edges[:2]), float(shortfall))
    return None


def compare(first: Estimate, second: Estimate) -> pd.DataFrame:
    """For each age group of the earlier count, both TFRs over the years that the two share."""
    earlier, later = sorted((first, second), key=lambda each: each.date)
    rows = []
    for age in range(0, YEARS, PERIOD):
        end = earlier.date - age
        start = max(end - PERIOD, later.date - YEARS)
        if end - start >= _LEAST_SHARED_YEARS:
            before, after = earlier.between(start, end), later.between(start, end)
            ages, gap = age_label(age, age + PERIOD), _limits(100 * (before / after - 1))
            rows.append((start, end, ages, np.median(before), np.median(after), *gap))
    columns = ["period_start", "period_end", "ages_in_earlier", "tfr_earlier", "tfr_later"]
    return pd.DataFrame(rows, columns=[*columns, "gap_q10", "gap_q50", "gap_q90"])


def _limits(draws: Floats) -> Floats:
    return np.quantile(draws, levels("q10", "q50", "q90"))
