"""Whether an MCMC run can be trusted, in plain tables that need no ArviZ to read."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

R_HAT_LIMIT = 1.01
LEAST_EFFECTIVE_DRAWS = 400
_TRACED = 4


@dataclass(frozen=True)
class Diagnostics:
    # Columns: parameter, r_hat, effective_draws, effective_tail_draws.
    parameters: pd.DataFrame
    # Columns: parameter, chain, draw, value; for the parameters that mixed worst.
    traces: pd.DataFrame
    divergences: int
    draws: int

    @property
    def worst_r_hat(self) -> float:
        return float(self.parameters["r_hat"].max())

    @property
    def least_effective_draws(self) -> float:
        return float(self.parameters["effective_draws"].min())

    @property
    def warnings(self) -> list[str]:
        found = []
        if not self.worst_r_hat <= R_HAT_LIMIT:
            found.append(f"The chains disagree (R-hat {self.worst_r_hat:.3f}, over {R_HAT_LIMIT}).")
        if not self.least_effective_draws >= LEAST_EFFECTIVE_DRAWS:
            found.append(
                f"One parameter has only {self.least_effective_draws:.0f} effective draws."
            )
        if self.divergences:
            found.append(f"{self.divergences} of {self.draws:,} draws diverged.")
        return found


def diagnose(inference: Any, names: Sequence[str]) -> Diagnostics:
    """Diagnostics of every element of the posterior variables `names`."""
    import arviz as az

    rows, chains_of = [], {}
    for name in names:
        variable = inference.posterior[name]
        for position in np.ndindex(variable.shape[2:]):
            chains = variable.to_numpy()[:, :, *position]
            # A constant has no R-hat, and cannot have failed to mix.
            if np.ptp(chains) == 0:
                continue
            labels = [
                variable[dim].values[i] for dim, i in zip(variable.dims[2:], position, strict=True)
            ]
            label = f"{name} [{', '.join(map(str, labels))}]" if labels else name
            chains_of[label] = chains
            rows.append((label, az.rhat(chains), az.ess(chains), az.ess(chains, method="tail")))
    parameters = pd.DataFrame(
        rows, columns=["parameter", "r_hat", "effective_draws", "effective_tail_draws"]
    )
    traces = [
        pd.DataFrame(chains_of[label])
        .rename_axis(index="chain", columns="draw")
        .stack()
        .reset_index(name="value")
        .assign(parameter=label)
        for label in parameters.nsmallest(_TRACED, "effective_draws")["parameter"]
    ]
    diverging = inference.sample_stats["diverging"]
    return Diagnostics(parameters, pd.concat(traces), int(diverging.sum()), int(diverging.size))


def to_netcdf(inference: Any) -> bytes:
    """InferenceData as a NetCDF file that `arviz.from_netcdf` opens."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "draws.nc"
        inference.to_netcdf(str(path))
        return path.read_bytes()
