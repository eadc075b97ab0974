"""What the Explore page shows. None of it changes an indicator's value."""

from typing import Annotated

from pydantic import Field

from popest_core.core.settings import Choice, Settings, Switch
from popest_core.methods.explore.indicators import INDICATORS


class ExploreSettings(Settings):
    indicator: Annotated[
        str | None,
        Choice(
            label="Indicator",
            help="What the map, the ranking and the chart over time show.",
            options={name: indicator.label for name, indicator in INDICATORS.items()},
        ),
    ] = None
    percent: Annotated[
        bool | None,
        Switch(
            label="Pyramid in percent",
            help="Shares of the total instead of counts, so that large and small areas compare.",
        ),
    ] = None
    single_ages: Annotated[
        bool,
        Switch(label="Single years of age", help="One bar for each age instead of for every five."),
    ] = False
    # Another area, another year or both of the same data, to outline over the pyramid.
    overlay_area: Annotated[str | None, Field(coerce_numbers_to_str=True)] = None
    overlay_year: int | None = None
