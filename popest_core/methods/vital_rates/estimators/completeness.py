"""The completeness of death registration by every death distribution method, area by area."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd

from popest_core.core.analysis import Analysis
from popest_core.core.citations import BORGES
from popest_core.core.result import Headline
from popest_core.core.settings import Slider
from popest_core.core.tables import DEATHS, Column
from popest_core.datasets.censuses import death_years
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.demography import death_distribution as ddm
from popest_core.demography.ages import Sex
from popest_core.demography.death_distribution import Intercensal, Trim
from popest_core.demography.migration_ages import usual_migration_rates
from popest_core.errors import InputError, MissingDataError
from popest_core.methods.vital_rates import findings
from popest_core.methods.vital_rates.age_tables import AGE, AgeTable, Counts
from popest_core.methods.vital_rates.intercensal import (
    CENSUS_ADVICE,
    CENSUS_AGES,
    CENSUS_COLUMNS,
    IntercensalSettings,
    TwoCensuses,
    census_pair,
    censuses_without_effect,
    observed_censuses,
    simulated_censuses,
    typed_censuses,
)
from popest_core.methods.vital_rates.mortality import (
    has_deaths,
    no_deaths,
    no_rates,
)
from popest_core.methods.vital_rates.plausibility import check_completeness
from popest_core.methods.vital_rates.result import (
    Input,
    Spread,
    VitalEstimates,
    disagreement,
    lognormal_draws,
    truth,
)
from popest_core.methods.vital_rates.settings import groups_slider, method_error_slider

METHOD_NAMES = {"ggb": "GGB", "seg": "SEG", "ggb-seg": "GGB-SEG", "brass": "Brass"}

PUBLISHED_TRIMS: dict[str, dict[str, Trim]] = {
    "Hill, You and Choi": dict.fromkeys(METHOD_NAMES, (5, 65)),
    "Hill, You and Choi, with migration": dict.fromkeys(METHOD_NAMES, (30, 65)),
    "Murray and others": {"ggb": (40, 70), "seg": (55, 80), "ggb-seg": (50, 70)},
}
CHOSEN = "Your choice"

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

TABLE = AgeTable(
    columns=(
        AGE,
        *CENSUS_COLUMNS,
        Column("deaths", "Deaths per year", "Registered, on average between the censuses."),
        Column("net_migrants", "Net migrants per year", "Arrivals less departures.", optional=True),
    ),
    ages=CENSUS_AGES,
    groups="any",
    advice=CENSUS_ADVICE,
    signed=("net_migrants",),
)


class CompletenessSettings(IntercensalSettings):
    ages: Annotated[tuple[int, int], groups_slider("People the line is fitted to", 5, 100)] = (
        5,
        65,
    )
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


class Trial(NamedTuple):
    """One method at one choice of ages. If it fails, the message says why."""

    method: str
    trim: str
    ages: str
    completeness: float
    message: str


def in_five_year_groups(counts: Counts) -> Counts:
    """0-4, 5-9, ... up to the oldest open group below which neither census has an empty one."""
    ages = np.arange(0, counts.ages[-1] + 1, 5)
    grouped = counts.regroup(ages)
    if not np.isin(ages, counts.ages).all():
        grouped = grouped.noting("Uneven age groups were split into five-year ones by a spline.")
    empty = np.flatnonzero(grouped["first_census"] * grouped["second_census"] == 0)
    if len(empty):
        grouped = grouped.regroup(ages[: max(empty[0], 1)]).noting(
            f"A census has nobody in the group from age {ages[empty[0]]:.0f}, so the open group "
            f"starts at {ages[max(empty[0], 1) - 1]:.0f}."
        )
    if len(grouped.ages) < ddm.FEWEST_POINTS + 2:
        raise InputError("Too few age groups have people in both censuses. Pool several areas.")
    if not grouped["deaths"][1:].any():
        raise InputError("No deaths are registered above age 5, so there is nothing to correct.")
    return grouped


def as_intercensal(counts: Counts, years_apart: float, net_migration: float = 0) -> Intercensal:
    """From five-year groups. Without a column of migrants, the rate is spread over usual ages."""
    data = Intercensal(
        counts["first_census"], counts["second_census"], counts["deaths"], years_apart
    )
    if "net_migrants" in counts:
        return replace(data, net_migrants=counts["net_migrants"])
    usual = usual_migration_rates(data.ages[:, None] + np.arange(0.5, 5)).mean(axis=1)
    movers = usual * data.population
    return replace(data, net_migrants=net_migration * data.population.sum() * movers / movers.sum())


@dataclass(frozen=True)
class Assessment:
    data: Intercensal
    open_expectancy: float

    @classmethod
    def of(cls, data: Intercensal, sex: Sex, open_expectancy: float | None) -> "Assessment":
        return cls(data, open_expectancy or ddm.model_open_expectancy(data, sex))

    def completeness(self, method: str, trim: Trim) -> float:
        if method in ("ggb", "brass"):
            balance = ddm.general_growth_balance if method == "ggb" else ddm.brass_growth_balance
            return balance(self.data, trim).completeness
        count = ddm.extinct_generations if method == "seg" else ddm.adjusted_extinct_generations
        completeness = count(self.data, trim, self.open_expectancy).completeness
        if not 0 < completeness < np.inf:
            raise InputError(
                "The oldest ages change too fast between the censuses for extinct generations to "
                "be counted. Check that both censuses cover the same area."
            )
        return completeness

    def trials(self, method: str, chosen: Trim) -> list[Trial]:
        """The chosen ages first, then each published choice."""
        trims = {CHOSEN: chosen} | {
            source: by_method[method]
            for source, by_method in PUBLISHED_TRIMS.items()
            if method in by_method
        }
        return [self.trial(method, source, trim) for source, trim in trims.items()]

    def spread(self, trials: list[Trial], method_error: float) -> Spread:
        """Around the first trial: chance, the effect of the choice of ages, and an allowance."""
        by_ages = {trial.ages: trial.completeness for trial in trials}
        between_trims = disagreement(np.array(list(by_ages.values())))
        chance = (self.data.deaths[1:].sum() * self.data.years_apart) ** -0.5
        errors = [chance, between_trims, method_error]
        if trials[0].method == "brass":
            # GGB is the same line without the assumption of stability, so the gap is its cost.
            general = self.trial("ggb", CHOSEN, (5, 65)).completeness
            errors.append(abs(np.nan_to_num(np.log(trials[0].completeness / general))))
        return Spread.relative(trials[0].completeness, *errors)

    def trial(self, method: str, source: str, trim: Trim) -> Trial:
        try:
            used, completeness = self.data.shorten(trim), self.completeness(method, trim)
        except InputError as error:
            return Trial(method, source, f"{trim[0]}-{trim[1]}", np.nan, str(error))
        message = "" if used == trim else f"Shortened from {trim[0]}-{trim[1]} to fit the data."
        return Trial(method, source, f"{used[0]}-{used[1]}", completeness, message)


def run(place: Place, settings: CompletenessSettings) -> VitalEstimates:
    censuses, lost = censuses_for(place, settings, place.area_ids), deaths_lost(place, settings)
    source = censuses.input(place)
    counts, assessment = _assess(source.counts, censuses, settings, lost)
    trim = assessment.data.shorten(settings.ages)
    points = _points(assessment, trim)
    trials = {method: assessment.trials(method, settings.ages) for method in _SOURCES}
    if np.isnan(trials["ggb-seg"][0].completeness):
        raise InputError(trials["ggb-seg"][0].message)
    check_completeness(trials["ggb-seg"][0].completeness)
    spreads = {m: assessment.spread(trials[m], settings.method_error / 100) for m in _SOURCES}
    values = {method: trials[method][0].completeness for method in _SOURCES}

    figures = [
        replace(
            spreads[method]
            .scaled(100)
            .headline(_LABELS[method], 100 * value, _UNIT, _SOURCES[method]),
            # Few populations are stable, so Brass's figure is a check and not an answer.
            diagnostic=method == "brass",
        )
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
    if "migrants" in place.dataset.tables and not (settings.table or settings.net_migration):
        cautions += ("The data’s table of migrants is not used here. Allow for net migration.",)
    redraw = partial(lognormal_draws, "completeness", figures[0], settings.seed)
    source = replace(source, counts=counts)
    answer = findings.completeness(figures[0], censuses.sex)
    return VitalEstimates(source, answer, tuple(figures), details, priors, cautions, redraw=redraw)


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
            check_completeness(assessment.trial("ggb-seg", CHOSEN, settings.ages).completeness)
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


def cautions_by_area(
    censuses: TwoCensuses, settings: CompletenessSettings, lost: float = 0
) -> Iterator[tuple[str, str]]:
    """Each area's identifier with each caution that a run for it would give."""
    for area_id, counts in censuses.areas.items():
        if isinstance(counts, str):
            continue
        with suppress(InputError):
            _, assessment = _assess(counts, censuses, settings, lost)
            values = {m: assessment.trial(m, CHOSEN, settings.ages).completeness for m in _SOURCES}
            yield from ((area_id, text) for text in _cautions(settings, assessment, values))


def _registered_censuses(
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


def censuses_for(place: Place, settings: CompletenessSettings, area_ids: list[str]) -> TwoCensuses:
    if settings.table is not None:
        return typed_censuses(place, TABLE, settings)
    if not has_deaths(place):
        return simulated_censuses(place, settings)
    return _registered_censuses(place, settings, area_ids)


def deaths_lost(place: Place, settings: CompletenessSettings) -> float:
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
            "The two methods, GGB and SEG, differ by over a tenth: a sign of migration or of a "
            "change in census coverage. Allow for net migration, or fit from age 30."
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
    defaults = {"deaths_lost": deaths_lost(place, settings)}
    with suppress(InputError):
        censuses = censuses_for(place, settings, [place.area_id])
        _, assessment = _assess(censuses.input(place).counts, censuses, settings, 0)
        defaults["open_expectancy"] = assessment.open_expectancy
    return defaults


def _without_effect(place: Place, settings: CompletenessSettings) -> dict[str, str]:
    unused = censuses_without_effect(place, settings, simulated=not has_deaths(place))
    if settings.table is not None:
        unused["deaths_lost"] = "Your own figures are used as they are."
        if settings.has_column("net_migrants"):
            unused["net_migration"] = "Your table’s net migrants take its place."
    return unused


def _missing_data(dataset: Dataset) -> str | None:
    if not no_deaths(dataset) and len(dataset.years) < 2:
        return "It needs two censuses, and the deaths between them."
    return no_rates(dataset)


ANALYSIS = Analysis(
    name="completeness",
    title="Completeness of death registration",
    settings_type=CompletenessSettings,
    run=run,
    main_controls=("ages", "net_migration", "deaths_lost", "years_apart", "sex"),
    example=Address("denmark"),
    citations=(
        "Hill, K. (1987). Asian and Pacific Population Forum 1(3).",
        "Bennett, N. G. and Horiuchi, S. (1981). Population Index 47(2).",
        "Hill, K., You, D. and Choi, Y. (2009). Demographic Research 21(9).",
        BORGES,
    ),
    defaults_for=_defaults,
    without_effect=_without_effect,
    missing_data=_missing_data,
    would_simulate=no_deaths,
    tables=(TABLE, DEATHS),
    assumptions=(
        "The register and each census miss the same share of people at every adult age, and ages "
        "are reported correctly.",
        "Migration is absent or allowed for. Brass’s method also needs a stable population.",
    ),
)
