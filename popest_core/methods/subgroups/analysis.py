"""The Subgroups page's analyses."""

from popest_core.core.analysis import Analysis, Page, Tab
from popest_core.datasets.place import Address, Place
from popest_core.methods.fertility.analysis import FERTILITY, PYRAMID_PAPERS
from popest_core.methods.fertility.result import FertilityResult
from popest_core.methods.subgroups import calculator, households, rasters, sections
from popest_core.methods.subgroups.settings import (
    CountSettings,
    HouseholdSettings,
    RasterSettings,
    SpeciesSettings,
)

_ANY_PLACE = Address("kanamari")


def counted_fertility(place: Place, settings: CountSettings) -> FertilityResult:
    result = FERTILITY.run(calculator.counted_place(settings), settings.for_fertility())
    return calculator.CountedResult.of(result)


HOUSEHOLD_FERTILITY = Analysis(
    name="household_fertility",
    title="Total fertility from household records",
    settings_type=HouseholdSettings,
    run=households.household_fertility,
    # A survey that codes the sexes by number gives no result until `female` is chosen.
    main_controls=("records", "groups", "child_mortality", "female"),
    above=sections.households,
    example=_ANY_PLACE,
    uses_place=False,
    citations=PYRAMID_PAPERS,
    defaults_for=households.usual_columns,
    would_simulate=lambda dataset: "Until you add records of persons, it uses simulated ones.",
    simulated=lambda result: result.simulated,
)
RASTER_FERTILITY = Analysis(
    name="raster_fertility",
    title="Total fertility from rasters",
    settings_type=RasterSettings,
    run=rasters.raster_fertility,
    main_controls=("rasters", "by_area", "child_mortality"),
    above=sections.rasters,
    aside=sections.raster_outputs,
    example=Address("morocco", level="province"),
    citations=PYRAMID_PAPERS,
    without_effect=lambda place, settings: ("seed",),
    missing_data=rasters.missing_for_rasters,
    would_simulate=lambda dataset: "Until you add age-sex rasters, it uses simulated ones.",
    simulated=lambda result: result.simulated,
)
COUNTED_FERTILITY = Analysis(
    name="counted_fertility",
    title="Total fertility from typed counts",
    settings_type=CountSettings,
    run=counted_fertility,
    main_controls=("year", "child_mortality_estimates", "published"),
    tables=(calculator.COUNTS,),
    above=sections.counts,
    aside=sections.counts_to_fertility,
    example=_ANY_PLACE,
    uses_place=False,
    citations=FERTILITY.citations,
    defaults_for=lambda place, settings: {"year": calculator.KANAMARI_YEAR},
)
SPECIES_FERTILITY = Analysis(
    name="species_fertility",
    title="Total fertility for other ages and species",
    settings_type=SpeciesSettings,
    run=calculator.species_fertility,
    tables=(calculator.POPULATIONS,),
    above=sections.species,
    example=_ANY_PLACE,
    uses_place=False,
    citations=PYRAMID_PAPERS,
    without_effect=lambda place, settings: ("seed",),
)

PAGE = Page(
    introduction="TFR for any group whose young children and women can be counted.",
    tabs=(
        Tab("households", "Household records", HOUSEHOLD_FERTILITY),
        Tab("rasters", "Rasters", RASTER_FERTILITY),
        Tab("counts", "Calculator", COUNTED_FERTILITY),
        Tab("species", "Other ages and species", SPECIES_FERTILITY),
    ),
    year=False,
)
