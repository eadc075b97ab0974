"""The lab: flaw populations that are taken as true, reconcile them, and compare with the truth."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import pandas as pd

from popest_core.core.analysis import Headline
from popest_core.core.settings import Settings, Slider
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.flaws import exaggerate_ages, miss_children
from popest_core.errors import MissingDataError
from popest_core.intervals import SCORE_90
from popest_core.methods.reconcile.censuses import lacks_censuses, read_censuses
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.quantities import populations, summarise, undercounts
from popest_core.methods.reconcile.quick import solve
from popest_core.methods.reconcile.result import Reconciliation
from popest_core.methods.reconcile.settings import ReconcileSettings


def _flaw(label: str, meaning: str, low: float, high: float, unit: str = "%") -> Slider:
    group = "Flaws put into the censuses"
    return Slider(label=label, help=meaning, unit=unit, low=low, high=high, step=0.5, group=group)


def _missed_by(census: str) -> Slider:
    meaning = "The share left out at every age. Below zero, people are counted twice."
    return _flaw(f"Missed by the {census} census", meaning, -10, 30)


class Flaws(Settings):
    first_missed: Annotated[float, _missed_by("first")] = 4
    second_missed: Annotated[float, _missed_by("second")] = 1
    third_missed: Annotated[float, _missed_by("third")] = 3
    children_missed: Annotated[
        float, _flaw("Children missed too", "At ages 0–4 in every census; half at 5–9.", 0, 30)
    ] = 6
    ages_exaggerated: Annotated[
        float, _flaw("Old people adding five years", "None at 50, rising to this from 70.", 0, 30)
    ] = 3
    random_error: Annotated[
        float,
        _flaw("Random error by age", "Nine age groups in ten are within this.", 0, 20, "± %"),
    ] = 3


class LabSettings(ReconcileSettings, Flaws):
    """The flaws, and the priors of an analyst who does not know them."""


@dataclass(frozen=True, eq=False)
class LabResult(Reconciliation):
    """`estimates` has a further stage, "true"."""

    def accuracy(self) -> pd.DataFrame:
        """For each stage, how far the age groups are from the truth."""
        truth = self.rows("population", "true")["q50"].to_numpy()
        rows = []
        for stage in ("observed", "premodel", "postmodel"):
            found = self.rows("population", stage)
            error = 100 * abs(found["q50"] - truth).sum() / truth.sum()
            inside = 100 * ((found["q10"] <= truth) & (truth <= found["q90"])).mean()
            rows.append((stage, error, np.nan if stage == "observed" else inside))
        return pd.DataFrame(rows, columns=["stage", "error_percent", "inside_80_percent"])

    def headlines(self) -> list[Headline]:
        errors = self.accuracy().set_index("stage")
        source = "The age groups' absolute errors, as a share of the true population"
        scores = [
            Headline(label, errors.at[stage, "error_percent"], "% of people", source=source)
            for label, stage in (("Error after melding", "postmodel"), ("Error before", "premodel"))
        ]
        inside = errors.at["postmodel", "inside_80_percent"]
        covered = Headline("Truth in the 80% band", inside, "% of age groups", decimals=0)
        latest_undercount, *_, effective_draws = super().headlines()
        return [*scores, covered, latest_undercount, effective_draws]

    def tables(self) -> dict[str, pd.DataFrame]:
        return super().tables() | {"Accuracy": self.accuracy()}


def lacks_truth(dataset: Dataset) -> str | None:
    if dataset.manifest.nature == "census":
        return (
            f"{dataset.manifest.title} holds real censuses, whose errors are unknown. The lab "
            "needs populations that can stand for the truth, such as the UN's or a register's."
        )
    return lacks_censuses(dataset)


def premodel_for(place: Place, settings: ReconcileSettings) -> Premodel:
    """The premodel of the place's own counts or, for the lab's settings, of flawed ones."""
    if not isinstance(settings, LabSettings):
        return Premodel.of(place, settings)
    if problem := lacks_truth(place.dataset):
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


def run_lab(place: Place, settings: LabSettings) -> LabResult:
    premodel = premodel_for(place, settings)
    result = solve(premodel)
    # An empty age group has no undercount unless somebody lives there.
    true = [np.maximum(counts[None], 0.5) for counts in read_censuses(place, settings).counts]
    known = [
        *populations(premodel.censuses, true, "population"),
        *undercounts(premodel.censuses, true),
    ]
    truth = summarise(known, "true")
    truth = truth[truth["sex"].isin([*result.sexes, result.everyone])]
    estimates = pd.concat([result.estimates, truth], ignore_index=True)
    return LabResult(**vars(result) | {"estimates": estimates})
