"""The settings of the indices, the lab, cohort survival and the post-enumeration survey."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from popest_core.core.settings import Choice, Settings, Slider, Switch
from popest_core.datasets.dataset import Dataset
from popest_core.demography.ages import Sex
from popest_core.demography.sexes import SEX_NAMES
from popest_core.errors import InputError

Count = Literal["population", "deaths"]

SEX_CHOICE = Choice(
    label="Sex",
    help="Whose ages are judged. Sex ratios always use both.",
    options=SEX_NAMES,
)
_RANGES = "Ages and conventions"
OF_TRUTH = "% of the true population"
_SIMULATED = {"source": ("simulated",)}


class CensusSettings(Settings):
    count: Annotated[
        Count | None,
        Choice(
            label="Ages of",
            help="Ages at death are often rounded more than the ages of the living.",
            options={"population": "The population", "deaths": "Deaths"},
        ),
    ] = None
    sex: Annotated[Sex | None, SEX_CHOICE] = None
    whipple_ages: Annotated[
        tuple[int, int],
        Slider(
            label="Round ages in Whipple's index",
            unit="years",
            help="Two more ages enter at each end: 25 to 60 is the usual 23–62, and 25 to 65 is "
            "23–67. For deaths, older ages hold more of the evidence.",
            low=10,
            high=95,
            step=5,
            group=_RANGES,
        ),
    ] = (25, 60)
    myers_last_age: Annotated[
        int,
        Slider(
            label="Last age in Myers' index",
            unit="years",
            help="The index starts at 10. It is shortened by decades where the data end sooner.",
            low=39,
            high=99,
            step=10,
            group=_RANGES,
        ),
    ] = 89
    spoorenberg_ages: Annotated[
        Literal["23-62", "20-64"],
        Choice(
            label="Ages in Spoorenberg's index",
            help="Noumbissi's ratios use the same ages, and compare each with two on either side.",
            options={"23-62": "23–62, as published", "20-64": "20–64, as in DemoTools"},
            group=_RANGES,
        ),
    ] = "23-62"
    pas: Annotated[
        bool,
        Switch(
            label="US Census Bureau's Myers and Bachi",
            help="The variants in the Bureau's Population Analysis Spreadsheets (PAS).",
            group=_RANGES,
        ),
    ] = False
    allowance: Annotated[
        bool,
        Switch(
            label="UN allowance for small populations",
            help="Takes 3,500 / √population − 3.5 off the age-sex accuracy index of a population "
            "under one million, and off its chance levels, down to zero at most.",
            group=_RANGES,
        ),
    ] = False

    @field_validator("whipple_ages")
    @classmethod
    def _round_ages(cls, ages: tuple[int, int]) -> tuple[int, int]:
        if any(age % 5 for age in ages):
            raise ValueError(
                f"Whipple's round ages are {ages[0]} to {ages[1]}. Give multiples of five: "
                "25 to 60 uses the ages 23–62."
            )
        return ages

    @field_validator("myers_last_age")
    @classmethod
    def _whole_decades(cls, age: int) -> int:
        if age % 10 != 9:
            raise ValueError(f"Myers' index cannot end at {age}. Give an age that ends in 9.")
        return age


class CensusLabSettings(Settings):
    heaping: Annotated[
        float,
        Slider(
            label="People who round their age",
            unit="%",
            help="They give the nearest age that ends in 0 or 5. Children under ten never do.",
            low=0,
            high=100,
        ),
    ] = 15
    rounding_to_tens: Annotated[
        float,
        Slider(
            label="Of those, rounding to tens",
            unit="%",
            help="They give the nearest age that ends in 0, which distorts five-year groups too.",
            low=0,
            high=100,
            step=5,
        ),
    ] = 30
    child_undercount: Annotated[
        float,
        Slider(
            label="Children under five missed",
            unit="%",
            help="Half this share is missed at ages 5–9.",
            low=0,
            high=40,
        ),
    ] = 5
    exaggeration: Annotated[
        float,
        Slider(
            label="Old people who add five years",
            unit="%",
            help="The share grows from none at age 50 to this value from age 70.",
            low=0,
            high=60,
        ),
    ] = 10


class SurvivalSettings(Settings):
    years_apart: Annotated[
        int,
        Slider(
            label="Compare with the census this long before",
            unit="years",
            help="The nearest census is taken. The earliest is compared with a later one.",
            low=1,
            high=40,
        ),
    ] = 10
    cohort_age: Annotated[
        int,
        Slider(
            label="Cohort to map, by age at the first census",
            unit="years",
            help="The map and the first figure follow the age group that holds this age.",
            low=0,
            high=80,
            step=5,
        ),
    ] = 0
    sex: Annotated[Sex | None, SEX_CHOICE] = None
    mid_year: Annotated[
        bool,
        Switch(
            label="Move both censuses to mid-year",
            help="Otherwise the later census keeps its date, and only the earlier one is moved.",
        ),
    ] = False


class Stratum(BaseModel):
    """A group of people, such as young men or a region, within which coverage is taken as even."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str
    # People in the whole census.
    census: float
    # The P-sample: people whom the survey found, and those of them who are in the census.
    surveyed: float
    matched: float
    # The E-sample: census records that were checked, and those duplicated, invented or misplaced.
    checked: float = 0
    erroneous: float = 0

    def check(self) -> None:
        """Apart from construction, so that a table that is half typed in can be kept."""
        problems = {
            "has a negative count": min(self.checked, self.erroneous) < 0,
            "has nobody in the census": self.census <= 0,
            "has nobody matched": self.matched <= 0,
            "has more people matched than surveyed": self.matched > self.surveyed,
            "has more erroneous records than checked": self.erroneous > self.checked,
            "has only erroneous records": 0 < self.checked == self.erroneous,
        }
        for problem, found in problems.items():
            if found:
                raise InputError(
                    f"The group '{self.name}' {problem}. Correct it, or merge it with another."
                )


class SurveySettings(Settings):
    source: Annotated[
        Literal["simulated", "entered"],
        Choice(
            label="Survey",
            help="Try the method on a made-up survey of this place, or type in a real one.",
            options={"simulated": "Simulated for this place", "entered": "My own counts"},
        ),
    ] = "simulated"
    omissions: Annotated[
        float,
        Slider(
            label="People missed",
            unit=OF_TRUTH,
            help="It starts at the rate that Brazil's survey found in 2000.",
            low=0,
            high=30,
            step=0.01,
            shown_when=_SIMULATED,
        ),
    ] = 7.87
    erroneous_inclusions: Annotated[
        float,
        Slider(
            label="Records in error",
            unit=OF_TRUTH,
            help="Duplicated, invented or misplaced. It starts at Brazil's rate in 2000.",
            low=0,
            high=15,
            step=0.01,
            shown_when=_SIMULATED,
        ),
    ] = 2.34
    sample_size: Annotated[
        float,
        Slider(
            label="Size of the survey",
            unit="people",
            help="As many census records are checked. Four times the size halves the intervals.",
            low=100,
            high=1_000_000,
            logarithmic=True,
            shown_when=_SIMULATED,
        ),
    ] = 20_000
    design_effect: Annotated[
        float,
        Slider(
            label="Design effect",
            unit="× the variance of a simple sample",
            help="Surveys visit whole blocks, and neighbours are missed together. The default is "
            "an assumption: take the figure from your survey's report.",
            low=1,
            high=20,
            step=0.5,
        ),
    ] = 4
    reach: Annotated[
        float,
        Slider(
            label="Survey's reach among those missed",
            unit="% of its reach among those counted",
            help="100 means that census and survey are independent. People who avoid one tend to "
            "avoid the other (correlation bias), and then omissions are higher than they look.",
            low=30,
            high=100,
        ),
    ] = 100
    strata: tuple[Stratum, ...] = Field(
        default=(), description="Your own survey's counts, for everyone or for each group."
    )


def usual_count(dataset: Dataset) -> Count:
    only_deaths = "deaths" in dataset.tables and "population" not in dataset.tables
    return "deaths" if only_deaths else "population"
