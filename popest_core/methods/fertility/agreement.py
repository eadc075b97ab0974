"""How the estimates compare with known figures, in numbers and in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from popest_core.core.result import Note
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import PERIOD_YEARS
from popest_core.methods.fertility.benchmark import fit_alone
from popest_core.methods.fertility.known import KnownTfr, find_known_tfr, period_of
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

# A relative gap from a known figure that is worth explaining.
_NOTABLE_GAP = 0.03


@dataclass(frozen=True)
class Agreement:
    """The known TFR of an area around those in view, and the estimate from its own pyramid."""

    known: KnownTfr
    estimate: float

    @property
    def is_poor(self) -> bool:
        return abs(self.estimate / self.known.tfr - 1) > _NOTABLE_GAP

    def describe(self, dataset: Dataset) -> str:
        return (
            f"The pyramid gives {self.estimate:.2f}, against {self.known.describe(dataset)}, "
            f"which is {period_of(self.known.years)}."
        )


def agreement_with_known(
    dataset: Dataset,
    area_ids: Sequence[str],
    year: int,
    settings: FertilitySettings,
    sex: ParentSex,
    first_estimate: float = 0.0,
) -> Agreement | None:
    """The first area's unbenchmarked estimate, if given, may spare a fit."""
    if (known := find_known_tfr(dataset, area_ids, year, settings, sex)) is None:
        return None
    if (known.area_id, known.sex) == (area_ids[0], sex) and first_estimate > 0:
        return Agreement(known, first_estimate)
    _, fit = fit_alone(dataset, known.area_id, year, settings, known.sex)
    return Agreement(known, float(fit.unpooled[0])) if fit else None


def benchmark_note(dataset: Dataset, known: KnownTfr, factor: float) -> Note:
    text = f"Benchmarked to {known.describe(dataset)}: the areas move by {factor - 1:+.1%}."
    if known.years < PERIOD_YEARS:
        text += f" That figure is {period_of(known.years)}, so the level is now that figure’s."
    return Note(text, "remark")


def official_gap(rows: pd.DataFrame, benchmarked: bool) -> str:
    """How these areas' estimates compare with their official figures, and why they may differ."""
    if rows.empty:
        return ""
    inside = rows["official"].between(rows["q10"], rows["q90"])
    gap = (rows["tfr"] - rows["official"]).median()
    excess = (rows["tfr"] / rows["official"]).median() - 1
    years = rows["official_years"].median()
    text = (
        f"The official figure lies inside the 80% interval in {inside.sum():,} of "
        f"{len(rows):,} areas. The middle area’s estimate is {abs(gap):.2f} "
        f"({abs(excess):.0%}) {'above' if gap > 0 else 'below'} it. The official figure is "
        f"{period_of(years)}."
    )
    if abs(excess) < _NOTABLE_GAP or benchmarked:
        return text
    if years < PERIOD_YEARS:
        text += f" {'Falling' if gap > 0 else 'Rising'} fertility would open such a gap."
    causes = (
        "births missed by the official source, five-year-olds counted as younger, or adults missed"
        if gap > 0
        else "young children missed by the count, or child mortality above your range"
    )
    return (
        f"{text} Possible causes include {causes}. If you trust the official level, benchmark to "
        "it; if you cannot tell, widen “Error shared by all areas”."
    )
