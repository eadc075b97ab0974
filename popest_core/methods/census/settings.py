"""Which ages and conventions the census indices use."""

from typing import Annotated, Literal

from pydantic import field_validator

from popest_core.core.settings import Choice, Settings, Slider, Switch
from popest_core.demography.ages import Sex
from popest_core.demography.sexes import SEX_NAMES

Count = Literal["population", "deaths"]

SEX_CHOICE = Choice(
    label="Sex",
    help="Whose ages are judged. Sex ratios always use both.",
    options=SEX_NAMES,
)
_RANGES = "Ages and conventions"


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


class LabSettings(Settings):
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
