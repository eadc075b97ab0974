"""Student-t priors inside a normal model: each is a normal whose scale the data help to set."""

import numpy as np

from popest_core.arrays import Floats

# Degrees of freedom: of each effect by itself, and of the scale that they all share.
_OWN_FREEDOM, _SHARED_FREEDOM = 3.0, 3.0
_ROUNDS = 30


def fitted_scales(gap: Floats, covariance: Floats, effects: Floats) -> Floats:
    """The factor on each effect's standard deviation, by variational Bayes.

    `gap` is the sum of a normal error with this covariance and of each row of `effects` times a
    Student-t score. Effects that the gap calls for are widened, so one large effect costs little.
    """
    weighted = np.linalg.solve(covariance, effects.T).T
    information, pull = weighted @ effects.T, weighted @ gap
    own, shared = np.ones(len(effects)), 1.0
    for _ in range(_ROUNDS):
        spread = np.linalg.inv(information + np.diag(1 / (own * shared)))
        squares = (spread @ pull) ** 2 + np.diag(spread)
        own = (_OWN_FREEDOM + squares / shared) / (_OWN_FREEDOM + 1)
        shared = (_SHARED_FREEDOM + (squares / own).sum()) / (_SHARED_FREEDOM + len(own))
    return np.sqrt(own * shared)
