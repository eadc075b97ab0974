"""Everything that a user can set on reverse survival."""

from typing import Annotated

from popest_core.core.settings import Settings, Slider, Switch
from popest_core.intervals import Range

_PRIORS = "Priors (90% ranges)"


class ReverseSurvivalSettings(Settings):
    under_five_missed: Annotated[
        Range | None,
        Slider(
            label="Children under 5 missed",
            unit="%",
            low=-15,
            high=30,
            step=0.5,
            help="Beyond the share of women missed. It acts on the latest five years. By default "
            "it is centred on zero, so that a dip shows.",
            group=_PRIORS,
        ),
    ] = None
    older_missed: Annotated[
        Range | None,
        Slider(
            label="Children aged 5–14 missed",
            unit="%",
            low=-15,
            high=30,
            step=0.5,
            help="Beyond the share of women missed. It acts on the ten years before those.",
            group=_PRIORS,
        ),
    ] = None
    child_mortality: Annotated[
        float | None,
        Slider(
            label="Child mortality",
            unit="deaths under 5 per 1,000 births",
            low=1,
            high=500,
            logarithmic=True,
            help="In the five years before the count. Earlier years keep their ratio to it.",
        ),
    ] = None
    movement: Annotated[
        float | None,
        Slider(
            label="Women who moved without children",
            unit="% in ten years, either way",
            low=0,
            high=40,
            step=0.5,
            help="90% sure that no more arrived or left, on balance, beyond what a country's "
            "net migration implies. Families who move together do no harm. It widens the "
            "earlier years' intervals.",
        ),
    ] = None
    yearly: Annotated[
        bool,
        Switch(
            label="Year by year",
            help="Each single age gives one year's TFR. Misreported ages show as a zigzag.",
        ),
    ] = True
