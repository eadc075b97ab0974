"""One area up close: its prior and posterior, its rates by age, and the method that suits it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.demography.expected_children import HIGHEST_TFR, PARENT_EDGES
from popest_core.methods.fertility.age_patterns import age_moments
from popest_core.methods.fertility.posteriors import Curves, flat_posterior, with_prior
from popest_core.methods.fertility.pyramids import Pyramids
from popest_core.methods.fertility.quick import QuickFit, draw_schedules

_DECILES = {"q10": 0.1, "q50": 0.5, "q90": 0.9}
_DETAIL_LEVELS = (0.1, 0.25, 0.5, 0.75, 0.9)
_POINTS = 200
_GOLDEN_RATIO = (1 + 5**0.5) / 2

_HIGH_CHILD_MORTALITY = 0.03
_FEW_CHILDREN = 1000
# The share aged 25-34 is 2/7 where ages are even; this far from it, iTFR is about 5% out.
_UNEVEN = 0.028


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


def area_detail(fit: QuickFit, row: int) -> AreaDetail:
    posterior = fit.posterior[row : row + 1]
    quantiles = posterior.quantiles(_DETAIL_LEVELS)[0]
    schedules, mean_age = _schedules(fit, row, median=quantiles[2])
    return AreaDetail(_densities(fit, row), schedules, quantiles, mean_age)


def sampled_detail(detail: AreaDetail, draws: Floats) -> AreaDetail:
    """`detail` with the posterior of TFR taken from MCMC's draws."""
    from scipy.stats import gaussian_kde

    tfr = detail.densities["tfr"].to_numpy()
    densities = detail.densities.assign(
        posterior=gaussian_kde(draws)(tfr), chance_above=(draws > tfr[:, None]).mean(axis=1)
    )
    return replace(detail, densities=densities, quantiles=np.quantile(draws, _DETAIL_LEVELS))


def _densities(fit: QuickFit, row: int) -> pd.DataFrame:
    posterior, unscaled_prior = fit.posterior[row : row + 1], fit.prior(row)

    def prior(tfr: Floats) -> Floats:
        return unscaled_prior(tfr / fit.factor)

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


def _schedules(fit: QuickFit, row: int, median: float) -> tuple[pd.DataFrame, Floats]:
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
    if fit.scaling:
        levels = np.linspace(0.001, 0.999, 60)
        before, after = (
            c[row : row + 1].quantiles(levels)[0] for c in (fit.unscaled, fit.posterior)
        )
        tfr = np.interp(tfr, before, after)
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


def advise(pyramids: Pyramids, row: int, q5: float) -> str:
    """Which method suits an area, after Hauer and Schmertmann (2020), sections 4 and 5.

    `q5` is NaN where child mortality is unknown.
    """
    children, parents = pyramids.children[row], pyramids.parents[row]
    if np.isnan(parents).any():
        return "Without five-year age groups, only iTFR and iTFR+ can be found. Prefer iTFR+."
    if np.isnan(q5):
        return (
            "Child mortality is unknown, so set it if you can. Until then prefer xTFR if it is "
            "low, and iTFR if it may be high: there iTFR’s two errors cancel and xTFR’s do not."
        )
    advice = ["Use bTFR: it takes in both child mortality and the adults’ ages."]
    if q5 > _HIGH_CHILD_MORTALITY:
        advice.append(
            f"With {1000 * q5:.0f} in 1,000 children dying before age 5, the methods without a "
            "“+” leave out many births."
        )
    else:
        advice.append("Child mortality is low, so the “+” makes little difference.")
    if pyramids.sex == "female":
        share = parents[2:4].sum() / max(parents.sum(), 1)
        if abs(share - 2 / 7) > _UNEVEN:
            advice.append(
                f"Women of 25–34 are {share:.0%} of those 15–49, against 29% if ages were even, "
                f"so iTFR and iTFR+ run {'high' if share > 2 / 7 else 'low'}."
            )
        advice.append("If you distrust the women’s reported ages, prefer iTFR+.")
    if children < _FEW_CHILDREN:
        advice.append(f"With only {children:,.0f} children, chance matters: consider pooling.")
    return " ".join(advice)
