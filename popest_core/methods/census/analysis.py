"""The analyses of the Census quality page."""

from collections.abc import Collection, Mapping
from typing import Any

from popest_core.core.analysis import Analysis, Page, Tab
from popest_core.core.citations import BORGES
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.demography.ages import usual_sex
from popest_core.methods.census import sections
from popest_core.methods.census.charts import flawed_pyramid as flawed_pyramid
from popest_core.methods.census.lab import flaw_census, missing_whole_population
from popest_core.methods.census.quality import evaluate_census
from popest_core.methods.census.sections import MOROCCO
from popest_core.methods.census.settings import (
    CensusLabSettings,
    CensusSettings,
    SurveySettings,
    SurvivalSettings,
    usual_count,
)
from popest_core.methods.census.survey import STRATA, coverage_survey
from popest_core.methods.census.survival import cohort_survival, missing_second_census
from popest_core.methods.smoothing.analysis import SMOOTH

WITH_DEATHS = Address("denmark", year=2012)

_BORGES = f"{BORGES} Section 4.2."
_INDICES = (
    "Shryock, H. S. and Siegel, J. S. (1976). The Methods and Materials of Demography.",
    "Myers, R. J. (1940). Errors and bias in the reporting of ages in census data.",
    "Bachi, R. (1951). The tendency to round off age returns.",
    "Noumbissi, A. (1992), Population 47(4); Spoorenberg, T. (2007), Population 62(4).",
    "United Nations (1955). Manual II.",
    _BORGES,
)


def _census_defaults(place: Place, settings: CensusSettings) -> Mapping[str, Any]:
    count = settings.count or usual_count(place.dataset)
    return {"count": count, "sex": usual_sex(place.dataset.rows(count, [place.area_id]))}


def _census_without_effect(place: Place, settings: CensusSettings) -> Collection[str]:
    count = settings.count or usual_count(place.dataset)
    rows = place.dataset.rows(count, place.area_ids)
    names = ["seed", "allowance"] if count == "deaths" else ["seed"]
    if not ((rows["age_span"] == 1) & (rows["age"] >= 20)).any():
        names += ["whipple_ages", "myers_last_age", "spoorenberg_ages", "pas"]
    return names


def _missing_counts(dataset: Dataset) -> str | None:
    has_counts = "population" in dataset.tables or "deaths" in dataset.tables
    return None if has_counts else "It needs a population by age. Add one."


CENSUS = Analysis(
    name="census",
    title="Census quality",
    settings_type=CensusSettings,
    run=evaluate_census,
    sections=(*sections.INDEX_SECTIONS, *sections.REPORT_SECTIONS),
    example=MOROCCO,
    alternatives=lambda place, settings: [WITH_DEATHS if settings.count == "deaths" else MOROCCO],
    citations=_INDICES,
    defaults_for=_census_defaults,
    without_effect=_census_without_effect,
    missing_data=_missing_counts,
)
SURVIVAL = Analysis(
    name="cohort_survival",
    title="Cohort survival",
    settings_type=SurvivalSettings,
    run=cohort_survival,
    sections=(sections.SURVIVAL,),
    example=MOROCCO,
    citations=(_BORGES,),
    defaults_for=lambda place, settings: {
        "sex": usual_sex(place.dataset.rows("population", [place.area_id]))
    },
    without_effect=lambda place, settings: (
        ["seed", "years_apart"] if len(place.dataset.years) < 3 else ["seed"]
    ),
    missing_data=missing_second_census,
)
SURVEY = Analysis(
    name="dual_system",
    title="Post-enumeration survey",
    settings_type=SurveySettings,
    run=coverage_survey,
    tables=(STRATA,),
    sections=(sections.SURVEY,),
    example=MOROCCO,
    citations=(_BORGES,),
    without_effect=lambda place, settings: ["strata"] if settings.source == "simulated" else [],
    would_simulate=lambda dataset: "It makes up a survey until you enter the counts of your own.",
    simulated=lambda result: result.simulated,
)
LAB = Analysis(
    name="census_lab",
    title="Census faults lab",
    settings_type=CensusLabSettings,
    run=flaw_census,
    sections=(sections.LAB,),
    example=MOROCCO,
    citations=_INDICES,
    without_effect=lambda place, settings: (
        ["seed"] if settings.heaping else ["seed", "rounding_to_tens"]
    ),
    missing_data=missing_whole_population,
    would_simulate=lambda dataset: "It spoils your population on purpose.",
    simulated=lambda result: True,
)


PAGE = Page(
    introduction="Were people counted once, and at the right age?",
    groups={
        "Ages": ("ratios", "digits"),
        "Areas and years": ("map", "years"),
        "Coverage": ("survival", "survey"),
        "Correct ages": ("mend", "lab"),
    },
    tabs=(
        *(Tab(each.name, each.title, CENSUS, each.name) for each in sections.INDEX_SECTIONS),
        Tab("mend", "Mend the ages", SMOOTH),
        Tab("survival", "Cohort survival", SURVIVAL),
        Tab("survey", "Coverage survey", SURVEY),
        Tab("lab", "Lab: simulate errors", LAB),
    ),
)
