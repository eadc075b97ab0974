"""The full engine: the same model by MCMC."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.result import FullFit
from popest_core.datasets.place import Place
from popest_core.errors import InputError, MissingDataError
from popest_core.mcmc.diagnostics import diagnose, to_netcdf
from popest_core.mcmc.sampling import sample
from popest_core.methods.fertility.chosen_area import sampled_detail
from popest_core.methods.fertility.estimates import QUANTILES, fit_place
from popest_core.methods.fertility.local_pooling import LocalPool
from popest_core.methods.fertility.quick import QuickFit
from popest_core.methods.fertility.result import FertilityResult, SexResult, estimate_fertility
from popest_core.methods.fertility.scaling import Scaling
from popest_core.methods.fertility.settings import FertilitySettings
from popest_core.progress import Progress, silent

# Areas fitted alone tell each other nothing, so an even sample of them checks the engines.
MOST_ALONE = 200
# Beyond this the draws outgrow a gigabyte.
MOST_POOLED = 1600


@dataclass(frozen=True)
class _Selection:
    """The rows of a quick fit that MCMC repeats."""

    fit: QuickFit
    rows: np.ndarray
    area_ids: list[str]
    # The PyMC submodel that holds them: none, but for a whole that stands beside its parts' pool.
    submodel: str

    @property
    def local_pool(self) -> LocalPool | None:
        pool = self.fit.pool
        return (
            replace(pool, graph=pool.graph.at(self.rows)) if isinstance(pool, LocalPool) else None
        )

    @property
    def dimension(self) -> str:
        return "_".join(filter(None, (self.submodel, self.fit.model.sex, "area")))

    def variable(self, name: str) -> str:
        return "::".join(filter(None, (self.submodel, f"{self.fit.model.sex}_{name}")))


def run_full(
    place: Place,
    settings: FertilitySettings,
    progress: Progress = silent,
    draws: int = 1000,
    chains: int = 4,
) -> FullFit[FertilityResult]:
    """The quick engine's result, with MCMC's figures for every area that it samples."""
    quick, selections = estimate_fertility(place, settings), _select(place, settings)
    inference = sample_posterior(place, settings, progress, draws, chains)
    progress(1.0, "Checking convergence")
    by_sex = {
        sex: replace(part, areas=part.areas.assign(engine="quick"))
        for sex, part in quick.by_sex.items()
    }
    for selection in selections:
        sex = selection.fit.model.sex
        by_sex[sex] = _with_draws(by_sex[sex], selection, inference.posterior)
    engines = pd.concat([_compare(inference, each) for each in selections], ignore_index=True)
    result = replace(quick, by_sex=by_sex, engines=place.dataset.with_names(engines))
    reported = [name for name in inference.posterior if name.endswith(("_tfr", "_mean", "_spread"))]
    return FullFit(result, diagnose(inference, reported), to_netcdf(inference))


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

    with pm.Model(coords={part.dimension: part.area_ids for part in selections}) as joint:
        for part in selections:
            with pm.Model(part.submodel):
                pooled = part.fit.pool is not None
                add_areas(part.fit.model[part.rows], pooled, part.dimension, part.local_pool)
    inference = sample(
        joint,
        draws=draws,
        tune=draws,
        chains=chains,
        seed=settings.seed,
        progress=progress,
        target_accept=0.9,
    )
    scores = np.random.default_rng(settings.seed).standard_normal((chains * draws, 1))
    for part in selections:
        if part.fit.scaling:
            _scale(inference.posterior, part, part.fit.scaling, scores)
    return inference


def _scale(posterior: Any, part: _Selection, scaling: Scaling, scores: Floats) -> None:
    """Benchmark the draws in place. Areas that were not sampled stay at their means."""
    tfr = posterior[part.variable("tfr")]
    before = np.concatenate(tfr.to_numpy())
    factors = (scaling.scaled(before, scores, part.rows) / before)[:, 0].reshape(tfr.shape[:2])
    for name in map(part.variable, ("tfr", "mean", "spread")):
        if name in posterior:
            posterior[name] = posterior[name] * tfr[..., 0].drop_vars(part.dimension).copy(
                data=factors
            )


def _select(place: Place, settings: FertilitySettings) -> list[_Selection]:
    selections = []
    for sex in settings.sexes:
        pyramids, batches = fit_place(place, settings, sex)
        for batch in batches:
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
                apart = len(batches) > 1 and area_ids[0] not in place.in_view
                submodel = "whole" if apart else ""
                selections.append(_Selection(batch.fit, rows, area_ids, submodel))
    if not selections:
        raise MissingDataError(
            "No area in view has counts that agree with the TFR prior. Widen the prior, or "
            "choose another place."
        )
    return selections


def _with_draws(part: SexResult, selection: _Selection, posterior: Any) -> SexResult:
    def draws_of(name: str) -> Floats:
        return np.concatenate(posterior[selection.variable(name)].to_numpy())

    tfr, levels = draws_of("tfr"), list(QUANTILES.values())
    areas, methods, detail, pool = part.areas.copy(), part.methods.copy(), part.detail, part.pool
    sampled = areas["area_id"].isin(selection.area_ids)
    areas.loc[sampled, list(QUANTILES)] = np.quantile(tfr, levels, axis=0).T
    areas.loc[sampled, "chance_above"] = (tfr > selection.fit.model.settings.threshold).mean(axis=0)
    areas.loc[sampled, "engine"] = "full"
    if detail and sampled.iloc[0]:
        detail = sampled_detail(detail, tfr[:, 0])
        methods.loc[methods["method"] == "bTFR", list(QUANTILES)] = np.quantile(tfr[:, 0], levels)
    if selection.fit.pool:
        sd = selection.fit.model.shared_sd
        shared = np.exp(sd * draws_of("shared_miscount")) if sd else 1.0
        pool = {name: np.quantile(draws_of(name) * shared, levels) for name in pool}
    return replace(part, areas=areas, methods=methods, detail=detail, pool=pool)


def _compare(inference: Any, part: _Selection) -> pd.DataFrame:
    import arviz as az

    name = part.variable("tfr")
    table = pd.DataFrame({"area_id": part.area_ids, "sex": part.fit.model.sex})
    for column, probability in QUANTILES.items():
        error = az.mcse(inference, var_names=[name], method="quantile", prob=probability)
        table[column] = inference.posterior[name].quantile(probability, ["chain", "draw"]).values
        table[f"{column}_error"] = error[name].values
        table[f"quick_{column}"] = part.fit.posterior[part.rows].quantiles([probability])[:, 0]
    return table
