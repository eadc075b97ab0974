"""The input of the four analyses. Each opens on an example until it is given its own."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from popest_core.core.settings import (
    Attachment,
    Choice,
    DataChoice,
    Settings,
    Slider,
    Switch,
    Upload,
)
from popest_core.datasets.place import Place
from popest_core.intervals import Range
from popest_core.methods.fertility.settings import FertilitySettings
from popest_core.methods.subgroups.bands import needed_bands, rasters_in
from popest_core.methods.subgroups.records import (
    NO_WEIGHT,
    records_in,
    sex_codes,
    usual_column,
    written,
)

_COLUMNS = "Columns"
_MOST_COLUMNS = 6
_LAST_YEAR = 2100
_LOWEST_PER_THOUSAND = 0.5


def _child_mortality(text: str) -> Slider:
    return Slider(label="Children dying before age 5", help=text, unit="per 1,000", low=0, high=400)


def _headings(place: Place, settings: "HouseholdSettings") -> dict[str, str]:
    return {heading: heading for heading in records_in(settings.records).columns}


def _headings_with_values(place: Place, settings: "HouseholdSettings") -> dict[str, str]:
    first = records_in(settings.records).head(20)
    return {
        heading: f"{heading} ({', '.join(map(written, first[heading].dropna().unique()[:2]))}, …)"
        for heading in first.columns
    }


def _weights(place: Place, settings: "HouseholdSettings") -> dict[str, str]:
    return {NO_WEIGHT: "None: everyone counts once"} | _headings_with_values(place, settings)


def _sex_codes(place: Place, settings: "HouseholdSettings") -> dict[str, str]:
    records = records_in(settings.records)
    return {code: code for code in sex_codes(records, settings.sex or usual_column(records, "sex"))}


def _column(label: str, text: str, options: Any = _headings_with_values) -> DataChoice:
    return DataChoice(
        label=label,
        help=text,
        group=_COLUMNS,
        options=options,
        unset="Choose one",
        fewest_options=1,
    )


class HouseholdSettings(Settings):
    """Columns left at None are found by their usual headings."""

    records: Annotated[
        Attachment | None,
        Upload(
            label="One row per person",
            help="CSV or Excel, with age, sex, household, weight and any columns to group by. "
            "Without it, simulated households are used.",
        ),
    ] = None
    groups: Annotated[
        tuple[str, ...] | None,
        DataChoice(
            label="Group by",
            help="Columns that describe the whole household, such as income or its head’s "
            "schooling.",
            options=_headings,
            several=(0, _MOST_COLUMNS),
        ),
    ] = None
    method: Annotated[
        Literal["xtfr", "itfr"],
        Choice(
            label="Method",
            help="Both set children under 5 against women aged 15–49. xTFR also uses the share "
            "of those women who are 25–34.",
            options={
                "xtfr": "xTFR: allows for the women’s ages",
                "itfr": "iTFR: if ages are unreliable",
            },
        ),
    ] = "xtfr"
    child_mortality: Annotated[
        float,
        _child_mortality("Adds back the children who died, in every group alike: the “+” methods."),
    ] = 0
    age: Annotated[str | None, _column("Age", "The column of ages in years.")] = None
    sex: Annotated[str | None, _column("Sex", "The column of sexes, in words or codes.")] = None
    female: Annotated[
        str | None,
        _column("Value for female", "What the column of sexes holds for a female.", _sex_codes),
    ] = None
    weight: Annotated[
        str | None,
        _column("Weight", f"The column of survey weights, or {NO_WEIGHT}.", _weights),
    ] = None
    household: Annotated[
        tuple[str, ...] | None,
        DataChoice(
            label="Household",
            help="The column that numbers households. Choose several if the numbers start again "
            "in each cluster or year.",
            group=_COLUMNS,
            options=_headings,
            several=(0, _MOST_COLUMNS),
        ),
    ] = None

    @field_validator("groups", "household", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str) else given

    @field_validator("female", mode="before")
    @classmethod
    def _code_as_text(cls, given: Any) -> Any:
        return written(given) if isinstance(given, int | float) else given


class RasterSettings(Settings):
    rasters: Annotated[
        tuple[Attachment, ...],
        Upload(
            label="One GeoTIFF per sex and age",
            help="Named as WorldPop names them: f_0, f_1, m_0, m_1 and f_15 to f_45. Without "
            "them, simulated ones of Morocco are used. They are held in memory: for large files "
            "use `popest fertility FOLDER --raster itfr.tif`.",
        ),
    ] = ()
    by_area: Annotated[
        bool,
        Switch(
            label="Total by the areas in view",
            help="Add the cells up in the areas of the chosen place, which also give them their "
            "child mortality. Off, the rasters are totalled whole and the place is not used.",
        ),
    ] = True
    child_mortality: Annotated[
        float | None,
        _child_mortality("Replaces, in every cell, the figure of its area or the UN’s."),
    ] = None

    @field_validator("rasters", mode="before")
    @classmethod
    def _from_folder(cls, given: Any) -> Any:
        if isinstance(given, Path):
            return [band.path for band in needed_bands(rasters_in(given))]
        return given

    def for_fertility(self) -> FertilitySettings:
        if self.child_mortality is None:
            return FertilitySettings()
        # The range that stands for one estimate, as far as the Fertility page's slider goes.
        low, high = (max(self.child_mortality * by, _LOWEST_PER_THOUSAND) for by in (0.5, 2))
        return FertilitySettings(child_mortality=(low, high))


class CountSettings(Settings):
    counts: tuple[float, ...] | None = Field(
        default=None,
        min_length=8,
        max_length=8,
        description="Children aged 0–4, then women aged 15–19 to 45–49; by default the Kanamari.",
    )
    year: Annotated[
        int | None,
        Field(ge=1, le=_LAST_YEAR),
        DataChoice(
            label="Year of the count",
            help="The estimate is for the five years before it.",
            options=lambda place, settings: {y: str(y) for y in range(_LAST_YEAR, 0, -1)},
        ),
    ] = None
    child_mortality_estimates: Annotated[
        Range,
        _child_mortality(
            "Your lowest and highest estimate. bTFR allows half the one to twice the other."
        ),
    ] = (23, 32)
    published: Annotated[bool, FertilitySettings.controls()["published"]] = False
    truncate_pattern: Annotated[bool, FertilitySettings.controls()["truncate_pattern"]] = True

    def for_fertility(self) -> FertilitySettings:
        return FertilitySettings(
            published=self.published, truncate_pattern=self.truncate_pattern, seed=self.seed
        )


class PopulationCounts(BaseModel):
    """One typed row. It may be unfinished or wrong, which the result then says of it alone."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str | None = None
    first_age: float | None = None
    last_age: float | None = None
    young_span: float | None = None
    young: float | None = None
    females: float | None = None
    known: float | None = None


class SpeciesSettings(Settings):
    populations: tuple[PopulationCounts, ...] | None = Field(
        default=None, description="By default the Kanamari and eleven species."
    )
