"""Net migration as what deaths leave unexplained between two censuses (Borges 2018, 4.5)."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.analysis import Analysis
from popest_core.core.citations import BORGES
from popest_core.core.result import Draws
from popest_core.core.settings import Slider
from popest_core.core.tables import DEATHS, Column
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.datasets.rates import Rates, Sourced
from popest_core.demography.dates import population_at
from popest_core.demography.priors import prior_from_range
from popest_core.demography.survival import survival_from
from popest_core.errors import InputError, MissingDataError
from popest_core.intervals import SCORE_80, Range
from popest_core.methods.vital_rates import findings
from popest_core.methods.vital_rates.age_tables import AGE, AgeTable, Counts
from popest_core.methods.vital_rates.intercensal import (
    CENSUS_ADVICE,
    CENSUS_AGES,
    CENSUS_COLUMNS,
    IntercensalSettings,
    TwoCensuses,
    censuses_without_effect,
    observed_censuses,
    simulated_censuses,
    typed_censuses,
)
from popest_core.methods.vital_rates.mortality import no_rates
from popest_core.methods.vital_rates.result import (
    DRAWS,
    Spread,
    VitalEstimates,
    truth,
)
from popest_core.methods.vital_rates.simulation import by_single_age, in_groups, no_country

_ASSUMED = "Assumptions"
_UNIT = "per 1,000 a year"
# A net rate says nothing of the flow against it; priors give that flow this range per 1,000.
_COUNTERFLOW = (0.5, 1.5)
_HIGHEST_DEATH_RATE = 1

TABLE = AgeTable(
    columns=(
        AGE,
        *CENSUS_COLUMNS,
        Column(
            "deaths", "Deaths per year", "If empty, the country’s UN rates are used.", optional=True
        ),
    ),
    ages=CENSUS_AGES,
    groups="any",
    advice=CENSUS_ADVICE,
)


class ResidualMigrationSettings(IntercensalSettings):
    oldest_age: Annotated[
        int,
        Slider(
            label="Follow cohorts up to age",
            help="At the second census. At older ages the residual is mostly error in deaths.",
            unit="years",
            low=30,
            high=95,
            step=5,
        ),
    ] = 70
    coverage: Annotated[
        Range,
        Slider(
            label="Coverage of the first census",
            help="90% range, per 100 of the second’s coverage. Better counting looks just like "
            "immigration.",
            unit="% of the second’s",
            low=85,
            high=115,
            step=0.1,
            group=_ASSUMED,
        ),
    ] = (99, 101)
    mortality: Annotated[
        Range,
        Slider(
            label="True mortality",
            help="90% range, per 100 of the registered or UN rates. Missed deaths look just like "
            "emigration.",
            unit="% of the rates used",
            low=50,
            high=250,
            group=_ASSUMED,
        ),
    ] = (90, 110)


@dataclass(frozen=True)
class Residual:
    """One entry per cohort, from those who are `years` old at the second census upwards."""

    years: int
    first: Floats
    second: Floats
    survival: Floats

    @property
    def net_migrants(self) -> Floats:
        """Migrants arrive midway on average, so this counts those who then died as well."""
        return (self.second - self.first * self.survival) / np.sqrt(self.survival)

    @property
    def person_years(self) -> Floats:
        return self.years * (self.first + self.second) / 2


def intercensal_residual(
    first: Floats, second: Floats, death_rates: Floats, years: int
) -> Residual:
    """Follow the cohorts of two censuses. The arrays are by single age, with no open group."""
    ages = np.arange(len(death_rates), dtype=float)
    # A one-year cohort survives as do those at its middle age.
    survival = survival_from(ages[:-years] + 0.5, years, ages, death_rates)
    return Residual(years, first[:-years], second[years:], survival)


@dataclass(frozen=True)
class _Cohorts:
    """Five-year cohorts, by their age at the second census."""

    ages: Floats
    second: Floats
    person_years: Floats
    net_migrants: Floats
    # What one standard error more of coverage, and of mortality, adds to the net migrants.
    effects: Floats

    def net_rate(self) -> tuple[float, Spread]:
        per_migrant = 1000 / self.person_years.sum()
        rate, error = self.net_migrants.sum(), np.hypot(*self.effects.sum(axis=1))
        return per_migrant * rate, Spread.normal(rate, error).scaled(per_migrant)

    def draws(self, seed: int) -> Draws:
        scores = np.random.default_rng(seed).standard_normal((DRAWS, len(self.effects)))
        migrants = self.net_migrants + scores @ self.effects
        rate = 1000 * migrants.sum(axis=1) / self.person_years.sum()
        variables = {"net_migration": ((), rate), "net_migrants": (("age",), migrants)}
        return Draws(variables, {"age": self.ages.astype(int)})

    def frame(self) -> pd.DataFrame:
        """With Borges's eq. 4.50: net migrants per 1,000 counted at the second census."""
        per_migrant = 1000 / np.where(self.second > 0, self.second, np.nan)
        rate, margin = (
            self.net_migrants * per_migrant,
            SCORE_80 * np.hypot(*self.effects) * per_migrant,
        )
        counts = {"second_census": self.second, "net_migrants": self.net_migrants}
        rates = {"rate": rate, "q10": rate - margin, "q90": rate + margin}
        return pd.DataFrame({"age": self.ages.astype(int), **counts, **rates})


def run(place: Place, settings: ResidualMigrationSettings) -> VitalEstimates:
    censuses = _censuses(place, settings)
    source = censuses.input(place)
    cohorts = _follow(place, place.area_id, censuses, settings)
    (rate, spread), rows = cohorts.net_rate(), cohorts.frame()
    oldest = int(cohorts.ages[-1]) + 5
    how = (
        f"Cohorts aged {cohorts.ages[0]:.0f} to {oldest - 1} at the second census. The interval "
        "carries your ranges for coverage and mortality."
    )
    migrants = cohorts.net_migrants.sum()
    total = spread.scaled(cohorts.person_years.sum() / 1000)
    figures = [
        spread.headline("Net migration", rate, _UNIT, how, 2),
        total.headline("Net migrants", migrants, "people, between the censuses", how, 0),
    ]
    if censuses.truth is not None:
        true = in_groups(censuses.truth.net_migrants, cohorts.ages)
        rows["truth"] = 1000 * true / cohorts.second
        true_rate = 1000 * true.sum() / cohorts.person_years.sum()
        figures.append(truth("True net migration", true_rate, f"{_UNIT}, in these cohorts", 2))

    details = {"By age": rows}
    if len(censuses.areas) > 1:
        areas = pd.DataFrame(
            (_area_row(place, area_id, censuses, settings) for area_id in censuses.areas),
            columns=["area_id", "net_migration", "q10", "q90", "message"],
        )
        details["Areas"] = place.dataset.with_names(areas)
    cautions = []
    if oldest < settings.oldest_age:
        cautions.append(f"Cohorts are followed to age {oldest} only, where the open group starts.")
    if "deaths" not in source.counts:
        cautions.append(
            "There are no deaths in the data, so survival follows "
            f"{_known_rates(place, place.area_id, censuses).source}."
        )
    (low, high), (least, most) = spread.prior, _COUNTERFLOW
    priors = {
        "in_migration": (least + max(low, 0), most + max(high, 0)),
        "out_migration": (least + max(-high, 0), most + max(-low, 0)),
    }
    redraw = partial(cohorts.draws, settings.seed)
    followed = int(cohorts.ages[0]), oldest - 1
    answer = findings.residual_migration(figures[1], rate, censuses.sex, followed)
    return VitalEstimates(
        source, answer, tuple(figures), details, priors, tuple(cautions), redraw=redraw
    )


def _censuses(place: Place, settings: ResidualMigrationSettings) -> TwoCensuses:
    if settings.table is not None:
        return typed_censuses(place, TABLE, settings)
    if _one_census(place.dataset):
        return simulated_censuses(place, settings)
    return observed_censuses(place, settings, place.area_ids)


def _one_census(dataset: Dataset) -> str | None:
    return "These data have just one census." if len(dataset.years) < 2 else None


def _follow(
    place: Place, area_id: str, censuses: TwoCensuses, settings: ResidualMigrationSettings
) -> _Cohorts:
    counts = censuses.areas[area_id]
    if isinstance(counts, str):
        raise InputError(counts)
    years = max(round(censuses.years_apart), 1)
    oldest = min(settings.oldest_age, int(counts.ages[-1]) // 5 * 5)
    ages = np.arange(-(-years // 5) * 5, oldest, 5.0)
    single = counts.regroup(np.arange(counts.ages[-1] + 1))
    second = single["second_census"][:oldest]
    if not len(ages) or not second[years:].any():
        raise InputError(
            f"No cohort can be followed for {years} years below age {oldest}. Choose an older "
            "limit, or censuses that are closer together."
        )
    # Cohorts keep whole ages if the first census is moved to a whole number of years before.
    first = population_at(
        -years, single["first_census"][:oldest], second, (-censuses.years_apart, 0)
    )
    coverage, coverage_error = prior_from_range("normal", *settings.coverage)
    alike = counts.with_columns(first_census=counts["first_census"] * 100 / coverage)
    rates = _death_rates(place, area_id, alike, censuses)[:oldest]
    if (rates > _HIGHEST_DEATH_RATE).any():
        raise InputError(
            f"At age {np.argmax(rates > _HIGHEST_DEATH_RATE)} there are more deaths a year than "
            "people. Check the figures, or follow cohorts to a younger age."
        )
    mortality, mortality_error = prior_from_range("normal", *settings.mortality)

    def residual(coverage: float, mortality: float) -> Residual:
        return intercensal_residual(first * 100 / coverage, second, rates * mortality / 100, years)

    def grouped(by_cohort: Floats) -> Floats:
        return in_groups(np.append(np.zeros(years), by_cohort), ages)

    central = residual(coverage, mortality)
    shifted = (
        residual(coverage + coverage_error, mortality),
        residual(coverage, mortality + mortality_error),
    )
    effects = np.array([grouped(each.net_migrants - central.net_migrants) for each in shifted])
    people, exposure = grouped(central.second), grouped(central.person_years)
    return _Cohorts(ages, people, exposure, grouped(central.net_migrants), effects)


def _death_rates(place: Place, area_id: str, counts: Counts, censuses: TwoCensuses) -> Floats:
    """By single age."""
    if "deaths" in counts:
        first, second = counts["first_census"], counts["second_census"]
        # Simpson's rule, as each age group grows at its own steady rate.
        people = (first + 4 * population_at(0.5, first, second, (0, 1)) + second) / 6
        rates = counts["deaths"] / np.where(people > 0, people, np.inf)
        return np.repeat(rates[:-1], np.diff(counts.ages).astype(int))
    return by_single_age(_known_rates(place, area_id, censuses).value)


def _known_rates(place: Place, area_id: str, censuses: TwoCensuses) -> Sourced[pd.Series]:
    """The mean death rates between the censuses."""
    rates = Rates(place.dataset.country_of(area_id), place.dataset, area_id)
    if rates.country is None and not rates.has_own_mortality:
        raise MissingDataError(
            "There are no deaths, and no one country whose UN rates could stand in. Choose a "
            "country, or give the deaths."
        )
    half = censuses.years_apart / 2
    return rates.death_rates((censuses.date - half, censuses.date + half), censuses.sex)


def _area_row(
    place: Place, area_id: str, censuses: TwoCensuses, settings: ResidualMigrationSettings
) -> tuple[str, float, float, float, str]:
    try:
        rate, spread = _follow(place, area_id, censuses, settings).net_rate()
    except InputError as error:
        return area_id, np.nan, np.nan, np.nan, str(error)
    return area_id, rate, spread.q10, spread.q90, ""


def _without_effect(place: Place, settings: ResidualMigrationSettings) -> dict[str, str]:
    unused = censuses_without_effect(place, settings, simulated=bool(_one_census(place.dataset)))
    if settings.has_column("deaths"):
        unused["sex"] = "Your table has its own deaths."
    return unused


def _missing_data(dataset: Dataset) -> str | None:
    return no_country(dataset) if _one_census(dataset) else no_rates(dataset)


ANALYSIS = Analysis(
    name="residual_migration",
    title="Net migration between two censuses",
    settings_type=ResidualMigrationSettings,
    run=run,
    main_controls=("coverage", "mortality", "years_apart", "sex"),
    example=Address("morocco"),
    citations=(BORGES,),
    without_effect=_without_effect,
    missing_data=_missing_data,
    would_simulate=_one_census,
    tables=(TABLE, DEATHS),
    assumptions=(
        "Whatever deaths do not explain is migration, so any error in census coverage, ages or "
        "mortality is counted as migration too.",
        "Children born between the censuses are left out.",
    ),
)
