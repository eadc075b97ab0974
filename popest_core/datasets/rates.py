"""A place's rates, which methods take as defaults: its dataset's own, or else the UN's.

`when` is a decimal date, or the start and end of a period over which the rates are averaged.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.own_rates import OwnRates, nearest_own
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex
from popest_core.demography.dates import When, dates_and_weights
from popest_core.demography.rate_schedules import (
    USUAL_CHILD_MORTALITY,
    USUAL_CHILDBEARING,
    death_schedule,
    dying_before_five,
    fertility_schedule,
    fitted_death_rates,
    fitted_fertility_rates,
    model_death_rates,
    with_child_mortality,
)
from popest_core.errors import MissingDataError

T = TypeVar("T")

# A dataset's figure serves this many years before and after its own.
_REACH = 10
# Migration has no trend to carry a figure along, so it serves fewer.
_MIGRATION_REACH = 5


@dataclass(frozen=True, eq=False)
class Sourced(Generic[T]):
    value: T
    # A phrase such as "UN death rates for Mexico (WPP 2024)".
    source: str
    # The area whose figures in the dataset these are; None if they are the UN's.
    area_id: str | None = None


@dataclass(frozen=True, eq=False)
class Rates:
    """The rates of an area, else of the nearest enclosing area, else the UN's for `country`.

    `Rates("MEX")` gives the UN's alone. Between and beyond a dataset's years, its ratio to the
    UN's rates is carried along their trend. Each method raises MissingDataError if nothing serves.
    """

    country: str | None
    dataset: Dataset | None = None
    area_id: str = ""

    @classmethod
    def of(cls, place: Place) -> "Rates":
        return cls(place.country, place.dataset, place.area_id)

    def death_rates(self, when: When, sex: Sex) -> Sourced[pd.Series]:
        """Deaths per person-year at ages 0, 1, 5, ..., 100. "both" is a cohort of both sexes."""
        if self.has_own_mortality:
            return self._death_rates(when, sex)
        found = _un_death_rates(self.country, when, sex, un_rates.edition())
        return Sourced(found.value.copy(), found.source)

    @property
    def has_own_mortality(self) -> bool:
        return any(self._candidates(table) for table in ("death_rates", "child_mortality"))

    def _death_rates(self, when: When, sex: Sex) -> Sourced[pd.Series]:
        dates, weights = dates_and_weights(when)
        path = self.mortality_path(dates)
        mean = np.tensordot(weights, path.value, 1)
        return Sourced(death_schedule(mean, sex), path.source, path.area_id)

    def mortality_path(self, dates: Floats) -> Sourced[Floats]:
        """Death rates by date, sex (women, men) and age (0, 1, 5, ..., 100), as far as 2100.

        A dataset's figures count if they are within reach of any of the dates.
        """
        dates = np.asarray(dates, dtype=float)
        by_age, children = self._own(dates, "death_rates", "child_mortality")
        own = children or by_age
        if own is None:
            rates = un_rates.mortality_path(self._country, dates)
            return Sourced(rates, un_rates.source("death_rates", self._country, dates))
        # The standard is needed at the dataset's dates too.
        every = np.concatenate([dates, *(each.dates for each in (by_age, children) if each)])
        rates, standard = self._standard_mortality(every, children)
        sources = []
        if by_age:
            known = rates[len(dates) :][: len(by_age.dates)]
            pairs = zip(by_age.rows, known, strict=True)
            fitted = np.array([fitted_death_rates(*pair) for pair in pairs])
            rates = rates * np.exp(by_age.at(every, np.log(fitted / known)))
            sources.append(by_age.source)
        if children:
            known = rates[-len(children.dates) :]
            fitted = with_child_mortality(known, children.figures("q5"))
            rates = rates * np.exp(children.at(every, np.log(fitted / known)))
            sources += [children.source] if by_age else [children.source, standard]
        return Sourced(rates[: len(dates)], ", with ".join(sources), own.area_id)

    def child_mortality(self, when: When) -> Sourced[float]:
        """The probability of dying before age five, both sexes."""
        dates, weights = dates_and_weights(when)
        path = self.mortality_path(dates)
        q5 = float(dying_before_five(np.tensordot(weights, path.value, 1)))
        return Sourced(q5, path.source, path.area_id)

    def fertility_rates(self, when: When) -> Sourced[pd.Series]:
        """Births per woman-year at ages 15, 20, ..., 45; the end groups take in those beyond."""
        dates, weights = dates_and_weights(when)
        by_age, totals = self._own(dates, "fertility_rates", "official_tfr")
        own = totals or by_age
        if own is None:
            rates = un_rates.fertility_path(self._country, dates)
            source = un_rates.source("fertility_rates", self._country, dates)
            return Sourced(fertility_schedule(weights @ rates), source)
        every = np.concatenate([dates, *(each.dates for each in (by_age, totals) if each)])
        rates = self._standard_fertility(every)
        if by_age:
            known = rates[len(dates) :][: len(by_age.dates)]
            pairs = zip(by_age.rows, known, strict=True)
            fitted = np.array([fitted_fertility_rates(*pair) for pair in pairs])
            # The pattern is the dataset's; only the level follows the UN's trend.
            rates = rates.sum(1, keepdims=True) * by_age.at(every, fitted / known.sum(1)[:, None])
        if totals:
            known_tfr = np.maximum(5 * rates[-len(totals.dates) :].sum(axis=1), 1e-9)
            rates = rates * totals.at(every, totals.figures("tfr") / known_tfr)[:, None]
        return Sourced(fertility_schedule(weights @ rates[: len(dates)]), own.source, own.area_id)

    def tfr(self, when: When) -> Sourced[float]:
        """Children per woman."""
        rates = self.fertility_rates(when)
        return Sourced(5 * float(rates.value.sum()), rates.source, rates.area_id)

    def net_migration(self, when: When) -> Sourced[float]:
        """Net migrants per person-year. `area_id` tells an area's own from an enclosing one's."""
        dates, weights = dates_and_weights(when)
        own = nearest_own(self._candidates("migration_rates"), dates, _MIGRATION_REACH)
        if own is None:
            rate = float(weights @ un_rates.migration_path(self._country, dates))
            return Sourced(rate, un_rates.source("migration_rates", self._country, dates))
        # Each year's figure holds for the whole of it.
        rates = own.at(np.floor(dates) + 0.5, own.figures("net_migration_rate"))
        return Sourced(float(weights @ rates), own.source, own.area_id)

    @property
    def _country(self) -> str:
        return self.country or ""

    def _own(
        self, dates: Floats, by_age: str, summary: str
    ) -> tuple[OwnRates | None, OwnRates | None]:
        """Rates by age, and their summary if that is of a nearer area or of nearer years."""
        rates, level = (nearest_own(self._candidates(t), dates, _REACH) for t in (by_age, summary))
        if rates and level and rates.remoteness(dates) <= level.remoteness(dates):
            return rates, None
        return rates, level

    def _candidates(self, table: str) -> list[OwnRates]:
        if table not in self._found:
            self._found[table] = OwnRates.around(self.dataset, self.area_id, table)
        return self._found[table]

    @cached_property
    def _found(self) -> dict[str, list[OwnRates]]:
        return {}

    def _standard_mortality(self, dates: Floats, children: OwnRates | None) -> tuple[Floats, str]:
        try:
            rates = un_rates.mortality_path(self._country, np.clip(dates, *un_rates.SPAN))
        except MissingDataError:
            q5 = np.full(len(dates), USUAL_CHILD_MORTALITY)
            if children:
                q5 = children.at(dates, children.figures("q5"))
            return model_death_rates(q5), "a model life table"
        return rates, un_rates.source("death_rates", self._country, dates)

    def _standard_fertility(self, dates: Floats) -> Floats:
        try:
            rates = un_rates.fertility_path(self._country, np.clip(dates, *un_rates.SPAN))
        except MissingDataError:
            return np.tile(USUAL_CHILDBEARING / 5, (len(dates), 1))
        return np.maximum(rates, 1e-6)


@lru_cache(maxsize=1024)
def _un_death_rates(country: str | None, when: When, sex: Sex, edition: str) -> Sourced[pd.Series]:
    """Kept, since the areas of a country all ask for the same."""
    return Rates(country)._death_rates(when, sex)
