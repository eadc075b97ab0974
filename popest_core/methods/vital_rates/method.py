"""What the classical methods share on top of being analyses: a form, and some controls."""

from dataclasses import dataclass
from typing import Annotated, Any, Generic

import numpy as np

from popest_core.core.analysis import Analysis, SettingsT
from popest_core.core.settings import Choice, Settings, Slider
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex
from popest_core.demography.sexes import SEX_NAMES
from popest_core.errors import InputError
from popest_core.methods.vital_rates.findings import Findings
from popest_core.methods.vital_rates.forms import Form, Table

SIMULATION = "Simulated example"
UNCERTAINTY = "Uncertainty"
OWN_FIGURES = "Your figures"


BORGES = (
    "Borges, G. M. (2018). Consistent population estimates: an application to Brazil. "
    "Dissertation, University of California, Berkeley."
)
MANUAL_X = "United Nations (1983). Manual X: Indirect Techniques for Demographic Estimation."
COALE_DEMENY = (
    "Coale, A. J. and Demeny, P. (1983). Regional Model Life Tables and Stable Populations."
)
GONZAGA_SCHMERTMANN = "De Beer, J. (2012); Gonzaga, M. R. and Schmertmann, C. P. (2016): TOPALS."


class MethodSettings(Settings):
    # The user's own figures. Without them, the method reads the dataset or simulates an example.
    table: Table | None = None

    def has_column(self, name: str) -> bool:
        return any(cell is not None for cell in (self.table or {}).get(name, ()))


@dataclass(frozen=True, kw_only=True)
class Method(Analysis[SettingsT, Findings], Generic[SettingsT]):
    form: Form
    assumptions: tuple[str, str]
    simulated: Any = lambda findings: findings.input.simulated


def idle_groups(settings: MethodSettings, simulated: bool = True) -> set[str]:
    """The controls of the simulation or of typed figures, whichever are not in use.

    `simulated` says whether the input would be simulated if there were no typed figures.
    """
    idle = {SIMULATION} if settings.table is not None else {OWN_FIGURES}
    if not simulated:
        idle.add(SIMULATION)
    return {name for name, control in settings.controls().items() if control.group in idle}


def place_date(place: Place) -> float:
    return place.dataset.manifest.decimal_date(place.year)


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
