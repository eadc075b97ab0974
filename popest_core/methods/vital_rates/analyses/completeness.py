"""The completeness of death registration, for a place and the areas in view."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd

from popest_core.core.analysis import Headline
from popest_core.core.settings import Slider
from popest_core.datasets.censuses import death_years
from popest_core.datasets.place import Address, Place
from popest_core.demography import death_distribution as ddm
from popest_core.errors import InputError, MissingDataError
from popest_core.methods.vital_rates.completeness import (
    METHOD_NAMES,
    Assessment,
    Trial,
    as_intercensal,
    in_five_year_groups,
)
from popest_core.methods.vital_rates.counts import Counts
from popest_core.methods.vital_rates.findings import Findings, Input, Spread, truth
from popest_core.methods.vital_rates.forms import Column, Form
from popest_core.methods.vital_rates.intercensal import (
    CENSUS_ADVICE,
    CENSUS_AGES,
    CENSUS_COLUMNS,
    IntercensalSettings,
    TwoCensuses,
    census_pair,
    idle_controls,
    observed_censuses,
    simulated_censuses,
    typed_censuses,
)
from popest_core.methods.vital_rates.method import (
    BORGES,
    Method,
    groups_slider,
    method_error_slider,
)
from popest_core.methods.vital_rates.mortality import has_deaths

_ASSUMED = "Assumptions"
_LOST_IN_SIMULATION = 25.0
_UNIT = "% of deaths registered"
_LABELS = METHOD_NAMES | {"ggb-seg": "Completeness (GGB-SEG)", "brass": "Brass (if stable)"}
_SOURCES = {
    "ggb-seg": "Extinct generations after GGB’s correction, relative to the second census.",
    "ggb": "General growth balance, relative to the more complete census.",
    "seg": "Synthetic extinct generations, taking both censuses as equally complete.",
    "brass": "Brass’s growth balance, which holds only in a stable population.",
}

FORM = Form(
    (
        *CENSUS_COLUMNS,
        Column("deaths", "Deaths per year", "Registered, on average between the censuses."),
        Column("net_migrants", "Net migrants per year", "Arrivals less departures.", True, True),
    ),
    CENSUS_AGES,
    "any",
    CENSUS_ADVICE,
)


class CompletenessSettings(IntercensalSettings):
    ages: Annotated[tuple[int, int], groups_slider("Ages that are fitted", 5, 100)] = (5, 65)
    deaths_lost: Annotated[
        float | None,
        Slider(
            label="Lose some deaths",
            help="Removes this share of the deaths at every age, to see the methods find it.",
            unit="%",
            low=0,
            high=80,
        ),
    ] = None
    net_migration: Annotated[
        float,
        Slider(
            label="Net migration allowed for",
            help="Spread over the usual ages of migrants. Arrivals that are not allowed for lower "
            "GGB and raise SEG.",
            unit="per 1,000 a year",
            low=-30,
            high=30,
            step=0.1,
            group=_ASSUMED,
        ),
    ] = 0
    open_expectancy: Annotated[
        float | None,
        Slider(
            label="Life expectancy at the open age",
            help="SEG needs it. By default from a model life table with the same adult mortality.",
            unit="years",
            low=0.5,
            high=40,
            step=0.1,
            group=_ASSUMED,
        ),
    ] = None
    method_error: Annotated[
        float, method_error_slider("Murray and others (2010) put the range at ±20% or more.")
    ] = 10


def run(place: Place, settings: CompletenessSettings) -> Findings:
    censuses, lost = _censuses(place, settings, place.area_ids), _deaths_lost(place, settings)
    source = censuses.input(place)
    counts, assessment = _assess(source.counts, censuses, settings, lost)
    trim = assessment.data.shorten(settings.ages)
    points = _points(assessment, trim)
    trials = {method: assessment.trials(method, settings.ages) for method in _SOURCES}
    if np.isnan(trials["ggb-seg"][0].completeness):
        raise InputError(trials["ggb-seg"][0].message)
    spreads = {m: assessment.spread(trials[m], settings.method_error / 100) for m in _SOURCES}
    values = {method: trials[method][0].completeness for method in _SOURCES}

    figures = [
        spreads[method].scaled(100).headline(_LABELS[method], 100 * value, _UNIT, _SOURCES[method])
        for method, value in values.items()
        if np.isfinite(value)
    ]
    coverage = 100 * ddm.general_growth_balance(assessment.data, trim).coverage_ratio
    how = "People counted by the first census per 100 that the second would have; from GGB."
    figures.append(
        Headline("First census", coverage, "% of the second’s coverage", decimals=1, source=how)
    )
    if source.simulated:
        figures.append(truth("True completeness", 100 - lost, _UNIT))
    elif lost:
        origin = f"{source.origin}, less {lost:g}% of the deaths to simulate a poorer register"
        source = Input(counts, origin, simulated=True)

    details = {
        "Completeness": pd.DataFrame(_row(trials[m][0], spreads[m]) for m in METHOD_NAMES),
        "Trims": pd.DataFrame([trial for method in METHOD_NAMES for trial in trials[method]]),
        "Points": points,
    }
    if len(censuses.areas) > 1:
        details["Areas"] = place.dataset.with_names(by_area(censuses, settings, ["ggb-seg"], lost))
    priors = {"death_completeness": spreads["ggb-seg"].scaled(100).prior}
    cautions = _cautions(settings, assessment, values)
    return Findings(replace(source, counts=counts), tuple(figures), details, priors, cautions)


def by_area(
    censuses: TwoCensuses,
    settings: CompletenessSettings,
    methods: Sequence[str],
    lost: float = 0,
    every_trim: bool = False,
) -> pd.DataFrame:
    """One row per area and method, or per trim too. An area that fails has a message instead."""
    rows: list[dict[str, Any]] = []
    for area_id, counts in censuses.areas.items():
        try:
            if isinstance(counts, str):
                raise InputError(counts)
            counts, assessment = _assess(counts, censuses, settings, lost)
        except InputError as error:
            rows += [{"area_id": area_id, "method": m, "message": str(error)} for m in methods]
            continue
        for method in methods:
            trials = assessment.trials(method, settings.ages)
            spread = assessment.spread(trials, settings.method_error / 100)
            for trial in trials if every_trim else trials[:1]:
                row = _row(trial, spread.scaled(trial.completeness / trials[0].completeness))
                row["message"] = " ".join([trial.message, *counts.notes]).strip()
                rows.append({"area_id": area_id, "trim": trial.trim, **row})
    trim = ["trim"] if every_trim else []
    columns = ["area_id", "method", *trim, "ages", "completeness", "q10", "q90", "message"]
    return pd.DataFrame(rows, columns=columns)


def registered_censuses(
    place: Place, settings: CompletenessSettings, area_ids: list[str]
) -> TwoCensuses:
    """The dataset's own figures, which must include deaths between the censuses."""
    pair = census_pair(place, settings)
    if not pair.death_weights(place.dataset):
        years = death_years(place.dataset)
        raise MissingDataError(
            f"There are no deaths between the censuses of {pair}; those in the data run from "
            f"{years[0]} to {years[-1]}. Choose other years."
        )
    return observed_censuses(place, settings, area_ids)


def _censuses(place: Place, settings: CompletenessSettings, area_ids: list[str]) -> TwoCensuses:
    if settings.table is not None:
        return typed_censuses(place, FORM, settings)
    if not has_deaths(place):
        return simulated_censuses(place, settings)
    return registered_censuses(place, settings, area_ids)


def _deaths_lost(place: Place, settings: CompletenessSettings) -> float:
    if settings.table is not None:
        return 0.0
    if settings.deaths_lost is not None:
        return settings.deaths_lost
    return 0.0 if has_deaths(place) else _LOST_IN_SIMULATION


def _assess(
    counts: Counts, censuses: TwoCensuses, settings: CompletenessSettings, lost: float
) -> tuple[Counts, Assessment]:
    counts = in_five_year_groups(counts.with_columns(deaths=counts["deaths"] * (1 - lost / 100)))
    data = as_intercensal(counts, censuses.years_apart, settings.net_migration / 1000)
    return counts, Assessment.of(data, censuses.sex, settings.open_expectancy)


def _row(trial: Trial, spread: Spread) -> dict[str, Any]:
    figures = {"completeness": trial.completeness, "q10": spread.q10, "q90": spread.q90}
    return {"method": trial.method, "ages": trial.ages, **figures, "message": trial.message}


def _points(assessment: Assessment, trim: ddm.Trim) -> pd.DataFrame:
    data, expectancy = assessment.data, assessment.open_expectancy
    balance = ddm.general_growth_balance(data, trim)
    points = {
        "age": data.ages.astype(int),
        "fitted": data.within(trim),
        "registered_rate": balance.death_rates,
        "ggb_implied_rate": balance.implied_rates,
        "ggb_line": balance.line,
        "seg_ratio": ddm.extinct_generations(data, trim, expectancy).ratios,
        "ggb_seg_ratio": ddm.adjusted_extinct_generations(data, trim, expectancy).ratios,
    }
    with suppress(InputError):
        brass = ddm.brass_growth_balance(data, trim)
        points |= {"brass_entry_rate": brass.implied_rates, "brass_line": brass.line}
    return pd.DataFrame(points).iloc[1:-1].reset_index(drop=True)


def _cautions(
    settings: CompletenessSettings, assessment: Assessment, values: dict[str, float]
) -> tuple[str, ...]:
    cautions = []
    if (trim := assessment.data.shorten(settings.ages)) != settings.ages:
        cautions.append(
            f"Ages {settings.ages[0]} to {settings.ages[1]} were shortened to {trim[0]} to "
            f"{trim[1]}, because the open group is {assessment.data.ages[-1]:.0f}+."
        )
    if abs(np.log(values["seg"] / values["ggb"])) > 0.1:
        cautions.append(
            "GGB and SEG differ by over a tenth, which points to migration or to a change in "
            "census coverage. Allow for net migration, or fit from age 30."
        )
    if values["ggb-seg"] > 1.05:
        cautions.append(
            "Above 100%, the censuses miss more people than the register misses deaths, or an "
            "assumption fails."
        )
    cautions += [
        f"{METHOD_NAMES[method]} gives no estimate at these ages."
        for method, value in values.items()
        if np.isnan(value)
    ]
    return tuple(cautions)


def _defaults(place: Place, settings: CompletenessSettings) -> dict[str, Any]:
    defaults = {"deaths_lost": _deaths_lost(place, settings)}
    with suppress(InputError):
        censuses = _censuses(place, settings, [place.area_id])
        _, assessment = _assess(censuses.input(place).counts, censuses, settings, 0)
        defaults["open_expectancy"] = assessment.open_expectancy
    return defaults


def _idle(place: Place, settings: CompletenessSettings) -> set[str]:
    idle = idle_controls(place, settings, simulated=not has_deaths(place))
    if settings.table is not None:
        idle.add("deaths_lost")
        if settings.has_column("net_migrants"):
            idle.add("net_migration")
    return idle


COMPLETENESS = Method(
    name="completeness",
    title="Completeness of death registration",
    settings_type=CompletenessSettings,
    run=run,
    example=Address("denmark"),
    citations=(
        "Hill, K. (1987). Asian and Pacific Population Forum 1(3).",
        "Bennett, N. G. and Horiuchi, S. (1981). Population Index 47(2).",
        "Hill, K., You, D. and Choi, Y. (2009). Demographic Research 21(9).",
        BORGES,
    ),
    defaults_for=_defaults,
    without_effect=_idle,
    form=FORM,
    assumptions=(
        "The register and each census miss the same share of people at every adult age, and ages "
        "are reported correctly.",
        "Migration is absent or allowed for. Brass’s method also needs a stable population.",
    ),
)
