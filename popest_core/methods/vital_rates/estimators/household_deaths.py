"""Death rates from a census question on recent deaths in the household (Borges 2018, eq. 4.48)."""

from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np

from popest_core.arrays import Floats
from popest_core.core.analysis import Analysis
from popest_core.core.citations import BORGES
from popest_core.core.result import Headline
from popest_core.core.tables import Column
from popest_core.datasets.place import Address, Place
from popest_core.demography.ages import Sex
from popest_core.demography.life_tables import LifeTable, abridged_ages, life_table
from popest_core.errors import InputError
from popest_core.methods.vital_rates import findings
from popest_core.methods.vital_rates.age_tables import (
    AGE,
    AgeTable,
    Counts,
    require_all_ages,
)
from popest_core.methods.vital_rates.mortality import (
    DEATHS_TABLE,
    Deaths,
    deaths_by_age,
    draw_deaths,
    life_table_columns,
    life_table_draws,
    no_rates,
    rates_with_band,
    summarise,
    table_of,
    with_finite_rates,
)
from popest_core.methods.vital_rates.plausibility import check_death_rate
from popest_core.methods.vital_rates.result import DRAWS, Input, VitalEstimates
from popest_core.methods.vital_rates.settings import (
    MethodSettings,
    SexChoice,
    method_error_slider,
    of_other_input,
    simulation_slider,
)

# How the share who live alone, and the share in institutions, rise to their level at age 85.
_ALONE_BY_AGE = (15, 25, 50, 85), (0, 0.2, 0.25, 1)
_IN_INSTITUTIONS_BY_AGE = (65, 85), (0.05, 1)

TABLE = AgeTable(
    columns=(
        AGE,
        Column("population", "Population", "Everyone counted in the census."),
        Column("deaths", "Deaths reported", "By households, for the last twelve months."),
        Column("living_alone", "Living alone", "In one-person households that reported no death."),
        Column("not_asked", "Not asked", "In institutions, say.", optional=True),
    ),
    ages=DEATHS_TABLE.ages,
    groups="any",
    advice=DEATHS_TABLE.advice,
    parts={"living_alone": "population", "not_asked": "population"},
)


class HouseholdDeathsSettings(MethodSettings):
    sex: SexChoice = "both"
    living_alone: Annotated[
        float, simulation_slider("Living alone at age 85", "Nobody reports their deaths.", 70)
    ] = 35
    not_asked: Annotated[
        float, simulation_slider("In institutions at age 85", "They are not asked.", 25)
    ] = 5
    method_error: Annotated[float, method_error_slider("Households forget and misdate deaths.")] = (
        10
    )


def exposure_at_risk(population: Floats, deaths: Floats, unreportable: Floats) -> Floats:
    """The mid-year population whose deaths someone could have reported."""
    return population + deaths / 2 - unreportable


def run(place: Place, settings: HouseholdDeathsSettings) -> VitalEstimates:
    if settings.table is None:
        reported = _simulate(place, settings)
    else:
        reported = Deaths(Input(TABLE.counts(settings.table), "your own figures"), settings.sex)
        require_all_ages(reported.input.counts)
        check_death_rate(*(reported.input.counts[name].sum() for name in ("population", "deaths")))
    counts, sex = reported.input.counts, reported.sex
    unreportable = counts["living_alone"] + counts.columns.get("not_asked", 0)
    if len(too_many := counts.ages[unreportable > counts["population"]]):
        raise InputError(
            f"At age {too_many[0]:.0f}, those living alone and those not asked exceed the "
            "population. Count each person in one column only."
        )
    at_risk = exposure_at_risk(counts["population"], counts["deaths"], unreportable)
    corrected = with_finite_rates(counts.with_columns(population=at_risk))
    table, naive = table_of(corrected, sex), table_of(counts, sex)

    draws = _draw_tables(corrected, sex, settings)
    how = "With those whose deaths nobody could report left out of the population."
    summary = summarise(table, draws, sex, how, reported.true_table())
    uncorrected = Headline(
        "Life expectancy, uncorrected",
        float(naive.life_expectancy[0]),
        "years",
        decimals=1,
        source="Reported deaths over the whole census population.",
    )
    rates = rates_with_band(table, draws)
    counted = counts.regroup(corrected.ages)["population"]
    rates["uncorrected_rate"] = corrected["deaths"] / np.where(counted > 0, counted, np.nan)
    return VitalEstimates(
        replace(reported.input, counts=replace(counts, notes=corrected.notes)),
        findings.household_deaths(summary.figures[0], uncorrected, sex),
        (summary.figures[0], uncorrected, *summary.figures[1:]),
        {"Rates": rates, "Life table": life_table_columns(table)},
        summary.priors,
        redraw=partial(life_table_draws, _draw_tables, corrected, sex, settings),
    )


def _draw_tables(corrected: Counts, sex: Sex, settings: HouseholdDeathsSettings) -> LifeTable:
    random = np.random.default_rng(settings.seed)
    misreporting = random.lognormal(0, settings.method_error / 100, (DRAWS, 1))
    possible = draw_deaths(corrected, random) * misreporting / corrected["population"]
    return life_table(corrected.ages, possible, sex)


def _simulate(place: Place, settings: HouseholdDeathsSettings) -> Deaths:
    real = deaths_by_age(place, None, settings.sex, seed=settings.seed)
    counts = real.input.counts
    counts = counts.regroup(np.intersect1d(counts.ages, [*abridged_ages(90)]))
    alone = settings.living_alone / 100 * np.interp(counts.ages, *_ALONE_BY_AGE)
    unasked = settings.not_asked / 100 * np.interp(counts.ages, *_IN_INSTITUTIONS_BY_AGE)
    survivors = np.maximum(counts["population"] - counts["deaths"] / 2, 0)
    random = np.random.default_rng(settings.seed)
    columns = {
        "population": np.ceil(survivors),
        "deaths": 1.0 * random.binomial(np.rint(counts["deaths"]).astype(int), 1 - alone - unasked),
        "living_alone": np.floor(survivors * alone),
        "not_asked": np.floor(survivors * unasked),
    }
    origin = f"households’ answers, simulated from the {real.input.origin}"
    if real.input.simulated:
        origin = f"households’ answers about {real.input.origin}"
    return Deaths(Input(Counts(counts.ages, columns), origin, simulated=True), real.sex, counts)


ANALYSIS = Analysis(
    name="household_deaths",
    title="Household deaths",
    settings_type=HouseholdDeathsSettings,
    run=run,
    main_controls=("sex", "living_alone", "not_asked", "method_error"),
    example=Address("denmark"),
    citations=(BORGES,),
    without_effect=lambda place, settings: of_other_input(settings),
    missing_data=no_rates,
    would_simulate=lambda dataset: "Datasets hold no answers on deaths in the household.",
    tables=(TABLE,),
    assumptions=(
        "Every death in a household of two or more is reported once, and in the right year.",
        "People who live alone or in institutions die at the same rates as others of their age.",
    ),
)
