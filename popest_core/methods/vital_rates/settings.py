"""The settings and sliders that the methods share."""

from typing import Annotated

import numpy as np
from pydantic import Field

from popest_core.core.settings import Choice, Settings, Slider
from popest_core.demography.ages import Sex
from popest_core.demography.sexes import SEX_NAMES
from popest_core.errors import InputError
from popest_core.methods.vital_rates.age_tables import Cells

SIMULATION = "Simulated example"
UNCERTAINTY = "Uncertainty"
OWN_FIGURES = "Your figures"


class MethodSettings(Settings):
    table: Cells | None = Field(
        default=None,
        description="Your own figures. Without them, the method reads the dataset or simulates.",
    )

    def has_column(self, name: str) -> bool:
        return any(cell is not None for cell in (self.table or {}).get(name, ()))


def of_other_input(settings: MethodSettings, simulated: bool = True) -> dict[str, str]:
    """The settings of the simulation or of typed figures, whichever are not in use, and why.

    `simulated` says whether the input would be simulated if there were no typed figures.
    """
    why = {}
    if settings.table is None:
        why[OWN_FIGURES] = "It describes a table of your own."
    if settings.table is not None or not simulated:
        why[SIMULATION] = "It belongs to the simulated example."
    return {name: why[c.group] for name, c in settings.controls().items() if c.group in why}


def of_dataset_input(settings: MethodSettings, *still_used: str) -> dict[str, str]:
    """`of_other_input` where the dataset's own answers are the input."""
    unused = of_other_input(settings, simulated=False)
    return {name: why for name, why in unused.items() if name not in still_used}


def groups_between(ages: np.ndarray, ends: tuple[int, int]) -> np.ndarray:
    """Which groups a `groups_slider` has chosen."""
    chosen = (ends[0] <= ages) & (ages <= ends[1])
    if not chosen.any():
        raise InputError(f"No age group starts between {ends[0]} and {ends[1]}. Widen the range.")
    return chosen


def groups_slider(label: str, youngest: int, oldest: int) -> Slider:
    return Slider(
        label=label,
        help="The first and last five-year groups, by the age at which they start: 20 is 20–24. "
        "Their points are filled in on the chart.",
        unit="age groups",
        low=youngest,
        high=oldest,
        step=5,
    )


def simulation_slider(label: str, meaning: str, highest: float) -> Slider:
    return Slider(label=label, help=meaning, unit="%", low=0, high=highest, group=SIMULATION)


def method_error_slider(default_because: str) -> Slider:
    return Slider(
        label="Allowance for broken assumptions",
        help="Widens the intervals and the prior that you carry away, for errors that the data "
        f"cannot reveal. {default_because}",
        unit="%, one standard error",
        low=0,
        high=50,
        group=UNCERTAINTY,
    )


def sample_size_slider(who: str, group: str = SIMULATION, more_help: str = "") -> Slider:
    return Slider(
        label="Sample size",
        help=f"Fewer {who} give noisier figures and wider intervals. {more_help}".strip(),
        unit=who,
        low=1000,
        high=100_000_000,
        logarithmic=True,
        group=group,
    )


SexChoice = Annotated[
    Sex,
    Choice(
        label="Sex",
        help="Whose figures to use or, for your own table, whose they are.",
        options=SEX_NAMES,
    ),
]
CensusDate = Annotated[
    float | None,
    Slider(
        label="Date of the census or survey",
        help="The estimates are dated back from it. 2010.5 is the middle of 2010.",
        unit="year",
        low=1900,
        high=2050,
        step=0.1,
        group=OWN_FIGURES,
    ),
]
YearsApart = Annotated[
    float,
    Slider(
        label="Time between your two censuses",
        help="From one reference date to the other.",
        unit="years",
        low=1,
        high=25,
        step=0.01,
        group=OWN_FIGURES,
    ),
]
MortalityDecline = Annotated[
    float,
    Slider(
        label="Fall in mortality",
        help="How fast death rates fell before the census. Older groups then report higher "
        "mortality, dated further back.",
        unit="% a year",
        low=-2,
        high=6,
        step=0.5,
        group=SIMULATION,
    ),
]
