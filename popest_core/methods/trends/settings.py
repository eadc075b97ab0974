"""Everything that a user can set on a projection of fertility."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from popest_core.core.settings import Choice, Settings, Slider, Switch
from popest_core.intervals import Range

TFR_UNIT = "children per woman"
PRIOR_STEP = 0.05
# Stands where a country's code would, for a user's own series.
OWN = "own"
UNLABELLED = "Unknown"

TFR_LIMITS = (0.3, 15)
_ERROR_LIMITS = (0.001, 5)
_DATA, _PRIORS = "Data", "Priors (90% ranges)"


class EnteredRow(BaseModel):
    """One row that a user entered."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class _Rate(EnteredRow):
    tfr: float

    @model_validator(mode="after")
    def _possible(self) -> Self:
        low, high = TFR_LIMITS
        if not low <= self.tfr <= high:
            raise ValueError(
                f"A TFR of {self.tfr:g} is not credible. Give {low:g} to {high:g} children per "
                "woman, or remove the row."
            )
        return self


class Observation(_Rate):
    """An estimate of TFR at a decimal date. Any label makes a source or a method."""

    year: float
    source: str = UNLABELLED
    method: str = UNLABELLED
    # The ISO3 code of its country, or "own"; None serves whichever series is chosen.
    area_id: str | None = None


class PeriodRate(_Rate):
    """TFR in the five years from 1 July of `period_start`."""

    period_start: int


class SourceError(EnteredRow):
    """A user's judgement of a source. A bias or error left at None is estimated."""

    source: str
    # None stands for every method.
    method: str | None = None
    bias: float | None = None
    error: float | None = None
    used: bool = True

    @model_validator(mode="after")
    def _possible(self) -> Self:
        low, high = _ERROR_LIMITS
        if abs(self.bias or 0) > high or not (self.error is None or low <= self.error <= high):
            raise ValueError(
                f"Give {self.source} a bias within {high:g} children per woman of zero, and an "
                f"error of {low:g} to {high:g}."
            )
        return self


class TrendSettings(Settings):
    year: Annotated[
        int,
        Slider(
            label="Look ahead to",
            unit="year",
            low=2025,
            high=2100,
            step=5,
            help="The headlines and the map are for the five years up to this one.",
            assumption=False,
        ),
    ] = 2050
    series: Annotated[
        Literal["un", "own"],
        Choice(
            label="Series to project",
            options={"un": "UN estimates", "own": "My own series"},
            help="Your own series may be for a state, a region or a country.",
            group=_DATA,
        ),
    ] = "un"
    past: Annotated[
        Literal["exact", "simulated", "observed"],
        Choice(
            label="Past fertility is",
            options={
                "exact": "Exactly as in the series",
                "simulated": "Uncertain: simulated surveys",
                "observed": "Uncertain: real observations",
            },
            help="An uncertain past is estimated from censuses, surveys and registration. The "
            "series then only fixes the phases, and measures each source's bias and error.",
            group=_DATA,
        ),
    ] = "exact"
    use_pyramid: Annotated[
        bool | None,
        Switch(
            label="Start from the 2025 pyramid",
            help="The bundled series ends in 2020. The children under five in the UN's newer "
            "pyramid of 2025 show the five years since. It starts off where the past is "
            "estimated from observations.",
            group=_DATA,
        ),
    ] = None
    survey_error: Annotated[
        float,
        Slider(
            label="Error of the simulated surveys",
            unit="% of Nigeria's",
            low=25,
            high=300,
            step=25,
            help="At 100, each source scatters as Liu and Raftery found that Nigeria's do.",
            group=_DATA,
            shown_when={"past": ("simulated",)},
        ),
    ] = 100
    pace: Annotated[
        Range | None,
        Slider(
            label="Pace of decline",
            unit=f"{TFR_UNIT} per 5 years",
            low=0.3,
            high=2.45,
            step=PRIOR_STEP,
            help="The fall in TFR at the decline's full speed, before this series is seen. By "
            "default, the range among the world's countries. The series then updates it.",
            group=_PRIORS,
        ),
    ] = None
    decline_end: Annotated[
        Range | None,
        Slider(
            label="End of the decline",
            unit=TFR_UNIT,
            low=1.05,
            high=2.45,
            step=PRIOR_STEP,
            help="The TFR at which the fall has slowed to a tenth of its full speed. Below it, "
            "the first rise ends the transition.",
            group=_PRIORS,
        ),
    ] = None
    long_run_level: Annotated[
        Range | None,
        Slider(
            label="Long-run level",
            unit=TFR_UNIT,
            low=0.8,
            high=3,
            step=PRIOR_STEP,
            help="Where TFR settles after the transition. It acts only on paths that get that "
            "far, so on a country with high fertility hardly at all.",
            group=_PRIORS,
        ),
    ] = None
    own_series: tuple[PeriodRate, ...] = Field(
        default=(),
        description="A series in place of the UN's: tfr by period_start, or by single year.",
    )
    observations: tuple[Observation, ...] = Field(
        default=(),
        description="Estimates of past TFR: year and tfr, and perhaps source, method and iso3.",
    )
    reverse_survival: tuple[Observation, ...] = Field(
        default=(), description="Further observations, carried over from reverse survival."
    )
    source_errors: tuple[SourceError, ...] = Field(
        default=(),
        description="Overrides for sources of observations: source, method, bias, error and used.",
    )
