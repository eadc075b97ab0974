"""The Vital rates page: each method of `estimators`, with its charts."""

from dataclasses import replace
from typing import Any

from popest_core.core.analysis import Analysis, Page, Tab
from popest_core.core.sections import Section
from popest_core.methods.vital_rates.charts import completeness as completeness_charts
from popest_core.methods.vital_rates.charts import migration, mortality, retrospective
from popest_core.methods.vital_rates.estimators import (
    child_survival,
    completeness,
    household_deaths,
    life_table,
    migration_rates,
    model_life_table,
    orphanhood,
    pf_ratio,
    residual_migration,
    topals,
)
from popest_core.methods.vital_rates.result import VitalEstimates
from popest_core.methods.vital_rates.sections import TABLES, area_map, plots, use_as_prior


def _tab(title: str, declared: Analysis[Any, VitalEstimates], *sections: Section) -> Tab:
    analysis = replace(
        declared,
        sections=(*sections, TABLES),
        below=use_as_prior,
        simulated=lambda result: result.input.simulated,
    )
    return Tab(analysis.name, title, analysis)


PAGE = Page(
    introduction="Mortality, fertility and migration from incomplete registers and census "
    "questions.",
    switch="method",
    groups={
        "Adult deaths": ("completeness", "household_deaths", "orphanhood"),
        "Life tables": ("life_table", "topals", "model_life_table"),
        "Migration": ("residual_migration", "migration_rates"),
    },
    tabs=(
        _tab(
            "Completeness",
            completeness.ANALYSIS,
            plots(
                completeness_charts.growth_balance_chart,
                completeness_charts.extinct_generations_chart,
            ),
            plots(
                completeness_charts.trims_chart,
                completeness_charts.brass_chart,
                name="more",
                title="Age trims and Brass",
            ),
            area_map("completeness", "Completeness (GGB-SEG)", "share registered", 1),
        ),
        _tab(
            "Life table",
            life_table.ANALYSIS,
            plots(mortality.death_rates_chart, mortality.survivors_chart),
        ),
        _tab(
            "TOPALS", topals.ANALYSIS, plots(mortality.topals_chart, mortality.topals_offsets_chart)
        ),
        _tab(
            "Model table",
            model_life_table.ANALYSIS,
            plots(mortality.model_rates_chart, mortality.survivors_chart),
        ),
        _tab(
            "Household deaths",
            household_deaths.ANALYSIS,
            plots(mortality.household_rates_chart, mortality.household_correction_chart),
        ),
        _tab(
            "Child survival",
            child_survival.ANALYSIS,
            plots(retrospective.child_mortality_chart, retrospective.families_chart),
            area_map("q5", "Dying before age 5", "per 1,000", decimals=1),
        ),
        _tab(
            "Orphanhood",
            orphanhood.ANALYSIS,
            plots(retrospective.adult_mortality_chart, retrospective.mothers_alive_chart),
            area_map("q45_15", "Women dying between 15 and 60", "per 1,000", decimals=0),
        ),
        _tab(
            "P/F ratio",
            pf_ratio.ANALYSIS,
            plots(retrospective.pf_ratios_chart, retrospective.fertility_rates_chart),
            area_map("tfr", "TFR, corrected P/F", "children per woman"),
        ),
        _tab(
            "Net migration",
            residual_migration.ANALYSIS,
            plots(migration.residual_chart),
            area_map("net_migration", "Net migration", "per 1,000 a year", 0),
        ),
        _tab(
            "In and out",
            migration_rates.ANALYSIS,
            plots(migration.schedules_chart, migration.interpolation_chart),
            area_map("net_migration", "Net migration", "per 1,000 in five years", 0),
        ),
    ),
)
