"""Recorded migrants by age, sex and period, set beside the cohorts (Borges 2018, section 5.3)."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.demography.ages import age_limits
from popest_core.demography.dates import dates_and_weights
from popest_core.methods.reconcile.censuses import Censuses

_COUNTS = ["immigrants", "emigrants", "net_migrants"]
# A record serves years this far from its own: a census asks only about the last few.
_REACH = 10


@dataclass(frozen=True, eq=False)
class _Record:
    """The migrants of one run of years, by their age at its end."""

    start: float
    years: float
    rows: pd.DataFrame
    # The share of each row's people (rows) that belongs to each of the censuses' sexes.
    sexes: Floats

    def distance(self, date: float) -> float:
        return max(self.start - date, date - self.start - self.years, 0)


@dataclass(frozen=True, eq=False)
class Migrants:
    """A year without a record repeats the nearest one's numbers and ages."""

    censuses: Censuses
    rows: pd.DataFrame

    @cached_property
    def _records(self) -> list[_Record]:
        if self.rows.empty:
            return []
        found = (
            _record(float(year), float(years), rows, self.censuses)
            for (year, years), rows in self.rows.groupby(["year", "year_span"])
        )
        return [record for record in found if record]

    @cached_property
    def usable(self) -> bool:
        """Whether every period has a record within reach."""
        dates = self.censuses.dates
        return all(
            any(record.distance(middle) <= _REACH for record in self._records)
            for middle in (dates[:-1] + dates[1:]) / 2
        )

    @property
    def has_ages(self) -> bool:
        return self.usable and all(record.rows["age"].any() for record in self._records)

    @property
    def share_recorded(self) -> float:
        """Of the time between the first census and the last."""
        dates, weights = dates_and_weights(self.censuses.span)
        return float(weights @ [self._nearest(date).distance(date) == 0 for date in dates])

    def crude_rates(self, period: int) -> Floats:
        """In, out and net, per person-year. The first two are NaN if only the net is recorded."""
        counts = sum(
            share * record.sexes.sum(axis=1) @ record.rows.reindex(columns=_COUNTS).to_numpy(float)
            for (record, _), share in self._parts(period).items()
        )
        return np.asarray(counts) / self.censuses.person_years(period)

    def net_by_slice(self, period: int, usual: Floats) -> Floats:
        """The period's net migrants. Within an age group they are shared out as `usual` is."""
        bounds = self.censuses.cohorts.bounds - self.censuses.dates[0]
        migrants = np.zeros_like(usual)
        for (record, end), share in self._parts(period).items():
            lower, upper = (limit[:, None] for limit in age_limits(record.rows))
            inside = np.diff(np.clip(bounds + end, lower, upper)) / np.diff(bounds)
            weights = inside[:, None] * usual.reshape(record.sexes.shape[1], -1)
            weights /= np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)
            net = record.rows["net_migrants"].to_numpy()[:, None] * record.sexes
            migrants += share * (net[..., None] * weights).sum(axis=0).ravel()
        return migrants

    def _nearest(self, date: float) -> _Record:
        return min(self._records, key=lambda record: (record.distance(date), record.years))

    def _parts(self, period: int) -> dict[tuple[_Record, float], float]:
        """The share of each record that falls in a period, by the date to which its ages refer."""
        start, end = self.censuses.pair(period).dates
        parts: dict[tuple[_Record, float], float] = defaultdict(float)
        for date, weight in zip(*dates_and_weights((start, end)), strict=True):
            record = self._nearest(date)
            repeats = np.ceil((date - record.start) / record.years)
            parts[record, record.start + repeats * record.years] += (
                weight * (end - start) / record.years
            )
        return parts


def _record(start: float, years: float, rows: pd.DataFrame, censuses: Censuses) -> _Record | None:
    """None if it lacks one of the censuses' sexes."""
    sexes, recorded = censuses.sexes, set(rows["sex"])
    if set(sexes) <= recorded:
        shares = [rows["sex"] == sex for sex in sexes]
    elif sexes == ("both",) and {"female", "male"} <= recorded:
        shares = [rows["sex"] != "both"]
    elif "both" in recorded:
        shares = [(rows["sex"] == "both") / 2] * len(sexes)
    else:
        return None
    table = np.array(shares, dtype=float).T
    used = table.any(axis=1)
    return _Record(start, years, rows[used], table[used])
