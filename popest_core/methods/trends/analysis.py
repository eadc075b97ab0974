"""Projecting one country or series, given the world fit."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from popest_core.core.analysis import Analysis, Page, Tab
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.methods.reverse_survival.analysis import REVERSE_SURVIVAL
from popest_core.methods.trends.inputs import (
    OBSERVATIONS,
    OWN_SERIES,
    SOURCE_ERRORS,
    observations_in_use,
)
from popest_core.methods.trends.model import World
from popest_core.methods.trends.phases import Phases
from popest_core.methods.trends.priors import future_level, with_priors, world_ranges
from popest_core.methods.trends.projection import Trajectories, project
from popest_core.methods.trends.refit import refit, remembered
from popest_core.methods.trends.result import TrendResult, all_countries
from popest_core.methods.trends.sections import SECTIONS
from popest_core.methods.trends.series import (
    FETCHED_REVISION,
    UN_REVISION,
    is_world,
    subject_of,
    un_tfr,
)
from popest_core.methods.trends.settings import TrendSettings
from popest_core.methods.trends.sources import Evidence
from popest_core.methods.trends.start import PyramidStart
from popest_core.methods.trends.world_fit import WorldFit, bundled_fit

_refit = remembered(refit)


def project_fertility(
    place: Place, settings: TrendSettings, fit: WorldFit | None = None
) -> TrendResult:
    """Past and future TFR of the place's country, given the bundled world fits or another."""
    subject = subject_of(place, settings)
    reference = subject.reference
    observations, truth, notes = observations_in_use(
        subject, _fit_for(settings, fit).world, settings
    )
    used = observations[observations["used"]]
    start = subject.pyramid if _uses_pyramid(settings) else None
    estimate = exact = _trajectories((fit or bundled_fit()).world, reference, None, settings, start)
    fit = fit or bundled_fit(uncertain_past=not used.empty)
    if len(used):
        evidence = Evidence.of(used, reference)
        estimate = _trajectories(fit.world, reference, evidence, settings, start)
    on_world = is_world(place.dataset)
    return TrendResult(
        subject=subject,
        estimate=estimate,
        exact=exact if len(used) else None,
        observations=observations,
        truth=truth,
        from_pyramid=start is not None,
        year=settings.year,
        countries=all_countries(fit, subject, estimate, settings.year) if on_world else None,
        input_notes=(*notes, *fit.notes()),
    )


def _fit_for(settings: TrendSettings, fit: WorldFit | None) -> WorldFit:
    return fit or bundled_fit(uncertain_past=settings.past != "exact")


def _uses_pyramid(settings: TrendSettings) -> bool:
    return settings.past == "exact" if settings.use_pyramid is None else settings.use_pyramid


def _trajectories(
    world: World,
    reference: pd.Series,
    evidence: Evidence | None,
    settings: TrendSettings,
    start: PyramidStart | None,
) -> Trajectories:
    draws = _refit(with_priors(world, settings), reference, evidence, settings.seed)
    return project(draws, settings.seed, future_level(draws.world, settings), start)


def _defaults_for(
    place: Place, settings: TrendSettings, fit: WorldFit | None = None
) -> dict[str, Any]:
    ranges = world_ranges(_fit_for(settings, fit).world, _phases(place, settings))
    return {**ranges, "use_pyramid": _uses_pyramid(settings)}


def _without_effect(place: Place, settings: TrendSettings) -> list[str]:
    # A recovery that is certain to have begun leaves no decline to project.
    declining = settings.past != "exact" or not _phases(place, settings).recovering.item()
    in_effect = {
        "pace": declining,
        "decline_end": declining,
        "own_series": settings.series == "own",
        "observations": settings.past == "observed",
        "reverse_survival": settings.past == "observed",
        "use_pyramid": subject_of(place, settings).pyramid is not None,
        "source_errors": settings.past != "exact",
    }
    return [name for name, acts in in_effect.items() if not acts]


def _missing_data(dataset: Dataset) -> str | None:
    countries = {dataset.manifest.country, *dataset.areas.table["country"]}
    if countries.isdisjoint(un_tfr().columns):
        return "It needs a country for which the UN has a series, or a series of your own."
    return None


def _phases(place: Place, settings: TrendSettings) -> Phases:
    return Phases.of(subject_of(place, settings).reference.to_numpy()[:, None])


TRENDS = Analysis(
    name="trends",
    title="Fertility trends",
    settings_type=TrendSettings,
    run=project_fertility,
    # The series comes first, since it decides whose the observations are.
    tables=(OWN_SERIES, OBSERVATIONS, SOURCE_ERRORS),
    sections=SECTIONS,
    groups={"World": ("map", "fit")},
    main_controls=("year", "past", "pace", "long_run_level"),
    example=Address("world", "NGA"),
    citations=(
        "Liu, P. and Raftery, A. E. (2018). Accounting for uncertainty about past values in "
        "probabilistic projections of the total fertility rate for all countries. Working Paper "
        "159, Center for Statistics and the Social Sciences, University of Washington.",
        "Alkema, L. and others (2011). Probabilistic projections of the total fertility rate for "
        "all countries. Demography 48, 815-839.",
        "Raftery, A. E., Alkema, L. and Gerland, P. (2014). Bayesian population projections for "
        "the United Nations. Statistical Science 29, 58-68.",
        f"Fertility series: United Nations, {UN_REVISION} or, once fetched, "
        f"{FETCHED_REVISION}; CC BY 3.0 IGO.",
    ),
    defaults_for=_defaults_for,
    without_effect=_without_effect,
    missing_data=_missing_data,
    simulated=lambda result: result.truth is not None,
)

PAGE = Page(
    introduction="Where is fertility heading, and how sure can we be?",
    tabs=(
        Tab(TRENDS.name, "Projection to 2100", TRENDS, year=False),
        Tab(REVERSE_SURVIVAL.name, "Fifteen years from one census", REVERSE_SURVIVAL),
    ),
    switch="method",
)


def resting_on(fit: WorldFit) -> Analysis[TrendSettings, TrendResult]:
    """The analysis, given a world fit of one's own."""
    return replace(
        TRENDS,
        run=partial(project_fertility, fit=fit),
        defaults_for=partial(_defaults_for, fit=fit),
    )
