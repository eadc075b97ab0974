"""What the Explore page shows. None of it changes an indicator's value."""

from typing import Annotated

from pydantic import Field

from popest_core.core.settings import Choice, DataChoice, Settings, Switch
from popest_core.datasets.place import Place
from popest_core.methods.explore.indicators import INDICATORS

_OVERLAY_HELP = "Drawn as an outline over the pyramid."


def _areas(place: Place, settings: Settings) -> dict[str, str]:
    """Namesakes get their level and code, so that a list tells them apart."""
    areas = place.dataset.areas
    qualified = areas.names + " (" + areas.table["level"] + " " + areas.ids + ")"
    labels = areas.names.mask(areas.names.duplicated(keep=False), qualified)
    return dict(zip(areas.ids.tolist(), labels.tolist(), strict=True))


def _years(place: Place, settings: Settings) -> dict[int, str]:
    return {year: str(year) for year in reversed(place.dataset.years)}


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
    overlay_area: Annotated[
        str | None,
        Field(coerce_numbers_to_str=True),
        DataChoice(label="Overlay another area", help=_OVERLAY_HELP, options=_areas),
    ] = None
    overlay_year: Annotated[
        int | None, DataChoice(label="Overlay another year", help=_OVERLAY_HELP, options=_years)
    ] = None
