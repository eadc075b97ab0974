"""A cohort model whose errors of mortality and fertility are partly common to all areas."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from popest_core.arrays import Floats
from popest_core.demography.cohort_step import CohortStep
from popest_core.methods.reconcile.model import CohortModel
from popest_core.methods.reconcile.priors import split

NOBODY = 1e-100
# Of the usual hazard, what is left when both errors are far below it.
_LEAST_HAZARD = 0.05


@dataclass(frozen=True, eq=False)
class WithCommonRates(CohortModel):
    """Its scores are those of the area `alone`, and then the common ones.

    The two errors' effects on a cohort's log size are added. Were their scores added, a higher
    common mortality would widen every area's own error, and areas that merely differ from one
    another would drive it up.
    """

    alone: CohortModel
    # What each common score (rows) adds to the area's, and what that leaves of its own.
    loadings: Floats
    own: Floats

    @classmethod
    def around(cls, alone: CohortModel, loadings: Floats) -> "WithCommonRates":
        own = np.sqrt(1 - (loadings**2).sum(axis=0).clip(max=1))
        return cls(**fields_of(alone), alone=alone, loadings=loadings, own=own)

    @property
    def size(self) -> int:
        return self.alone.size + len(self.loadings)

    @cached_property
    def curved(self) -> np.ndarray:
        return np.append(self.alone.curved, self.loadings @ self.alone.curved > 0)

    @cached_property
    def usual(self) -> list[CohortStep]:
        return self.alone.steps(np.zeros(self.alone.size))

    def parts(self, scores: Any) -> list[Any]:
        own, common = self._apart(scores)
        return self.alone.parts(own + common)

    def steps(self, scores: Any, xp: Any = np) -> list[CohortStep]:
        each, steps = (self.alone.steps(part, xp) for part in self._apart(scores)), []
        for own, common, usual in zip(*each, self.usual, strict=True):
            start = own.start * common.start / (usual.start + NOBODY)
            hazard = own.hazard + common.hazard - usual.hazard
            hazard = xp.maximum(hazard, _LEAST_HAZARD * usual.hazard)
            end, tfr = start * xp.exp(own.gain - hazard), own.tfr * common.tfr / usual.tfr
            steps.append(CohortStep(start, hazard, own.gain, end, tfr))
        return steps

    def _apart(self, scores: Any) -> tuple[Any, Any]:
        own, common = split(scores, self.alone.size)
        return own * self.own, common @ self.loadings


def fields_of(model: CohortModel) -> dict[str, Any]:
    return {field.name: getattr(model, field.name) for field in fields(model)}
