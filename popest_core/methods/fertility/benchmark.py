"""What a fit is scaled to: a known TFR, beside the pyramid of the area that it belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from popest_core.datasets.dataset import Dataset
from popest_core.demography.expected_children import shares_from_log_ratios
from popest_core.demography.fertility_patterns import PATTERNS
from popest_core.methods.fertility.known import KnownTfr, find_known_tfr
from popest_core.methods.fertility.model import build_model
from popest_core.methods.fertility.pyramids import Pyramids, read_pyramids
from popest_core.methods.fertility.quick import QuickFit, fit_quick, variance_from_parents
from popest_core.methods.fertility.scaling import Scaling, Whole
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

# Areas that hold this share of its likely parents are the whole; rounding leaves small gaps.
_ALL_OF_IT = 0.99


@dataclass(frozen=True)
class Benchmark:
    known: KnownTfr
    # The figure for the sex in hand, and the standard deviation of its logarithm.
    tfr: float
    sd: float
    # The known area's own pyramid, and its fit; None where that has no estimate.
    pyramid: Pyramids
    alone: QuickFit | None

    def applied(self, fit: QuickFit, pyramids: Pyramids, rows: np.ndarray) -> QuickFit:
        """`fit` of these rows of `pyramids`, which must not overlap, scaled to the known figure."""
        rest = 0.0, 0.0
        if self.alone:
            likely = shares_from_log_ratios(PATTERNS[pyramids.sex].mean)
            held = pyramids.parents[rows].sum(axis=0) @ likely / (self.pyramid.parents[0] @ likely)
            if held < _ALL_OF_IT:
                children = self.pyramid.children[0]
                exposure = (children + 1) / self.alone.posterior.mean()[0]
                rest = max(children - pyramids.children[rows].sum(), 0), (1 - held) * exposure
        whole = Whole.of(fit.posterior, fit.exposures, rest)
        scaling = Scaling(fit.posterior, whole, self.tfr, self.sd)
        unpooled = fit.unpooled * scaling.factor
        return replace(fit, posterior=scaling.after(), unpooled=unpooled, scaling=scaling)


def find_benchmark(
    dataset: Dataset,
    area_ids: Sequence[str],
    year: int,
    settings: FertilitySettings,
    sex: ParentSex,
) -> Benchmark | None:
    """None where no area around these has a known TFR that can serve this sex."""
    if (known := find_known_tfr(dataset, area_ids, year, settings, sex)) is None:
        return None
    tfr, sd = known.tfr, settings.benchmark_error / 100
    pyramid, alone = fit_alone(dataset, known.area_id, year, settings, sex)
    if known.sex != sex:
        # Men have the same children, so their TFR moves in proportion with the women's.
        _, women = fit_alone(dataset, known.area_id, year, settings, known.sex)
        if not (alone and women):
            return None
        tfr *= float(alone.unpooled[0] / women.unpooled[0])
        sd = np.sqrt(sd**2 + sum(variance_from_parents(fit.model)[0] for fit in (alone, women)))
    return Benchmark(known, tfr, sd, pyramid, alone)


def fit_alone(
    dataset: Dataset, area_id: str, year: int, settings: FertilitySettings, sex: ParentSex
) -> tuple[Pyramids, QuickFit | None]:
    """One area under the flat prior; None if its counts give no estimate."""
    pyramid = read_pyramids(dataset, [area_id], [year], sex)
    if pyramid.problems()[0]:
        return pyramid, None
    fit = fit_quick(build_model(dataset, pyramid, settings.replace(tfr=None)), pooled=False)
    return pyramid, fit if fit.possible[0] else None
