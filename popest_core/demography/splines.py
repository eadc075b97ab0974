"""Spline bases."""

import numpy as np
from numpy.typing import ArrayLike

from popest_core.arrays import Floats


def linear_basis(points: ArrayLike, knots: ArrayLike) -> Floats:
    """The linear B-spline basis, with a row for each point and a column for each knot.

    Times a value at each knot, it interpolates those values. Unlike SciPy's `BSpline`, it is level
    beyond the outer knots, and a single knot will do.
    """
    points, knots = np.asarray(points, dtype=float), np.asarray(knots, dtype=float)
    return np.transpose([np.interp(points, knots, unit) for unit in np.eye(len(knots))])
