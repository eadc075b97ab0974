"""Single ages from any groups, by a penalised composite link model (Rizzi and others 2015).

The logarithm of the count at each age is a spline, fitted to the groups' Poisson counts with a
penalty on its second differences.
"""

import numpy as np

from popest_core.arrays import Floats

# Single ages are fitted up to this one, which stands for all beyond.
OLDEST = 112
_KNOT_SPACING = 4
# Every schedule is scaled to this many people, so that one penalty suits any size.
_PEOPLE = 1e5
_PENALTY = 8.0
_STEPS = 60
_BATCH = 2000


def ungroup(counts: Floats, ages: Floats) -> Floats:
    """Ages 0 to `OLDEST` for each row of counts: never negative, and summing to every group.

    `ages` are the groups' lower bounds, from 0. The last group is open.
    """
    group = np.searchsorted(ages, np.arange(OLDEST + 1), side="right") - 1
    composition = np.eye(len(ages))[group]
    total = counts.sum(axis=-1, keepdims=True)
    # A floor keeps the logarithm of an empty group finite.
    scaled = np.maximum(_PEOPLE * counts / np.where(total > 0, total, 1), 0.01)
    batches = (scaled[start : start + _BATCH] for start in range(0, len(scaled), _BATCH))
    shape = np.concatenate([_fitted(batch, composition) for batch in batches])
    return shape * (counts / (shape @ composition))[:, group]


def _fitted(counts: Floats, composition: Floats) -> Floats:
    from scipy.interpolate import BSpline

    ages = np.arange(OLDEST + 1.0)
    knots = _KNOT_SPACING * np.arange(-3, OLDEST // _KNOT_SPACING + 4)
    basis = BSpline.design_matrix(ages, knots, 3).toarray()
    bends = np.diff(np.eye(basis.shape[1]), 2, axis=0)
    penalty = _PENALTY * bends.T @ bends
    # Alone, the penalty would carry a straight line through the open group. The offset bends it as
    # survival does, under a logistic death rate of about 0.08 at age 80.
    offset = -np.log1p(np.exp(0.115 * (ages - 101))) / 0.115
    level = (counts / (np.exp(offset) @ composition)) @ composition.T
    coefficients = np.log(level) @ np.linalg.solve(basis.T @ basis + penalty, basis.T).T
    # By age, then by group and spline, so that one product gives every Jacobian.
    linked = (composition[:, :, None] * basis[:, None, :]).reshape(len(ages), -1)
    moving = np.arange(len(counts))
    for _ in range(_STEPS):
        single = np.exp(coefficients[moving] @ basis.T + offset)
        expected = single @ composition
        jacobian = (single @ linked).reshape(len(moving), composition.shape[1], -1)
        weighted = (jacobian / expected[..., None]).transpose(0, 2, 1)
        score = weighted @ (counts[moving] - expected)[..., None]
        score -= (coefficients[moving] @ penalty)[..., None]
        step = np.linalg.solve(weighted @ jacobian + penalty, score)[..., 0]
        longest = np.abs(step).max(axis=1)
        coefficients[moving] += step / np.maximum(longest, 1)[:, None]
        if not len(moving := moving[longest > 1e-4]):
            break
    return np.exp(np.maximum(coefficients @ basis.T + offset, -200))
