"""What a user enters by file or grid: observations, their sources' errors, and a series."""

from collections.abc import Iterable, Mapping
from typing import Self, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from popest_core.datasets.areas import plain_name
from popest_core.datasets.bundled import load_bundled
from popest_core.demography.periods import PERIOD, period_means
from popest_core.errors import InputError

OBSERVATION_COLUMNS = ["year", "tfr", "source", "method"]
# Stands where a country's code would, for a user's own series.
OWN = "own"
UNLABELLED = "Unknown"

_TFR_LIMITS = (0.3, 15)
_SERIES_YEARS = (1700, 2050)
_LEAST_PERIODS = 3
_ERROR_LIMITS = (0.001, 5)
_HEADINGS = {
    "year": ("year", "date"),
    "period_start": ("period start",),
    "tfr": ("tfr", "total fertility rate", "total fertility"),
    "source": ("source",),
    "method": ("method",),
    "area_id": ("iso3", "area id", "country code", "country", "area name"),
}


class Entry(BaseModel):
    """One row that a user entered."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class _Rate(Entry):
    tfr: float

    @model_validator(mode="after")
    def _possible(self) -> Self:
        low, high = _TFR_LIMITS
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


class SourceError(Entry):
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


EntryT = TypeVar("EntryT", bound=Entry)


def entry(kind: type[EntryT], values: Mapping[str, object], where: str) -> EntryT:
    """An entry from a row, in which an empty cell takes the default. `where` names the row."""
    try:
        return kind(**{name: value for name, value in values.items() if not _empty(value)})
    except ValidationError as error:
        problem = error.errors()[0]
    if problem["type"] == "value_error":
        raise InputError(f"{where}: {problem['ctx']['error']}")
    column = problem["loc"][0]
    if problem["type"] == "missing":
        raise InputError(f"{where} has no {column}. Fill it in, or remove the row.")
    raise InputError(f"{where}: {column} cannot be '{problem['input']}'. {problem['msg']}.")


def as_table(entries: Iterable[Entry], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame([vars(row) for row in entries], columns=columns)


def read_observations(table: pd.DataFrame, area_id: str | None = None) -> tuple[Observation, ...]:
    """The rows of a table with `year` and `tfr`, and perhaps `source`, `method` and a country.

    Given an `area_id`, they are that area's rows alone. A country that the UN series do not have
    keeps the label that the table gives it.
    """
    table = _named_columns(table, "year", [*OBSERVATION_COLUMNS, "area_id"])
    for column in table.columns.intersection(["source", "method", "area_id"]):
        table[column] = _spelt_alike(table[column].map(_as_text))
    if "area_id" in table and area_id == OWN:
        _check_one_area(table)
    elif "area_id" in table:
        codes = {label: _country_code(label) for label in table["area_id"].unique()}
        table["area_id"] = table["area_id"].map(codes)
        table = table if area_id is None else table[table["area_id"] == area_id]
        if table.empty:
            raise InputError(f"The table has no row for {area_id}. Choose a country that it has.")
    if area_id is not None:
        table = table.assign(area_id=area_id)
    return _entries(Observation, table)


def _spelt_alike(labels: pd.Series) -> pd.Series:
    """ "DHS", "dhs" and "DHS." are one source, under the spelling that comes first."""
    first: dict[str, str] = {}
    spelling = {
        label: first.setdefault(" ".join(label.casefold().strip(".").split()), label)
        for label in labels.unique()
    }
    return labels.map(spelling)


def read_series(table: pd.DataFrame) -> tuple[PeriodRate, ...]:
    """A series from `tfr` by five-year `period_start`, or by calendar `year` without gaps."""
    by_period = any(plain_name(str(heading)) in _HEADINGS["period_start"] for heading in table)
    time = "period_start" if by_period else "year"
    table = _named_columns(table, time, [time, "tfr", "area_id"])
    _check_one_area(table)
    rows = _entries(PeriodRate, table[[time, "tfr"]].rename(columns={time: "period_start"}))
    if not by_period:
        annual = as_series(rows)
        if (np.diff(annual.index) != 1).any():
            raise InputError(
                "Give one TFR for every year, without gaps. If each figure is for five years, "
                "head their first years period_start."
            )
        means = period_means(annual.to_frame())["tfr"].round(4)
        rows = tuple(PeriodRate(period_start=start, tfr=tfr) for start, tfr in means.items())
    check_series(as_series(rows))
    return rows


def as_series(rows: Iterable[PeriodRate]) -> pd.Series:
    return as_table(rows, ["period_start", "tfr"]).set_index("period_start")["tfr"].sort_index()


def check_series(series: pd.Series) -> None:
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


def _entries(kind: type[EntryT], table: pd.DataFrame) -> tuple[EntryT, ...]:
    rows = zip(table.index, table.to_dict("records"), strict=True)
    return tuple(entry(kind, values, f"Row {number}") for number, values in rows)


def _named_columns(table: pd.DataFrame, time: str, wanted: list[str]) -> pd.DataFrame:
    headings = {plain_name(str(heading)): heading for heading in table}
    found = {}
    for name in wanted:
        matches = [headings[alias] for alias in _HEADINGS[name] if alias in headings]
        if matches:
            found[name] = table[matches[0]]
        elif name in (time, "tfr"):
            raise InputError(
                f"The table has no column headed {name}, only {', '.join(map(str, table))}. "
                "Rename the one that holds it."
            )
    return pd.DataFrame(found)


def _check_one_area(table: pd.DataFrame) -> None:
    if "area_id" in table and table["area_id"].nunique() > 1:
        raise InputError("The table covers several areas. Keep the rows of just one.")


def _country_code(label: str) -> str:
    try:
        return load_bundled("world").areas.find(label.lstrip("0"))
    except InputError:
        return label


def _as_text(cell: object) -> str:
    if _empty(cell):
        return ""
    return f"{cell:g}" if isinstance(cell, float) else str(cell).strip()


def _empty(cell: object) -> bool:
    return bool(pd.isna(cell)) or cell == ""
