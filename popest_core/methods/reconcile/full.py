"""The full engine: the same melded distribution, sampled by NUTS in PyMC."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from popest_core.datasets.place import Place
from popest_core.demography.cohorts import RATE_AGES
from popest_core.mcmc.diagnostics import Diagnostics, diagnose, to_netcdf
from popest_core.mcmc.sampling import sample
from popest_core.methods.reconcile.accounts import Accounts
from popest_core.methods.reconcile.lab import premodel_for
from popest_core.methods.reconcile.melding import Melded, Target
from popest_core.methods.reconcile.model import Model
from popest_core.methods.reconcile.quick import melding_target
from popest_core.methods.reconcile.result import Reconciliation, describe
from popest_core.methods.reconcile.settings import ReconcileSettings
from popest_core.progress import Progress, silent

# The sampler starts from nearly independent coordinates, so it needs little tuning.
_TUNING_DRAWS = 400
_DRAWS_PER_CHAIN = 2000


@dataclass(frozen=True, eq=False)
class FullFit:
    result: Reconciliation
    diagnostics: Diagnostics
    netcdf: bytes


def reconcile_fully(
    place: Place, settings: ReconcileSettings, progress: Progress = silent
) -> FullFit:
    """`reconcile` by MCMC, with its diagnostics and its draws."""
    premodel = premodel_for(place, settings)
    model = Model.of(premodel)
    target = melding_target(model, premodel.settings)
    inference = sample(
        _pymc_model(model, target),
        draws=_DRAWS_PER_CHAIN,
        tune=_TUNING_DRAWS,
        seed=settings.seed,
        progress=progress,
        target_accept=0.95,
    )
    progress(1.0, "Checking convergence")
    scores = (
        target.mode
        + inference.posterior["whitened"].to_numpy().reshape(-1, model.size) @ target.root
    )
    names = _add_demography(inference, model, Accounts.of(model, scores))
    diagnostics = diagnose(inference, names)
    result = describe(premodel, model, Melded(scores, diagnostics.least_effective_draws))
    return FullFit(result, diagnostics, to_netcdf(inference))


def engine_gaps(quick: Reconciliation, full: Reconciliation) -> pd.DataFrame:
    """The two engines' postmodel population medians, side by side."""
    table = quick.rows("population")[["year", "sex", "age", "q50"]].rename(columns={"q50": "quick"})
    table = table.assign(full=full.rows("population")["q50"].to_numpy())
    return table.assign(gap_percent=100 * (table["quick"] / table["full"] - 1))


def _pymc_model(model: Model, target: Target) -> Any:
    import pymc as pm
    import pytensor.tensor as pt

    with pm.Model() as joint:
        # A linear change of variables, which removes most correlations and alters nothing else.
        whitened = pm.Flat("whitened", shape=model.size)
        scores = whitened @ target.root + target.mode
        pm.Potential("melded", target.log_density(scores, model.later_log_populations(scores, pt)))
    return joint


def _add_demography(inference: Any, model: Model, accounts: Accounts) -> list[str]:
    """Put the account's draws into the posterior, and name those to diagnose."""
    censuses = model.censuses
    coordinates: dict[str, Any] = {
        "sex": list(censuses.sexes),
        "year": list(censuses.years),
        "period_end": list(censuses.years[1:]),
        "age": RATE_AGES.astype(int),
    }
    totals = np.stack([people.sum(axis=-1) for people in accounts.populations], axis=1)
    checked = {
        "total_population": (["year", "sex"], totals),
        "in_migration_rate": (["period_end"], 1000 * accounts.in_migration),
        "out_migration_rate": (["period_end"], 1000 * accounts.out_migration),
    }
    others = {"death_rate": (["year", "sex", "age"], accounts.death_rates)}
    for census, year in enumerate(censuses.years):
        axes = ["sex", f"age_{year}"]
        coordinates[axes[1]] = censuses.ages[census].astype(int)
        checked[f"population_{year}"] = (axes, accounts.populations[census])
        for flow in ("births", "deaths", "net_migrants") if census else ():
            others[f"{flow}_{year}"] = (axes, getattr(accounts.flows[census - 1], flow))
    runs = inference.posterior["whitened"].shape[:2]
    posterior = inference.posterior.drop_dims(inference.posterior["whitened"].dims[-1])
    inference.posterior = posterior.assign_coords(coordinates).assign(
        {
            name: (["chain", "draw", *axes], draws.reshape(*runs, *draws.shape[1:]))
            for name, (axes, draws) in (checked | others).items()
        }
    )
    return list(checked)
