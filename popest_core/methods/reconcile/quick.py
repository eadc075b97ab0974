"""The quick engine: importance sampling of the joint model."""

import numpy as np

from popest_core.datasets.place import Place
from popest_core.methods.reconcile.melding import Melded, Target, find_target, sample_target
from popest_core.methods.reconcile.model import Model
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.result import Reconciliation, describe
from popest_core.methods.reconcile.settings import ReconcileSettings


def reconcile(place: Place, settings: ReconcileSettings) -> Reconciliation:
    """Two or three censuses of a place, made consistent with its births, deaths and migration."""
    return solve(Premodel.of(place, settings))


def solve(premodel: Premodel) -> Reconciliation:
    model = Model.of(premodel)
    return describe(premodel, model, meld(model, premodel.settings))


def meld(model: Model, settings: ReconcileSettings) -> Melded:
    random = np.random.default_rng(settings.seed)
    target = melding_target(model, settings)
    return sample_target(target, model.later_log_populations, model.curved, random)


def melding_target(model: Model, settings: ReconcileSettings) -> Target:
    """The distribution from which both engines draw."""
    censuses = [prior.log_population() for prior in model.coverage[1:]]
    weights = settings.pooling_weights and settings.pooling_weights[: len(censuses)]
    return find_target(model.later_log_populations, model.size, censuses, weights)
