"""Five-year periods, which run from 1 July to 1 July and are named by their first year."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from popest_core.arrays import Floats
from popest_core.demography.splines import linear_basis

PERIOD = 5
HORIZON = 2100


def centres(starts: ArrayLike) -> Floats:
    """The date in the middle of each period: 1953.0 for 1950-1955."""
    return np.asarray(starts, dtype=float) + (PERIOD + 1) / 2


def period_label(start: int) -> str:
    return f"{start}–{start + PERIOD}"


def within_periods(dates: pd.Series, starts: ArrayLike) -> pd.Series:
    """Whether each date falls in the calendar years that the periods touch."""
    return dates.between(np.min(starts), np.max(starts) + PERIOD + 1, inclusive="left")


def interpolation_weights(dates: ArrayLike, starts: ArrayLike) -> Floats:
    """Weights (date by period) that join the periods' centres by lines, level beyond the ends."""
    return linear_basis(dates, centres(starts))


def yearly_weights(starts: ArrayLike) -> pd.DataFrame:
    """Weights (calendar year by period) of a smooth curve that keeps each period's mean."""
    from scipy.interpolate import CubicSpline

    first = np.asarray(starts)
    edges = np.append(first, first[-1] + PERIOD) + 0.5
    total = CubicSpline(edges, PERIOD * np.tri(len(edges), len(first), -1), bc_type="natural")
    years = pd.RangeIndex(first[0], first[-1] + PERIOD + 1, name="year")
    return pd.DataFrame(total(years + 1) - total(years), years)


def period_means(annual: pd.DataFrame) -> pd.DataFrame:
    """Means of consecutive calendar years (the index) over periods that end in the last year."""
    half_years = (annual + annual.shift(-1)).iloc[:-1] / 2
    whole = half_years.iloc[len(half_years) % PERIOD :]
    starts = whole.index[::PERIOD].rename("period_start")
    return whole.groupby(starts.repeat(PERIOD)).mean(skipna=False)
