"""Projecting one country or series, given the world fit."""

import hashlib
import pickle
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from cachetools import LRUCache, cached

from popest_core.core.analysis import Analysis
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Address, Place
from popest_core.demography.periods import PERIOD, within_periods
from popest_core.methods.trends.model import World
from popest_core.methods.trends.phases import Phases
from popest_core.methods.trends.priors import future_level, with_priors, world_ranges
from popest_core.methods.trends.projection import Trajectories, project
from popest_core.methods.trends.refit import refit
from popest_core.methods.trends.result import TrendResult
from popest_core.methods.trends.settings import TrendSettings
from popest_core.methods.trends.simulation import observe, plausible_pasts, survey_plan
from popest_core.methods.trends.sources import SOURCE_COLUMNS, Evidence, judged, remarks_on
from popest_core.methods.trends.subject import Subject, entered_observations, subject_of
from popest_core.methods.trends.un_series import UN_REVISION
from popest_core.methods.trends.world_fit import WorldFit, bundled_fit

_KEPT_REFITS = 16

T = TypeVar("T")


def project_fertility(
    place: Place, settings: TrendSettings, fit: WorldFit | None = None
) -> TrendResult:
    """Past and future TFR of the place's country, given the bundled world fit or another."""
    fit = fit or bundled_fit()
    subject = subject_of(place, settings)
    reference = subject.reference
    observations, truth, notes = _observations(subject, fit.world, settings)
    used = observations[observations["used"]]
    exact = _trajectories(fit.world, reference, None, settings)
    estimate = exact
    if len(used):
        estimate = _trajectories(fit.world, reference, Evidence.of(used, reference), settings)
    on_world = place.dataset is load_bundled("world")
    return TrendResult(
        subject=subject,
        estimate=estimate,
        exact=exact if len(used) else None,
        observations=observations,
        truth=truth,
        year=settings.year,
        countries=all_countries(fit, subject, estimate, settings.year) if on_world else None,
        notes=(*subject.caveats, *notes),
    )


def all_countries(fit: WorldFit, subject: Subject, own: Trajectories, year: int) -> pd.DataFrame:
    """The world fit's quantiles for the period up to `year`, with the subject's as refitted."""
    start = (year - 1) // PERIOD * PERIOD
    table = fit.outlook[fit.outlook["period_start"] == start].set_index("area_id")
    if subject.area_id in table.index:
        table.loc[[subject.area_id]] = own.quantiles().query("period_start == @start").to_numpy()
    return table.assign(width_80=table["q90"] - table["q10"]).reset_index()


def _observations(
    subject: Subject, world: World, settings: TrendSettings
) -> tuple[pd.DataFrame, pd.Series | None, list[str]]:
    """The observations with their errors, the truth behind them if known, and notes on them."""
    reference, truth, notes = subject.reference, None, []
    rows = entered_observations(settings, subject.area_id)
    if settings.past == "simulated":
        truth = _plausible_pasts(world, reference, settings.seed)[0]
        plan = survey_plan(reference)
        plan["error"] *= settings.survey_error / 100
        rows = observe(plan, truth, np.random.default_rng([settings.seed, 3]))
        rows = rows[["year", "tfr", *SOURCE_COLUMNS]].round(2)
    elif settings.past == "exact":
        if len(rows):
            notes.append("Your observations are not used while the past is taken as exact.")
        rows = rows.iloc[:0]
    in_range = within_periods(rows["year"], reference.index)
    observations = judged(rows[in_range], reference, settings.source_errors)
    if settings.past != "exact":
        notes += remarks_on(observations, rows.loc[~in_range, "year"], reference)
    return observations, truth, notes


def _trajectories(
    world: World, reference: pd.Series, evidence: Evidence | None, settings: TrendSettings
) -> Trajectories:
    draws = _refit(with_priors(world, settings), reference, evidence, settings.seed)
    return project(draws, settings.seed, future_level(draws.world, settings))


def _remembered(function: Callable[..., T]) -> Callable[..., T]:
    """Keep recent results by the content of the arguments: most sliders leave some refit alone."""

    def digest(*arguments: Any) -> bytes:
        return hashlib.sha256(pickle.dumps(arguments)).digest()

    return cached(LRUCache(_KEPT_REFITS), digest, threading.Lock())(function)


_refit, _plausible_pasts = _remembered(refit), _remembered(plausible_pasts)


def _defaults_for(place: Place, settings: TrendSettings) -> dict[str, Any]:
    return world_ranges(bundled_fit().world, _phases(place, settings))


def _idle(place: Place, settings: TrendSettings) -> list[str]:
    """A recovery that is certain to have begun leaves no decline to project."""
    over = settings.past == "exact" and _phases(place, settings).recovering.item()
    return ["pace", "decline_end"] if over else []


def _phases(place: Place, settings: TrendSettings) -> Phases:
    return Phases.of(subject_of(place, settings).reference.to_numpy()[:, None])


TRENDS = Analysis(
    name="trends",
    title="Fertility trends",
    settings_type=TrendSettings,
    run=project_fertility,
    example=Address("world", "NGA"),
    citations=(
        "Liu, P. and Raftery, A. E. (2018). Accounting for uncertainty about past values in "
        "probabilistic projections of the total fertility rate for all countries. Working Paper "
        "159, Center for Statistics and the Social Sciences, University of Washington.",
        "Alkema, L. and others (2011). Probabilistic projections of the total fertility rate for "
        "all countries. Demography 48, 815-839.",
        "Raftery, A. E., Alkema, L. and Gerland, P. (2014). Bayesian population projections for "
        "the United Nations. Statistical Science 29, 58-68.",
        f"Fertility series: United Nations, {UN_REVISION}, CC BY 3.0 IGO.",
    ),
    defaults_for=_defaults_for,
    without_effect=_idle,
    simulated=lambda result: result.truth is not None,
)

ANALYSES = (TRENDS,)
