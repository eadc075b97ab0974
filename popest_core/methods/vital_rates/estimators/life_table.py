"""A period life table from deaths and population."""

from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np

from popest_core.arrays import Floats
from popest_core.core.analysis import Analysis
from popest_core.core.citations import COALE_DEMENY
from popest_core.core.settings import Choice
from popest_core.core.tables import DEATHS
from popest_core.datasets.place import Address, Place
from popest_core.demography.ages import Sex
from popest_core.demography.life_tables import InfantRule, LifeTable, life_table
from popest_core.methods.vital_rates import findings
from popest_core.methods.vital_rates.age_tables import Counts
from popest_core.methods.vital_rates.mortality import (
    DEATHS_TABLE,
    DeathsSettings,
    deaths_and_completeness,
    deaths_without_effect,
    default_sample_size,
    draw_deaths,
    life_table_columns,
    life_table_draws,
    no_deaths,
    no_rates,
    rates_with_band,
    summarise,
    with_finite_rates,
)
from popest_core.methods.vital_rates.result import VitalEstimates

_SIMULATED_PEOPLE = 1_000_000
_EARLY_OPEN_AGE = 80


class LifeTableSettings(DeathsSettings):
    infant_rule: Annotated[
        InfantRule,
        Choice(
            label="Age at death of infants",
            help="The rule for the part of their first year that infants who die have lived.",
            options={"andreev-kingkade": "Andreev-Kingkade", "coale-demeny": "Coale-Demeny West"},
        ),
    ] = "andreev-kingkade"


def run(place: Place, settings: LifeTableSettings) -> VitalEstimates:
    deaths, completeness = deaths_and_completeness(place, settings, _SIMULATED_PEOPLE)
    counts = with_finite_rates(deaths.input.counts)
    exposure = counts["population"] * completeness
    table = life_table(counts.ages, counts["deaths"] / exposure, deaths.sex, settings.infant_rule)
    basis = (counts, exposure, deaths.sex, settings)
    draws = _draw_tables(*basis)
    how = "From the life table. The interval is for chance alone, not for missed deaths or people."
    summary = summarise(table, draws, deaths.sex, how, deaths.true_table())
    cautions = []
    if counts.ages[-1] < _EARLY_OPEN_AGE:
        cautions.append(
            f"The open group starts at {counts.ages[-1]:.0f}. If it is growing, life expectancy is "
            "overstated."
        )
    if counts.ages[1] > 1:
        cautions.append("Infants have no group of their own, so child mortality is approximate.")
    details = {"Life table": life_table_columns(table), "Rates": rates_with_band(table, draws)}
    source = replace(deaths.input, counts=counts)
    redraw = partial(life_table_draws, _draw_tables, *basis)
    answer = findings.life_table(summary.figures[0], deaths.sex, completeness)
    return VitalEstimates(
        source, answer, summary.figures, details, summary.priors, tuple(cautions), redraw=redraw
    )


def _draw_tables(
    counts: Counts, exposure: Floats, sex: Sex, settings: LifeTableSettings
) -> LifeTable:
    deaths = draw_deaths(counts, np.random.default_rng(settings.seed))
    return life_table(counts.ages, deaths / exposure, sex, settings.infant_rule)


ANALYSIS = Analysis(
    name="life_table",
    title="Life table",
    settings_type=LifeTableSettings,
    run=run,
    main_controls=("sex", "completeness", "sample_size"),
    example=Address("denmark"),
    citations=(
        "Andreev, E. M. and Kingkade, W. W. (2015). Demographic Research 33, 363-390.",
        COALE_DEMENY,
    ),
    defaults_for=lambda place, settings: default_sample_size(place, settings, _SIMULATED_PEOPLE),
    without_effect=deaths_without_effect,
    missing_data=no_rates,
    would_simulate=no_deaths,
    tables=(DEATHS_TABLE, DEATHS),
    assumptions=(
        "Deaths and population cover the same people, or differ by the completeness that you set.",
        "Deaths from age 5 fall midway through each group, and the open group is stationary.",
    ),
)
