"""Reference series of TFR in five-year periods: the UN's, and the one that a place asks for."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from popest_core.core.result import Note
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.periods import PERIOD, period_label, period_means, within_periods
from popest_core.errors import InputError, MissingDataError
from popest_core.methods.trends.settings import OWN, EnteredRow, PeriodRate, TrendSettings

OBSERVATION_COLUMNS = ["year", "tfr", "source", "method"]
UN_REVISION = "World Population Prospects 2022"
# The start of the last period that the revision estimates in full; later ones are projected.
LAST_ESTIMATED = 2015

# As at the UN, smaller countries are projected but do not inform the world's parameters.
_LEAST_POPULATION = 90_000
_SERIES_YEARS = (1700, 2050)
_LEAST_PERIODS = 3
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
    notes: tuple[Note, ...]


@cache
def un_tfr() -> pd.DataFrame:
    """Estimates, then the medium variant to 2100: period start by area. Never alter it."""
    rates = load_bundled("world").tables["fertility_rates"]
    births = rates["fertility_rate"] * rates["age_span"].astype(float)
    annual = births.groupby([rates["year"], rates["area_id"]], observed=True).sum().unstack()
    return period_means(annual.set_axis(annual.columns.astype(str), axis="columns"))


def country_estimates() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The estimates for the countries that inform the world's parameters, and for the rest."""
    world, estimates = load_bundled("world"), un_tfr().loc[:LAST_ESTIMATED]
    countries = [area for area in estimates if world.areas.level(area) == "country"]
    people = world.rows("population", countries, [2020]).groupby("area_id")["population"].sum()
    large = people.reindex(countries) >= _LEAST_POPULATION
    return estimates[large.index[large]], estimates[large.index[~large]]


def is_world(dataset: Dataset) -> bool:
    """Whether its areas are the UN's, as they also are in a copy of the bundled world."""
    return dataset.areas.ids.equals(load_bundled("world").areas.ids)


def un_area(place: Place) -> str | None:
    """The code of the UN series that suits a place."""
    area_id = place.area_id if is_world(place.dataset) else place.country
    return area_id if area_id in un_tfr() else None


def entered_observations(settings: TrendSettings, area_id: str) -> pd.DataFrame:
    rows = (row for row in settings.observations if row.area_id in (area_id, None))
    return as_table(rows, OBSERVATION_COLUMNS).astype({"year": float, "tfr": float})


def subject_of(place: Place, settings: TrendSettings) -> Subject:
    if settings.series == "own" and settings.own_series:
        series = as_series(settings.own_series)
        return Subject(OWN, "Your series", "Your series", series, series.iloc[:0], (Note(_OWN),))
    area_id = un_area(place)
    if area_id is None:
        raise MissingDataError(
            f"The UN has no fertility series for {place.name}. Choose a country, or choose "
            "'My own series' and enter one."
        )
    areas, series = load_bundled("world").areas, un_tfr()[area_id]
    name, last = areas.name(area_id), LAST_ESTIMATED
    notes = []
    if settings.series == "own":
        notes.append("You have entered no series yet, so this is the UN's.")
    elif place.area_id != area_id and place.name != name:
        notes.append(f"This is all of {name}. To project {place.name}, choose 'My own series'.")
    if area_id == "CHN":
        notes.append(_CHINA)
    if areas.level(area_id) != "country":
        notes.append(_GROUP)
    dates = entered_observations(settings, area_id)["year"]
    recent = ~within_periods(dates, [last]) & within_periods(dates, [last + PERIOD])
    if settings.past == "observed" and recent.any():
        last += PERIOD
        notes.append(
            f"To use your latest observations, the past runs on to {period_label(last)}. "
            "The UN's figure for that period is mostly projected."
        )
    credit = f"UN {UN_REVISION}"
    return Subject(
        area_id, name, credit, series.loc[:last], series.loc[last:], tuple(map(Note, notes))
    )


def as_table(entries: Iterable[EnteredRow], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame([vars(row) for row in entries], columns=columns)


def as_series(rows: Iterable[PeriodRate]) -> pd.Series:
    """TFR by period start, if the rows make a series that can be projected."""
    series = as_table(rows, ["period_start", "tfr"]).set_index("period_start")["tfr"].sort_index()
    if len(series) < _LEAST_PERIODS:
        raise InputError(
            f"A series needs at least {_LEAST_PERIODS} five-year periods, or "
            f"{_LEAST_PERIODS * PERIOD + 1} single years. Add earlier figures."
        )
    uneven = np.flatnonzero(np.diff(series.index) != PERIOD)
    if len(uneven):
        first, second = series.index[uneven[0] : uneven[0] + 2]
        raise InputError(
            f"The period starting in {first} is followed by one starting in {second}. "
            "Give one figure for every five years."
        )
    earliest, latest = _SERIES_YEARS
    if series.index[0] < earliest or series.index[-1] > latest:
        raise InputError(f"Periods must start between {earliest} and {latest}. Correct the years.")
    return series
