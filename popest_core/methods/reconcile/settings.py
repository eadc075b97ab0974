"""What an analyst can say before reconciling. Every pair of numbers is a 90% prior range."""

from math import inf
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from popest_core.core.settings import Choice, DataChoice, Settings, Slider, Switch
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex, age_label
from popest_core.demography.sexes import PEOPLE, SEX_NAMES
from popest_core.intervals import Range

COVERAGES = ("first_coverage", "second_coverage", "third_coverage")
FLOWS = ("in_migration", "out_migration")

_EVIDENCE = "Weighing the evidence"
_COVERAGE = "Census coverage"
_PATTERN = "Coverage by age and sex"
_COUNTED_LIMITS = (20, 200)
_POOLED = {"evidence": ("pooled",)}


def _weight(label: str, census: str) -> Slider:
    return Slider(
        label=label,
        help=f"1 trusts the projection from the earlier census, 0 trusts the {census} census, "
        "and 0.5 gives them an equal say.",
        unit="0 census, 1 projection",
        low=0,
        high=1,
        step=0.05,
        group=_EVIDENCE,
        shown_when=_POOLED,
    )


def _range(
    group: str, label: str, unit: str, limits: Range, meaning: str, step: float = 0.5, **more: Any
) -> Slider:
    advice = f"{meaning} You are 90% sure that it lies in this range."
    low, high = limits
    return Slider(
        label=label, help=advice, unit=unit, low=low, high=high, step=step, group=group, **more
    )


def _coverage(census: str) -> Slider:
    meaning = "People counted per 100 living there, before the extra errors by age and sex."
    return _range(
        _COVERAGE, f"Coverage of the {census} census", "% counted", (60, 115), meaning, 0.1
    )


def _missed(who: str, meaning: str) -> Slider:
    return _range(_PATTERN, f"Extra undercount of {who}", "%", (-15, 35), meaning, 0.1)


def _adult_mortality(who: str) -> Slider:
    meaning = f"Of 1,000 {who} aged 15, those who die before 60, averaged between the censuses."
    label = f"Adult mortality of {who}"
    return _range("Mortality", label, "per 1,000", (10, 900), meaning, logarithmic=True)


def _migration(label: str, who: str) -> Slider:
    meaning = f"People who {who} each year per 1,000 residents, on average over the whole span."
    return _range("Migration", label, "per 1,000 a year", (0.01, 400), meaning, logarithmic=True)


def _years(place: Place, settings: Settings) -> dict[int, str]:
    return {year: str(year) for year in place.dataset.years}


def _countries(place: Place, settings: Settings) -> dict[str, str]:
    areas = load_bundled("world").areas
    countries = areas.names[areas.table["level"] == "country"].sort_values()
    return {str(code): name for code, name in countries.items()}


class YearPriors(BaseModel):
    """Ranges that hold at one census's date, in place of those for the whole span."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    tfr: Range | None = None
    birth_completeness: Range | None = None
    death_completeness: Range | None = None
    # These two hold for the period that ends at the census.
    in_migration: Range | None = None
    out_migration: Range | None = None


class CoverageRange(BaseModel):
    """People counted per 100 living, in some ages of one census (Borges's eq. 3.6)."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    year: int
    sex: Sex = "both"
    from_age: int = 0
    # The last age inside; None for no limit.
    to_age: int | None = None
    low: float
    high: float

    @property
    def who(self) -> str:
        upper = inf if self.to_age is None else self.to_age + 1
        return f"{PEOPLE[self.sex]} aged {age_label(self.from_age, upper)} in {self.year}"

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if not 0 <= self.from_age <= (inf if self.to_age is None else self.to_age):
            raise ValueError(
                f"A coverage range for {self.year} runs from age {self.from_age} to "
                f"{self.to_age}. Give the younger age first, and none below 0."
            )
        least, most = _COUNTED_LIMITS
        if not least <= self.low <= self.high <= most:
            raise ValueError(
                f"The coverage of {self.who} is {self.low:g} to {self.high:g}. Give the number "
                f"counted per 100, between {least} and {most}, with the lower end first."
            )
        return self


class ReconcileSettings(Settings):
    years: Annotated[
        tuple[int, ...] | None,
        DataChoice(
            label="Censuses (two or three)",
            help="By default the latest, and the one or two before it.",
            options=_years,
            several=(2, 3),
        ),
    ] = None
    sex: Annotated[
        Sex,
        Choice(
            label="Sexes",
            help="Who is reconciled. For men alone, women stay in the model as mothers.",
            options=SEX_NAMES | {"both": "Both"},
        ),
    ] = "both"
    rates_from: Annotated[
        str | None,
        DataChoice(
            label="UN rates from",
            help="The country whose death, fertility and migration rates stand in for whatever "
            "the data lack. By default the place's own.",
            options=_countries,
            unset="The place's own country",
        ),
    ] = None
    by_year: dict[int, YearPriors] = Field(
        default_factory=dict,
        description="By census year, ranges of tfr, birth_completeness and death_completeness "
        "that hold at that date alone, and of in_migration and out_migration in the period that "
        "ends there.",
    )
    coverage_ranges: tuple[CoverageRange, ...] = Field(
        default=(),
        description="Ranges of coverage by year, sex, from_age and to_age, each with its low and "
        "high end. They replace the sliders' ranges for those people.",
    )

    evidence: Annotated[
        Literal["pooled", "independent"],
        Choice(
            label="Projection and later census are",
            help="Pooling finds a compromise between two opinions, about as uncertain as they are. "
            "Independent evidence multiplies them, and narrows the bands.",
            options={"pooled": "Two opinions to pool", "independent": "Independent evidence"},
            group=_EVIDENCE,
        ),
    ] = "pooled"
    pooling_weight: Annotated[float, _weight("Pooling weight", "second")] = 0.5
    third_pooling_weight: Annotated[
        float | None, _weight("Pooling weight, third census", "third")
    ] = None

    first_coverage: Annotated[Range | None, _coverage("first")] = None
    second_coverage: Annotated[Range | None, _coverage("second")] = None
    third_coverage: Annotated[Range | None, _coverage("third")] = None

    child_undercount: Annotated[
        Range | None, _missed("children", "Missed at ages 0–4 beyond the rest; half of it at 5–9.")
    ] = None
    young_adult_undercount: Annotated[
        Range | None,
        _missed("young adults", "Missed at 20–29 beyond the rest; half at 15–19 and 30–34."),
    ] = None
    male_undercount: Annotated[
        Range | None, _missed("men", "How much more often men aged 15–59 are missed than women.")
    ] = None
    old_age_overcount: Annotated[
        Range | None,
        _range(
            _PATTERN,
            "Overcount at old ages",
            "%",
            (-20, 40),
            "Excess at 80 and over from overstated ages; it builds up from age 50.",
            step=0.1,
        ),
    ] = None
    age_group_error: Annotated[
        float | None,
        Slider(
            label="Error of a single age group",
            help="Nine age groups in ten are miscounted by less than this, beyond the errors "
            "above; among the old it is wider. Raise it where ages are badly reported.",
            unit="± %",
            low=0.5,
            high=25,
            step=0.5,
            group=_PATTERN,
        ),
    ] = None
    shared_errors: Annotated[
        bool,
        Switch(
            label="Ages share a census's errors",
            help="Off, each age group errs on its own, as in Borges (2018). Errors then cancel in "
            "the total, and its interval is too narrow for a real census.",
            group=_PATTERN,
        ),
    ] = True

    child_mortality: Annotated[
        Range | None,
        _range(
            "Mortality",
            "Child mortality",
            "per 1,000 births",
            (1, 500),
            "Deaths before age five, both sexes, averaged between the censuses.",
            logarithmic=True,
        ),
    ] = None
    female_adult_mortality: Annotated[Range | None, _adult_mortality("women")] = None
    male_adult_mortality: Annotated[Range | None, _adult_mortality("men")] = None
    death_completeness: Annotated[
        Range | None,
        _range(
            "Mortality",
            "Completeness of deaths",
            "% registered",
            (10, 150),
            "Relative to the censuses' coverage, as death-distribution methods give it.",
        ),
    ] = None
    death_reliability: Annotated[
        float,
        Slider(
            label="Reliability of registered deaths",
            help="1 follows the registered deaths, smoothed and corrected; 0 follows the standard "
            "life table with the child and adult mortality above (Borges's omega).",
            unit="0 standard, 1 register",
            low=0,
            high=1,
            step=0.05,
            group="Mortality",
        ),
    ] = 0.8

    tfr: Annotated[
        Range | None,
        _range(
            "Fertility",
            "Total fertility rate",
            "children per woman",
            (0.3, 10),
            "The average between the first census and the last.",
            step=0.01,
        ),
    ] = None
    birth_completeness: Annotated[
        Range | None,
        _range(
            "Fertility",
            "Completeness of births",
            "% registered",
            (10, 150),
            "Births registered per 100 that took place, unless it is relative to the census.",
        ),
    ] = None
    births_relative_to_census: Annotated[
        bool,
        Switch(
            label="That is relative to the census",
            help="On, it is the completeness of births over the census's coverage of the mothers, "
            "as a P/F ratio gives it, and may exceed 100. Births then say nothing of coverage.",
            group="Fertility",
        ),
    ] = False

    in_migration: Annotated[Range | None, _migration("In-migration", "move in")] = None
    out_migration: Annotated[Range | None, _migration("Out-migration", "move away")] = None
    migration_age_error: Annotated[
        float | None,
        Slider(
            label="Doubt about migrants' ages",
            help="Nine cohorts in ten have flows within this much of what the usual ages of "
            "migrants imply.",
            unit="± %",
            low=10,
            high=200,
            step=5,
            group="Migration",
        ),
    ] = None
    unusual_migration: Annotated[
        float | None,
        Slider(
            label="Room for students, retirees and the like",
            help="How much of the flows may be of students, families, male workers or the old, "
            "beyond the usual ages. It stretches where the censuses call for it; 0 rules them out.",
            unit="% of the flows",
            low=0,
            high=300,
            step=5,
            group="Migration",
        ),
    ] = None

    @property
    def pooling_weights(self) -> tuple[float, float] | None:
        """The weights at the second and third census, or None for independent evidence."""
        if self.evidence == "independent":
            return None
        third = self.third_pooling_weight
        return self.pooling_weight, self.pooling_weight if third is None else third

    def range_of(self, name: str) -> Range:
        """A range that has been given or filled in."""
        return getattr(self, name)

    def number_of(self, name: str) -> float:
        """A single number that has been given or filled in."""
        return getattr(self, name)

    def range_in(self, year: int, name: str) -> Range:
        """The range of one of the `YearPriors` at a census."""
        return getattr(self.by_year.get(year), name, None) or self.range_of(name)

    @model_validator(mode="after")
    def _years_make_sense(self) -> Self:
        if self.years is not None and not 2 <= len(set(self.years)) == len(self.years) <= 3:
            listed = ", ".join(map(str, self.years)) or "none"
            raise ValueError(
                f"Reconciling needs two or three different census years, but has {listed}. "
                "Choose two or three."
            )
        for priors in self.by_year.values():
            # The same limits hold for one year's ranges.
            ReconcileSettings(
                **priors.model_dump(), births_relative_to_census=self.births_relative_to_census
            )
        return self

    @model_validator(mode="after")
    def _no_more_births_than_took_place(self) -> Self:
        low, high = self.birth_completeness or (0, 0)
        if high > 100 and not self.births_relative_to_census:
            raise ValueError(
                f"Completeness of births is {low:g} to {high:g}, but cannot exceed 100. Lower it, "
                "or say that it is relative to the census (births_relative_to_census)."
            )
        return self


def _flaw(label: str, meaning: str, low: float, high: float, unit: str = "%") -> Slider:
    group = "Flaws put into the censuses"
    return Slider(label=label, help=meaning, unit=unit, low=low, high=high, step=0.5, group=group)


def _missed_by(census: str) -> Slider:
    meaning = "The share left out at every age. Below zero, people are counted twice."
    return _flaw(f"Missed by the {census} census", meaning, -10, 30)


class Flaws(Settings):
    first_missed: Annotated[float, _missed_by("first")] = 4
    second_missed: Annotated[float, _missed_by("second")] = 1
    third_missed: Annotated[float, _missed_by("third")] = 3
    children_missed: Annotated[
        float, _flaw("Children missed too", "At ages 0–4 in every census; half at 5–9.", 0, 30)
    ] = 6
    ages_exaggerated: Annotated[
        float, _flaw("Old people adding five years", "None at 50, rising to this from 70.", 0, 30)
    ] = 3
    random_error: Annotated[
        float,
        _flaw("Random error by age", "Nine age groups in ten are within this.", 0, 20, "± %"),
    ] = 3


class ReconcileLabSettings(ReconcileSettings, Flaws):
    """The flaws, and the priors of an analyst who does not know them."""
