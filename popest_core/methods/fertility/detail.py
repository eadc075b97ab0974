"""One area up close: its prior and posterior of TFR, and the age schedules that they imply."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.demography.expected_children import HIGHEST_TFR, PARENT_EDGES
from popest_core.methods.fertility.age_patterns import age_moments
from popest_core.methods.fertility.curves import Curves
from popest_core.methods.fertility.exposure import draw_schedules
from popest_core.methods.fertility.likelihood import flat_posterior, with_prior
from popest_core.methods.fertility.quick import Fit

_DECILES = {"q10": 0.1, "q50": 0.5, "q90": 0.9}
_POINTS = 200
_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class AreaDetail:
    # Columns: tfr, the densities prior and posterior, and chance_above.
    densities: pd.DataFrame
    # Columns: stage (prior, posterior), age, and q10, q50, q90 of births a year per 1,000.
    schedules: pd.DataFrame
    # The posterior's 10, 25, 50, 75 and 90% points.
    quantiles: Floats
    # The mean age at childbearing: its posterior's 10, 50 and 90% points.
    mean_age: Floats


def area_detail(fit: Fit, row: int) -> AreaDetail:
    posterior = fit.posterior[row : row + 1]
    quantiles = posterior.quantiles([0.1, 0.25, 0.5, 0.75, 0.9])[0]
    schedules, mean_age = _schedules(fit, row, median=quantiles[2])
    return AreaDetail(_densities(fit, row), schedules, quantiles, mean_age)


def _densities(fit: Fit, row: int) -> pd.DataFrame:
    posterior, prior = fit.posterior[row : row + 1], fit.prior(row)
    low, high = posterior.quantiles([0.001, 0.999])[0]
    start, end = low - (high - low) / 3, high + (high - low) / 3
    # Take in the prior's middle half too, unless it is so wide that it would dwarf the posterior.
    trial = np.geomspace(0.05, HIGHEST_TFR, 400)
    chances = prior(trial[None])[0]
    first, third = np.interp(np.interp([0.25, 0.75], [0, 1], chances[[0, -1]]), chances, trial)
    if third - first < 1.2 * (high - low):
        start, end = min(start, 2 * first - third), max(end, 2 * third - first)
    edges = np.linspace(max(start, 1e-9), end, _POINTS + 1)
    tfr = (edges[:-1] + edges[1:]) / 2
    centres = posterior.start + posterior.step * (np.arange(posterior.mass.shape[1]) + 0.5)
    per_log = np.interp(np.log(tfr), centres[0], (posterior.mass / posterior.step)[0], 0, 0)
    return pd.DataFrame(
        {
            "tfr": tfr,
            "prior": np.diff(prior(edges[None])[0]) / np.diff(edges),
            "posterior": per_log / tfr,
            "chance_above": np.clip(1 - posterior.below(tfr)[0], 0, 1),
        }
    )


def _schedules(fit: Fit, row: int, median: float) -> tuple[pd.DataFrame, Floats]:
    """Fit the area once for each draw of the schedules, and weigh the draws by how well they do."""
    model, one = fit.model[row : row + 1], np.ones((1, 1))
    _, drawn = next(draw_schedules(model))
    exposures = drawn.counted_per_parent @ model.parents[0]
    unit = flat_posterior(model.children, one, one[0], model.miscount_sd(fit.pool is not None))
    copies = unit[np.zeros(len(exposures), dtype=int)]
    given_draw = Curves(copies.start - np.log(exposures)[:, None], copies.step, copies.mass)
    prior = fit.prior(row)
    posteriors, overlaps = with_prior(
        given_draw, lambda tfr: prior(tfr.reshape(1, -1)).reshape(tfr.shape)
    )
    evenly_spread = (np.arange(1, len(exposures) + 1) * _GOLDEN_RATIO % 1)[:, None]
    tfr = posteriors.blurred(model.shared_sd if fit.pool else 0).quantiles(evenly_spread)
    weights = drawn.weights * overlaps

    def deciles(values: Floats, weights: Floats) -> Floats:
        wanted = list(_DECILES.values())
        return np.quantile(values, wanted, axis=0, weights=weights, method="inverted_cdf")

    stages: dict[str, tuple[Floats | float, Floats]] = {
        "prior": (median, drawn.weights),
        "posterior": (tfr, weights),
    }
    tables = [
        pd.DataFrame(
            deciles(1000 * level * drawn.shares / 5, weight).T, columns=list(_DECILES)
        ).assign(stage=stage, age=PARENT_EDGES[model.sex][:-1].astype(int))
        for stage, (level, weight) in stages.items()
    ]
    table = pd.concat(tables, ignore_index=True)[["stage", "age", *_DECILES]]
    return table, deciles(age_moments(drawn.shares, model.sex)[0], weights)
