"""Everything that a user can set on a projection."""

from typing import Annotated, Literal

from pydantic import Field

from popest_core.core.settings import Choice, Settings, Slider, Switch
from popest_core.demography.periods import HORIZON
from popest_core.intervals import Range

# How far the parts of a country are projected, and how far ahead the sliders look.
YEARS_AHEAD = 30
MIGRATION_UNIT = "per 1,000 a year"
_VARIANTS = "Classic variants"
_MIGRATING = {"no_migration": (False,)}


class ForecastSettings(Settings):
    to: Annotated[
        int | None,
        Slider(
            label="Project to",
            unit="year",
            low=1955,
            high=HORIZON,
            help=f"A country goes as far as {HORIZON}, and its parts {YEARS_AHEAD} years ahead.",
            assumption=False,
        ),
    ] = None
    tfr: Annotated[
        Range | None,
        Slider(
            label=f"Fertility in {YEARS_AHEAD} years",
            unit="children per woman",
            low=0.5,
            high=8,
            step=0.05,
            help="The range in which you are 90% sure that the whole population's TFR will be. "
            "It starts on the trend model's. Parts keep their distance from the whole.",
            shown_when={"fertility": ("trend",)},
        ),
    ] = None
    life_expectancy: Annotated[
        Range | None,
        Slider(
            label=f"Life expectancy in {YEARS_AHEAD} years",
            unit="years",
            low=30,
            high=100,
            step=0.5,
            help="At birth: your 90% range for the whole. It starts around the UN's path, as "
            "wide as past changes in mortality suggest.",
            shown_when={"constant_mortality": (False,)},
        ),
    ] = None
    net_migration: Annotated[
        Range | None,
        Slider(
            label=f"Net migration over {YEARS_AHEAD} years",
            unit=MIGRATION_UNIT,
            low=-40,
            high=40,
            step=0.5,
            help="Your 90% range for the whole population's average rate. It starts on the "
            "recent rate, fading.",
            shown_when=_MIGRATING,
        ),
    ] = None
    local_migration: Annotated[
        Range | None,
        Slider(
            label="This area's further net migration",
            unit=MIGRATION_UNIT,
            low=-60,
            high=60,
            step=0.5,
            help="Your 90% range for how far its average rate will exceed that of the area "
            "around it. What it gains, the areas beside it lose.",
            shown_when=_MIGRATING,
        ),
    ] = None
    base: Annotated[
        Literal["count", "reconciled"],
        Choice(
            label="Start from",
            options={"count": "The count", "reconciled": "The reconciled population"},
            help="The count is taken as exact. The reconciled population is that of the "
            "Reconcile page at its defaults, corrected for undercount and with its doubt.",
            group="Base population",
        ),
    ] = "count"
    fertility: Annotated[
        Literal["trend", "constant", "replacement"],
        Choice(
            label="Fertility",
            options={
                "trend": "Follows the trend model",
                "constant": "Constant",
                "replacement": "Instant replacement",
            },
            help="At replacement, each generation of women has just enough daughters to take "
            "its place.",
            group=_VARIANTS,
        ),
    ] = "trend"
    no_migration: Annotated[
        bool,
        Switch(
            label="No migration",
            help="Nobody crosses any border, so only births and deaths change the population.",
            group=_VARIANTS,
        ),
    ] = False
    constant_mortality: Annotated[
        bool,
        Switch(
            label="Constant mortality",
            help="Death rates stay as in the first five years.",
            group=_VARIANTS,
        ),
    ] = False
    trajectories: int = Field(
        default=1000, ge=20, le=4000, description="How many futures are drawn."
    )
