"""Which series a place and settings ask for, and what its reader should be warned of."""

from dataclasses import dataclass

import pandas as pd

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.demography.periods import PERIOD, period_label, within_periods
from popest_core.errors import MissingDataError
from popest_core.methods.trends.inputs import (
    OBSERVATION_COLUMNS,
    OWN,
    as_series,
    as_table,
    check_series,
)
from popest_core.methods.trends.settings import TrendSettings
from popest_core.methods.trends.un_series import LAST_ESTIMATED, UN_REVISION, un_tfr

_CHINA = (
    "Liu and Raftery leave China out. Under the one-child policy many births went unreported, most "
    "of all in the late 1990s, and a constant bias for each source cannot correct for that."
)
_OWN = (
    "The model was fitted to countries, and treats your series as one more. A state or region is "
    "not tied to its country's path, and migration or chance may move it more than the bands allow."
)
_GROUP = (
    "The model was fitted to countries, and treats this group as one more. Its members' ups and "
    "downs partly cancel, so the bands are likely to be too wide."
)


@dataclass(frozen=True)
class Subject:
    # A code of the UN series, or OWN.
    area_id: str
    name: str
    # Who produced the reference series.
    credit: str
    reference: pd.Series
    # The UN's projection from the last period of the reference; empty for a user's series.
    medium_variant: pd.Series
    caveats: tuple[str, ...]


def un_area(place: Place) -> str | None:
    """The code of the UN series that suits a place."""
    area_id = place.area_id if place.dataset is load_bundled("world") else place.country
    return area_id if area_id in un_tfr() else None


def entered_observations(settings: TrendSettings, area_id: str) -> pd.DataFrame:
    rows = (row for row in settings.observations if row.area_id in (area_id, None))
    return as_table(rows, OBSERVATION_COLUMNS).astype({"year": float, "tfr": float})


def subject_of(place: Place, settings: TrendSettings) -> Subject:
    if settings.series == "own" and settings.own_series:
        series = as_series(settings.own_series)
        check_series(series)
        return Subject(OWN, "Your series", "Your series", series, series.iloc[:0], (_OWN,))
    area_id = un_area(place)
    if area_id is None:
        raise MissingDataError(
            f"The UN has no fertility series for {place.name}. Choose a country, or choose "
            "'My own series' and enter one."
        )
    areas, series = load_bundled("world").areas, un_tfr()[area_id]
    name, last = areas.name(area_id), LAST_ESTIMATED
    caveats = []
    if settings.series == "own":
        caveats.append("You have entered no series yet, so this is the UN's.")
    elif place.area_id != area_id and place.name != name:
        caveats.append(f"This is all of {name}. To project {place.name}, choose 'My own series'.")
    if area_id == "CHN":
        caveats.append(_CHINA)
    if areas.level(area_id) != "country":
        caveats.append(_GROUP)
    dates = entered_observations(settings, area_id)["year"]
    recent = ~within_periods(dates, [last]) & within_periods(dates, [last + PERIOD])
    if settings.past == "observed" and recent.any():
        last += PERIOD
        caveats.append(
            f"To use your latest observations, the past runs on to {period_label(last)}. "
            "The UN's figure for that period is mostly projected."
        )
    credit = f"UN {UN_REVISION}"
    return Subject(area_id, name, credit, series.loc[:last], series.loc[last:], tuple(caveats))
