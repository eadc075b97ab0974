"""Areas together against NUTS in PyMC, on the women of two Moroccan provinces.

The PyMC model has the same priors, but no tangents and no block-arrow system.

python -m benchmarks.together_mcmc
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.mcmc.diagnostics import Diagnostics, diagnose
from popest_core.mcmc.sampling import sample
from popest_core.methods.reconcile.accounts import Accounts
from popest_core.methods.reconcile.melding import MultivariateNormal
from popest_core.methods.reconcile.priors import split
from popest_core.methods.reconcile.together.engine import draws_together, estimates_together
from popest_core.methods.reconcile.together.joint import Joint
from popest_core.methods.reconcile.together.settings import TogetherSettings


def _area_scores(joint: Joint, unknowns: Any) -> list[Any]:
    """From the shared scores and each cohort model's own; later censuses are integrated out."""
    sizes = [part.model.size for part in joint.parts]
    shared, *own = split(unknowns, joint.sharings[0].size, *sizes[:-1])
    found = []
    for part, sharing, scores in zip(joint.parts, joint.sharings, own, strict=True):
        loadings = np.zeros((sharing.size, part.size))
        loadings[sharing.slots, sharing.positions] = sharing.loadings
        found.append(
            shared @ loadings + scores @ np.diag(sharing.own(part.size))[: part.model.size]
        )
    return found


def _residuals(joint: Joint) -> Callable[..., Any]:
    """Standard normal under the model; the log density is minus half the sum of their squares."""
    whiteners = []
    for part, sharing in zip(joint.parts, joint.sharings, strict=True):
        own = np.diag(sharing.own(part.size))[part.model.size :]
        logs = np.log(part.by_each_census(np.vstack([0 * own[0], own]))[1])
        errors = logs[1:] - logs[0]
        whiteners.append(MultivariateNormal(logs[0], errors.T @ errors).whitener)

    def residuals(unknowns: Any, xp: Any = np) -> Any:
        found, migrants = [unknowns], 0
        areas = zip(joint.parts, _area_scores(joint, unknowns), whiteners, strict=True)
        for part, scores, whitener in areas:
            (step,) = part.model.steps(part.split(scores)[0], xp)
            groups = part.model.censuses.cohorts.groups[1]
            found.append(xp.log(step.end @ groups / part.by_each_census(scores, xp)[1]) @ whitener)
            migrants += (step.end - step.start) * step.gain / (step.gain - step.hazard) @ groups
        prior = joint.sums.prior
        found.append((migrants / joint.sums.people[0] - prior.mean) @ prior.whitener)
        return xp.concatenate(found, axis=-1)

    return residuals


def by_mcmc(joint: Joint, draws: int) -> tuple[list[Accounts], Diagnostics]:
    """For two censuses as independent evidence, with no official totals."""
    import pymc as pm
    import pytensor.tensor as pt

    residuals = _residuals(joint)
    size = joint.sharings[0].size + sum(part.model.size for part in joint.parts)

    def slopes(at: np.ndarray) -> np.ndarray:
        return (residuals(at + 1e-6 * np.eye(size)) - residuals(at)).T / 1e-6

    fit = optimize.least_squares(residuals, np.zeros(size), slopes, max_nfev=12)
    root = np.linalg.inv(np.linalg.cholesky(fit.jac.T @ fit.jac))
    with pm.Model() as model:
        # A linear change of variables, which removes most correlations and alters nothing else.
        whitened = pm.Flat("whitened", shape=size)
        pm.Potential("joint", -(residuals(whitened @ root + fit.x, pt) ** 2).sum() / 2)
    inference = sample(model, draws=draws, tune=150, seed=1, target_accept=0.9)
    unknowns = inference.posterior["whitened"].to_numpy().reshape(-1, size) @ root + fit.x
    accounts = [
        Accounts.of(part.model, part.split(scores)[0])
        for part, scores in zip(joint.parts, _area_scores(joint, unknowns), strict=True)
    ]
    people = np.stack([each.populations[1] for each in accounts], axis=1)
    runs = inference.posterior["whitened"].shape[:2]
    inference.posterior["people"] = (["chain", "draw", "group"], people.reshape(*runs, -1))
    return accounts, diagnose(inference, ["people"])


def compare(
    place: Place, settings: TogetherSettings, draws: int
) -> tuple[pd.DataFrame, Diagnostics]:
    """Over the whole and its areas: gaps between medians, and ratios of the 80% intervals."""
    joint = estimates_together(place, settings)[0]
    quick, (first, last) = draws_together(place, settings).variables, joint.whole.censuses.years
    accounts, diagnostics = by_mcmc(joint, draws)
    rows = {}
    for name, by_area in (
        (f"population_{first}", [each.populations[0] for each in accounts]),
        (f"population_{last}", [each.populations[1] for each in accounts]),
        (f"net_migrants_{last}", [each.flows[0].net_migrants for each in accounts]),
    ):
        both = (quick[name][1], np.stack([sum(by_area), *by_area], axis=1))
        for label, pair in (("by age", both), ("total", [each.sum(axis=(2, 3)) for each in both])):
            (low, ours, high), (lower, theirs, higher) = (
                np.quantile(each, [0.1, 0.5, 0.9], axis=0) for each in pair
            )
            widths = (high - low) / (higher - lower)
            rows[f"{name}, {label}"] = {
                "largest gap, %": 100 * abs(ours / theirs - 1).max() if "pop" in name else np.nan,
                "largest gap, in widths": (abs(ours - theirs) / (higher - lower)).max(),
                "least width ratio": widths.min(),
                "median width ratio": np.median(widths),
                "most width ratio": widths.max(),
            }
    return pd.DataFrame(rows).T, diagnostics


def small_case() -> tuple[pd.DataFrame, Diagnostics]:
    """One of its two provinces is tiny, and grew manyfold."""
    place = Place.of(load_bundled("morocco"), "Dakhla-Oued Ed-Dahab")
    return compare(place, TogetherSettings(sex="female", evidence="independent"), 700)


def main() -> None:
    table, diagnostics = small_case()
    print(table.round(2).to_string())
    print(
        f"Worst R-hat {diagnostics.worst_r_hat:.3f}; {diagnostics.divergences} divergences; "
        f"at least {diagnostics.least_effective_draws:.0f} effective draws"
    )


if __name__ == "__main__":
    main()
