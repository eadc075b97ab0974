"""The full engine: the same model by MCMC, set beside the quick engine's answer."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from popest_core.datasets.place import Place
from popest_core.errors import InputError, MissingDataError
from popest_core.mcmc.diagnostics import Diagnostics, diagnose, to_netcdf
from popest_core.mcmc.sampling import sample
from popest_core.methods.fertility.estimates import QUANTILES, fit_batches, model_of
from popest_core.methods.fertility.pyramids import read_pyramids
from popest_core.methods.fertility.quick import Fit
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex
from popest_core.progress import Progress, silent

# Areas fitted alone tell each other nothing, so an even sample of them checks the engines.
MOST_ALONE = 200
# Beyond this the draws outgrow a gigabyte.
MOST_POOLED = 1600


@dataclass(frozen=True)
class FullResult:
    # By sex and area: q10, tfr and q90 from MCMC, each with its Monte Carlo `_error` and the
    # `quick_` engine's figure.
    areas: pd.DataFrame
    diagnostics: Diagnostics
    netcdf: bytes

    @property
    def gaps(self) -> pd.Series:
        """Each area's median by MCMC minus the quick engine's."""
        return self.areas["tfr"] - self.areas["quick_tfr"]


@dataclass(frozen=True)
class _Selection:
    """The rows of a quick fit that MCMC repeats."""

    fit: Fit
    rows: np.ndarray
    area_ids: list[str]


def run_full(
    place: Place,
    settings: FertilitySettings,
    progress: Progress = silent,
    draws: int = 1000,
    chains: int = 4,
) -> FullResult:
    inference = sample_posterior(place, settings, progress, draws, chains)
    progress(1.0, "Checking convergence")
    tables = [_compare(inference, sex, part) for sex, part in _select(place, settings).items()]
    reported = [name for name in inference.posterior if name.endswith(("_tfr", "_mean", "_spread"))]
    areas = place.dataset.with_names(pd.concat(tables, ignore_index=True))
    return FullResult(areas, diagnose(inference, reported), to_netcdf(inference))


def sample_posterior(
    place: Place,
    settings: FertilitySettings,
    progress: Progress = silent,
    draws: int = 1000,
    chains: int = 4,
) -> Any:
    """ArviZ InferenceData, with TFR in `female_tfr` and `male_tfr`."""
    selections = _select(place, settings)
    progress(0.0, "Building the model")
    import pymc as pm

    from popest_core.methods.fertility.pymc_model import add_areas

    with pm.Model(coords={f"{s}_area": part.area_ids for s, part in selections.items()}) as joint:
        for sex, part in selections.items():
            add_areas(part.fit.model[part.rows], part.fit.pool is not None, f"{sex}_area")
    return sample(
        joint,
        draws=draws,
        tune=draws,
        chains=chains,
        seed=settings.seed,
        progress=progress,
        target_accept=0.9,
    )


def _select(place: Place, settings: FertilitySettings) -> dict[ParentSex, _Selection]:
    selections = {}
    for sex in settings.sexes:
        pyramids = read_pyramids(place.dataset, place.area_ids, [place.year], sex)
        model = model_of(place.dataset, pyramids, settings)
        # The pool, if there is one, comes last.
        for batch in list(fit_batches(model, pyramids, place.in_view))[-1:]:
            rows = np.flatnonzero(~batch.fit.conflicts)
            if batch.fit.pool is None:
                rows = rows[:: max(1, -(-len(rows) // MOST_ALONE))]
            elif len(rows) > MOST_POOLED:
                raise InputError(
                    f"MCMC can pool {MOST_POOLED:,} areas, and {len(rows):,} are in view. "
                    "Choose a smaller place or larger areas."
                )
            if len(rows):
                area_ids = list(pyramids.index.get_level_values("area_id")[batch.rows[rows]])
                selections[sex] = _Selection(batch.fit, rows, area_ids)
    if not selections:
        raise MissingDataError(
            "No area in view has counts that agree with the TFR prior. Widen the prior, or "
            "choose another place."
        )
    return selections


def _compare(inference: Any, sex: ParentSex, part: _Selection) -> pd.DataFrame:
    import arviz as az

    name = f"{sex}_tfr"
    table = pd.DataFrame({"area_id": part.area_ids, "sex": sex})
    for column, probability in QUANTILES.items():
        error = az.mcse(inference, var_names=[name], method="quantile", prob=probability)
        table[column] = inference.posterior[name].quantile(probability, ["chain", "draw"]).values
        table[f"{column}_error"] = error[name].values
        table[f"quick_{column}"] = part.fit.posterior[part.rows].quantiles([probability])[:, 0]
    return table
