"""Smooth death rates by single age, for populations too small to show them."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.analysis import Analysis
from popest_core.core.citations import GONZAGA_SCHMERTMANN
from popest_core.core.settings import Choice
from popest_core.core.tables import DEATHS
from popest_core.datasets.place import Address, Place
from popest_core.demography.ages import Sex
from popest_core.demography.life_tables import LifeTable, life_table
from popest_core.demography.topals import MORTALITY_KNOTS, TopalsFit, fit_topals
from popest_core.errors import MissingDataError
from popest_core.intervals import SCORE_80
from popest_core.methods.vital_rates import findings
from popest_core.methods.vital_rates.mortality import (
    DEATHS_TABLE,
    DeathsSettings,
    deaths_and_completeness,
    deaths_without_effect,
    default_sample_size,
    life_table_columns,
    life_table_draws,
    no_deaths,
    no_rates,
    summarise,
)
from popest_core.methods.vital_rates.result import DRAWS, VitalEstimates
from popest_core.methods.vital_rates.simulation import Country, model_single_age_rates

_SIMULATED_PEOPLE = 20_000
_AGES = np.arange(100)
# The child mortality of the model standard; the fit moves it to the right level.
_MODEL_Q5 = 0.03
# Pearson's statistic per age group, above which the misfit is plainly more than chance.
_POOR_FIT = 2
_NOTABLE_SHARE = 0.05


class TopalsSettings(DeathsSettings):
    standard: Annotated[
        Literal["model", "country"],
        Choice(
            label="Standard schedule",
            help="It supplies the fine shape by age; the deaths set the level and the broad shape.",
            options={"country": "The country’s UN rates", "model": "Log-quadratic model"},
        ),
    ] = "country"


def run(place: Place, settings: TopalsSettings) -> VitalEstimates:
    deaths, completeness = deaths_and_completeness(place, settings, _SIMULATED_PEOPLE)
    counts, sex = deaths.input.counts, deaths.sex
    standard, cautions = _standard(place, settings, sex)
    exposure, ends = counts["population"] * completeness, np.append(counts.ages[1:], np.inf)
    fit = fit_topals(counts["deaths"], exposure, counts.ages, ends, np.log(standard))
    table, draws = (
        life_table(_AGES, np.exp(fit.log_rates), sex),
        _draw_tables(fit, sex, settings.seed),
    )
    how = "From the smoothed rates. The interval is for chance alone, given the standard."
    summary = summarise(table, draws, sex, how, deaths.true_table())

    margin = np.exp(SCORE_80 * fit.log_rate_errors)
    rates = pd.DataFrame({"age": _AGES, "rate": table.death_rate})
    rates = rates.assign(q10=rates["rate"] / margin, q90=rates["rate"] * margin, standard=standard)
    used = (exposure > 0) & (ends <= len(_AGES))
    groups = counts.frame().assign(age_to=ends, exposure=exposure)[used].astype({"age_to": int})
    fitted = [table.death_rate[row.age : row.age_to].mean() for row in groups.itertuples()]
    groups = groups.assign(rate=groups["deaths"] / groups["exposure"])
    groups["fitted_deaths"] = groups.pop("exposure") * fitted
    left_out = counts["deaths"][~used].sum() / counts["deaths"].sum()
    if left_out > _NOTABLE_SHARE:
        cautions.append(
            f"The fit leaves out {left_out:.0%} of the deaths: those in the open group, from age "
            "100, and in groups with no people. The standard supplies the rates there."
        )
    # The approximation to Pearson's statistic needs a few expected deaths in each group.
    large = groups[groups["fitted_deaths"] > 5]
    misfit = ((large["deaths"] - large["fitted_deaths"]) ** 2 / large["fitted_deaths"]).sum()
    if misfit > _POOR_FIT * (len(large) + len(MORTALITY_KNOTS)):
        cautions.append(
            "The deaths depart from the curve by more than chance, so its band is too narrow. With "
            "this many deaths, the plain life table is the better guide."
        )
    errors = np.sqrt(np.diag(fit.covariance))
    details = {
        "Rates": rates,
        "Life table": life_table_columns(table),
        "Groups": groups,
        "Offsets": pd.DataFrame({"age": MORTALITY_KNOTS, "offset": fit.offsets, "error": errors}),
    }
    redraw = partial(life_table_draws, _draw_tables, fit, sex, settings.seed)
    answer = findings.life_table(summary.figures[0], sex, completeness, smoothed=True)
    return VitalEstimates(
        deaths.input,
        answer,
        summary.figures,
        details,
        summary.priors,
        tuple(cautions),
        redraw=redraw,
    )


def _draw_tables(fit: TopalsFit, sex: Sex, seed: int) -> LifeTable:
    return life_table(_AGES, np.exp(fit.draw_log_rates(DRAWS, np.random.default_rng(seed))), sex)


def _standard(place: Place, settings: TopalsSettings, sex: Sex) -> tuple[Floats, list[str]]:
    cautions = []
    if settings.standard == "country":
        try:
            return replace(Country.of(place), own=None).death_rates(sex)[_AGES], []
        except MissingDataError:
            cautions.append("There are no UN rates for this place, so the model is the standard.")
    return model_single_age_rates(_MODEL_Q5, sex)[_AGES], cautions


ANALYSIS = Analysis(
    name="topals",
    title="TOPALS smoothing",
    settings_type=TopalsSettings,
    run=run,
    main_controls=("sample_size", "standard", "sex", "completeness"),
    example=Address("denmark"),
    citations=(GONZAGA_SCHMERTMANN,),
    defaults_for=lambda place, settings: default_sample_size(place, settings, _SIMULATED_PEOPLE),
    without_effect=deaths_without_effect,
    missing_data=no_rates,
    would_simulate=no_deaths,
    tables=(DEATHS_TABLE, DEATHS),
    assumptions=(
        "Log death rates differ from the standard by a broken line with corners at ages 0, 1, 10, "
        "20, 40, 70 and 99.",
        "Deaths vary by chance alone, and are complete or missed evenly by the share that you set.",
    ),
)
