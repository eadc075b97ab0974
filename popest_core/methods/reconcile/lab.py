"""The lab: flaw populations that are taken as true, reconcile them, and compare with the truth."""

from dataclasses import replace

import numpy as np
import pandas as pd

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.flaws import exaggerate_ages, miss_children
from popest_core.errors import MissingDataError
from popest_core.intervals import SCORE_90
from popest_core.methods.reconcile.censuses import missing_censuses, read_censuses
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.quantities import populations, summarise, undercounts
from popest_core.methods.reconcile.result import LabReconciliation, Reconciliation
from popest_core.methods.reconcile.settings import ReconcileLabSettings, ReconcileSettings


def missing_truth(dataset: Dataset) -> str | None:
    if dataset.manifest.nature == "census":
        return (
            f"{dataset.manifest.title} holds real censuses, whose errors are unknown. The lab "
            "needs populations that can stand for the truth, such as the UN's or a register's."
        )
    return missing_censuses(dataset)


def premodel_for(place: Place, settings: ReconcileSettings) -> Premodel:
    """The premodel of the place's own counts or, for the lab's settings, of flawed ones."""
    if not isinstance(settings, ReconcileLabSettings):
        return Premodel.of(place, settings)
    if problem := missing_truth(place.dataset):
        raise MissingDataError(problem)
    true = read_censuses(place, settings)
    random = np.random.default_rng([settings.seed, 2])
    missed = (settings.first_missed, settings.second_missed, settings.third_missed)
    flawed = []
    for counts, ages, share in zip(true.counts, true.ages, missed, strict=False):
        counts = exaggerate_ages(counts, ages, settings.ages_exaggerated / 100)
        counts = miss_children(counts, ages, settings.children_missed / 100) * (1 - share / 100)
        noise = random.lognormal(0, settings.random_error / 100 / SCORE_90, counts.shape)
        flawed.append(np.round(counts * noise))
    return Premodel.of(place, settings, replace(true, counts=tuple(flawed)))


def with_truth(place: Place, result: Reconciliation) -> Reconciliation:
    """In the lab, the result beside the populations that were flawed. Any other stays as it is."""
    premodel, settings = result.premodel, result.premodel.given
    if not isinstance(settings, ReconcileLabSettings):
        return result
    # An empty age group has no undercount unless somebody lives there.
    true = [np.maximum(counts[None], 0.5) for counts in read_censuses(place, settings).counts]
    known = [
        *populations(premodel.censuses, true, "population"),
        *undercounts(premodel.censuses, true),
    ]
    truth = summarise(known, "true").assign(area_id=premodel.area_id)
    truth = truth[truth["sex"].isin([*result.sexes, result.everyone])]
    estimates = pd.concat([result.estimates, truth], ignore_index=True)
    return LabReconciliation(**vars(result) | {"estimates": estimates})
