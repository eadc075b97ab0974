"""Reference series of TFR in five-year periods: the UN's, and the one that a place asks for."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from popest_core.core.result import Note
from popest_core.datasets import un_rates
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.periods import PERIOD, period_label, period_means, within_periods
from popest_core.errors import InputError, MissingDataError
from popest_core.methods.trends.settings import (
    OWN,
    EnteredRow,
    Observation,
    PeriodRate,
    TrendSettings,
)
from popest_core.methods.trends.start import PyramidStart, pyramid_start

OBSERVATION_COLUMNS = ["year", "tfr", "source", "method"]
UN_REVISION = "World Population Prospects 2022"
# The start of the last period that the revision estimates in full; later ones are projected.
LAST_ESTIMATED = 2015
FETCHED_REVISION = "World Population Prospects 2024"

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
_FETCHED = (
    "The series is the fetched WPP 2024. Its figure for 2020–2025 is estimated to 2023, and "
    "projected after that."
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
    # All the real observations on offer: entered, carried over, and the dataset's.
    observations: pd.DataFrame
    # The five years after the reference, if a UN pyramid shows them.
    pyramid: PyramidStart | None = None


@cache
def un_tfr() -> pd.DataFrame:
    """The bundled estimates, then the medium variant: period start by area. Never alter it."""
    return _by_period(load_bundled("world"))


@lru_cache(maxsize=2)
def _fetched_tfr(edition: str) -> pd.DataFrame:
    """The same of WPP 2024, which has no groups of countries; empty until it is fetched."""
    dataset = un_rates.dataset_in_use()
    return _by_period(dataset) if "tfr_projection" in dataset.tables else pd.DataFrame()


def _by_period(dataset: Dataset) -> pd.DataFrame:
    rates = dataset.tables["fertility_rates"]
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
    return _rows_of(settings.observations, area_id)


def dataset_observations(place: Place, area_id: str) -> pd.DataFrame:
    """The dataset's `tfr_observations` of a UN country or, for OWN, of the chosen area."""
    dataset = place.dataset
    if "tfr_observations" not in dataset.tables:
        return _rows_of((), area_id)
    lineage = dataset.areas.lineage(place.area_id)
    whole = [area for area in lineage if area == area_id or dataset.areas.level(area) == "country"]
    rows = dataset.rows("tfr_observations", [place.area_id] if area_id == OWN else whole)
    # "DHS 2013" and "DHS 2018" are one source: a lone survey's gap would all count as its bias.
    sources = rows["source"].astype(str).str.replace(r"\s+\d{4}(\W\d+)?$", "", regex=True)
    table = rows.assign(year=rows["date"], source=sources, method=rows["method"].astype(str))
    return table[OBSERVATION_COLUMNS].reset_index(drop=True)


def _all_observations(place: Place, settings: TrendSettings, area_id: str) -> pd.DataFrame:
    given = _rows_of((*settings.observations, *settings.reverse_survival), area_id)
    own = dataset_observations(place, area_id)
    if own.empty or given.empty:
        return given if own.empty else own
    # A survey that was also typed in counts once.
    typed = own.set_index(["year", "tfr"]).index.isin(given.set_index(["year", "tfr"]).index)
    return pd.concat([given, own[~typed]], ignore_index=True)


def _rows_of(observations: Iterable[Observation], area_id: str) -> pd.DataFrame:
    rows = (row for row in observations if row.area_id in (area_id, None))
    return as_table(rows, OBSERVATION_COLUMNS).astype({"year": float, "tfr": float})


def subject_of(place: Place, settings: TrendSettings) -> Subject:
    if settings.series == "own" and settings.own_series:
        series = as_series(settings.own_series)
        name, rows = "Your series", _all_observations(place, settings, OWN)
        return Subject(OWN, name, name, series, series.iloc[:0], (Note(_OWN),), rows)
    area_id = un_area(place)
    if area_id is None:
        raise MissingDataError(
            f"The UN has no fertility series for {place.name}. Choose a country, or choose "
            "'My own series' and enter one."
        )
    areas, edition = load_bundled("world").areas, un_rates.edition()
    name, rows = areas.name(area_id), _all_observations(place, settings, area_id)
    notes = []
    if settings.series == "own":
        notes.append("You have entered no series yet, so this is the UN's.")
    elif place.area_id != area_id and place.name != name:
        notes.append(f"This is all of {name}. To project {place.name}, choose 'My own series'.")
    if area_id == "CHN":
        notes.append(_CHINA)
    if areas.level(area_id) != "country":
        notes.append(_GROUP)
    if area_id in (fetched := _fetched_tfr(edition)):
        series, last = fetched[area_id], LAST_ESTIMATED + PERIOD
        told = (*map(Note, notes), Note(_FETCHED, "remark"))
        credit = f"UN {FETCHED_REVISION}"
        return Subject(area_id, name, credit, series.loc[:last], series.loc[last:], told, rows)
    series, last = un_tfr()[area_id], LAST_ESTIMATED
    recent = ~within_periods(rows["year"], [last]) & within_periods(rows["year"], [last + PERIOD])
    if settings.past == "observed" and recent.any():
        last += PERIOD
        notes.append(
            f"To use your latest observations, the past runs on to {period_label(last)}. "
            "The UN's figure for that period is mostly projected."
        )
    simulated = settings.past == "simulated"
    pyramid = None if simulated else pyramid_start(area_id, last + PERIOD, edition)
    credit, told = f"UN {UN_REVISION}", tuple(map(Note, notes))
    return Subject(area_id, name, credit, series.loc[:last], series.loc[last:], told, rows, pyramid)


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
