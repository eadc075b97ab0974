"""The full engine: the same melded distribution, sampled by NUTS in PyMC."""

from dataclasses import replace
from typing import Any

import pandas as pd

from popest_core.core.result import Draws, FullFit
from popest_core.datasets.place import Place
from popest_core.mcmc.diagnostics import diagnose, to_netcdf
from popest_core.mcmc.sampling import sample
from popest_core.methods.reconcile.accounts import Accounts
from popest_core.methods.reconcile.lab import premodel_for, with_truth
from popest_core.methods.reconcile.melding import Melded, Target
from popest_core.methods.reconcile.model import CohortModel, melding_target
from popest_core.methods.reconcile.result import Reconciliation, tabulate
from popest_core.methods.reconcile.settings import ReconcileSettings
from popest_core.progress import Progress, silent

# The sampler starts from nearly independent coordinates, so it needs little tuning.
_TUNING_DRAWS = 400
_DRAWS_PER_CHAIN = 2000
# Convergence is judged on the variables whose names begin so.
_DIAGNOSED = ("total_population", "in_migration", "out_migration", "population")


def reconcile_fully(
    place: Place, settings: ReconcileSettings, progress: Progress = silent
) -> FullFit[Reconciliation]:
    """`reconcile` by MCMC, with its diagnostics and its draws."""
    premodel = premodel_for(place, settings)
    model = CohortModel.of(premodel)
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
    draws = Accounts.of(model, scores).as_draws(model.censuses)
    _replace_posterior(inference, draws)
    diagnostics = diagnose(inference, [n for n in draws.variables if n.startswith(_DIAGNOSED)])
    result = tabulate(premodel, model, Melded(scores, diagnostics.least_effective_draws))
    return FullFit(
        with_truth(place, replace(result, by_mcmc=True)), diagnostics, to_netcdf(inference)
    )


def engine_gaps(quick: Reconciliation, full: Reconciliation) -> pd.DataFrame:
    """The two engines' postmodel population medians, side by side."""
    table = quick.rows("population")[["year", "sex", "age", "q50"]].rename(columns={"q50": "quick"})
    table = table.assign(full=full.rows("population")["q50"].to_numpy())
    return table.assign(gap_percent=100 * (table["quick"] / table["full"] - 1))


def _pymc_model(model: CohortModel, target: Target) -> Any:
    import pymc as pm
    import pytensor.tensor as pt

    with pm.Model() as joint:
        # A linear change of variables, which removes most correlations and alters nothing else.
        whitened = pm.Flat("whitened", shape=model.size)
        scores = whitened @ target.root + target.mode
        pm.Potential("melded", target.log_density(scores, model.later_log_populations(scores, pt)))
    return joint


def _replace_posterior(inference: Any, draws: Draws) -> None:
    """Put the account's draws in place of the sampler's coordinates."""
    runs = inference.posterior["whitened"].shape[:2]
    posterior = inference.posterior.drop_dims(inference.posterior["whitened"].dims[-1])
    inference.posterior = posterior.assign_coords(draws.coordinates).assign(
        {
            name: (["chain", "draw", *axes], values.reshape(*runs, *values.shape[1:]))
            for name, (axes, values) in draws.variables.items()
        }
    )
