"""The full engine: sampling all countries together, and projecting each from those draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from popest_core.mcmc.diagnostics import diagnose
from popest_core.mcmc.sampling import sample
from popest_core.methods.trends.model import World
from popest_core.methods.trends.projection import CountryDraws, project
from popest_core.methods.trends.refit import refit
from popest_core.methods.trends.series import UN_REVISION, country_estimates
from popest_core.methods.trends.sources import Evidence, with_source_errors
from popest_core.methods.trends.world_fit import FitRecord, Sampling, WorldFit
from popest_core.progress import Progress, silent

SAVED_DRAWS = 1000

_PROJECTED_DRAWS = 4000
_SAMPLING_SHARE = 0.9
# Kinks in the model leave a few divergent draws at the usual 0.8.
_TARGET_ACCEPT = 0.85
_MOST_DOUBLINGS = 7


@dataclass(frozen=True)
class WorldPosterior:
    # The reference TFR, period start by country.
    series: pd.DataFrame
    # The countries whose past is uncertain.
    observed: frozenset[str]
    # ArviZ InferenceData with `world`, `scores` and, if any past is uncertain, `tfr`.
    inference: Any

    def world(self, count: int) -> World:
        return World(*self._thinned(self.inference.posterior["world"], count))

    def country(self, name: str) -> CountryDraws:
        posterior, reference = self.inference.posterior, self.series[name]
        scores = self._thinned(posterior["scores"].sel(country=name), _PROJECTED_DRAWS)
        past = np.tile(reference.to_numpy()[:, None], scores.shape[1])
        if name in self.observed:
            past = self._thinned(posterior["tfr"].sel(country=name), _PROJECTED_DRAWS)
        return CountryDraws(
            reference, self.world(_PROJECTED_DRAWS), scores, past, name in self.observed
        )

    @staticmethod
    def _thinned(variable: Any, count: int) -> Any:
        draws = np.concatenate(variable.to_numpy())
        return draws[np.linspace(0, len(draws) - 1, min(count, len(draws))).astype(int)].T


def evidence_by_country(observations: pd.DataFrame, series: pd.DataFrame) -> dict[str, Evidence]:
    return {
        name: Evidence.of(with_source_errors(rows, series[name]), series[name])
        for name, rows in observations.groupby("area_id")
        if name in series
    }


def sample_world(
    series: pd.DataFrame,
    evidence: Mapping[str, Evidence],
    sampling: Sampling,
    progress: Progress = silent,
) -> WorldPosterior:
    """`series` is the reference TFR, period start by country; exact where there is no evidence."""
    from popest_core.methods.trends.world_model import build_model, noisy_start

    inference = sample(
        build_model(series, evidence),
        **sampling.model_dump(),
        start=noisy_start() if evidence else None,
        progress=progress,
        target_accept=_TARGET_ACCEPT,
        maxdepth=_MOST_DOUBLINGS,
    )
    return WorldPosterior(series, frozenset(evidence), inference)


def fit_world(
    observations: pd.DataFrame, sampling: Sampling, progress: Progress = silent
) -> tuple[WorldFit, WorldPosterior]:
    """Fit and project the bundled UN series. Countries without observations are taken as exact."""
    large, small = country_estimates()
    posterior = sample_world(
        large,
        evidence_by_country(observations, large),
        sampling,
        lambda share, step: progress(share * _SAMPLING_SHARE, step),
    )
    world, evidence = posterior.world(SAVED_DRAWS), evidence_by_country(observations, small)
    countries, outlooks = [*large, *small], []
    for done, name in enumerate(countries):
        progress(_SAMPLING_SHARE + (1 - _SAMPLING_SHARE) * done / len(countries), "Projecting")
        if name in large:
            draws = posterior.country(name)
        else:
            draws = refit(world, small[name], evidence.get(name), sampling.seed)
        outlooks.append(project(draws, sampling.seed).quantiles().round(3))
    outlook = pd.concat(outlooks, keys=countries, names=["area_id"]).reset_index("area_id")

    progress(1.0, "Checking convergence")
    checks = diagnose(posterior.inference, ["world", "tfr"] if posterior.observed else ["world"])
    record = FitRecord(
        series=UN_REVISION,
        countries=large.shape[1],
        sampling=sampling,
        divergences=checks.divergences,
    )
    draws_table = pd.DataFrame(world._asdict(), dtype="float32")
    tables = (draws_table, outlook.reset_index(drop=True), checks.parameters, observations)
    return WorldFit(record, *tables), posterior
