"""The schedules of death and childbearing that stand in for what a place does not record."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from popest_core.arrays import Floats
from popest_core.datasets import un_rates
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex
from popest_core.demography.log_quadratic import log_death_rates
from popest_core.errors import InputError, MissingDataError
from popest_core.methods.reconcile.censuses import Censuses
from popest_core.methods.reconcile.settings import ReconcileSettings

MOTHERS_EDGES = np.arange(15.0, 51.0, 5.0)
# For a place that the UN does not cover: shares of the TFR at each of the mothers' ages, and the
# child mortality at which the model life table starts.
_USUAL_CHILDBEARING = np.array([0.09, 0.25, 0.28, 0.21, 0.115, 0.045, 0.01])
_USUAL_CHILD_MORTALITY = 0.04


@dataclass(frozen=True, eq=False)
class Standard:
    """A country's UN rates or, where the UN has none, model schedules."""

    country: str | None
    # The probability of dying before five that picks the model life table.
    child_mortality: float = _USUAL_CHILD_MORTALITY

    @classmethod
    def of(cls, place: Place, settings: ReconcileSettings) -> "Standard":
        country = place.country
        if settings.rates_from:
            try:
                country = load_bundled("world").areas.find(settings.rates_from)
            except InputError as error:
                raise InputError(f"The UN's rates must come from a country. {error}") from None
        if settings.child_mortality is None:
            return cls(country)
        return cls(country, float(np.sqrt(np.prod(settings.child_mortality))) / 1000)

    @property
    def name(self) -> str | None:
        return load_bundled("world").areas.names.get(self.country, self.country)

    @property
    def source(self) -> str:
        return f"UN rates for {self.name}"

    @cached_property
    def has_mortality(self) -> bool:
        return self._covered_by(un_rates.death_rates, "female")

    @cached_property
    def has_fertility(self) -> bool:
        return self._covered_by(un_rates.fertility_rates)

    def death_rates(self, date: float, sex: Sex) -> Floats:
        """At RATE_AGES."""
        if self.has_mortality:
            return self._at(un_rates.death_rates, date, sex)
        log_q5 = np.log(np.array(self.child_mortality))
        infants, *older = np.exp(log_death_rates(log_q5, np.zeros(()), sex, last_age=100))
        children = (-np.log1p(-self.child_mortality) - infants) / 4
        return np.array([infants, max(children, infants / 100), *older])

    def fertility_rates(self, date: float) -> Floats:
        """Between MOTHERS_EDGES. The model schedule has a TFR of 1."""
        if self.has_fertility:
            return self._at(un_rates.fertility_rates, date)
        return _USUAL_CHILDBEARING / 5

    def tfr(self, start: float, end: float) -> float:
        """The average between two dates."""
        dates = start + (end - start) * np.array([1, 3, 5]) / 6
        return 5 * float(np.mean([self.fertility_rates(date).sum() for date in dates]))

    def net_migration(self, dates: Floats) -> float | None:
        """The average rate per person-year."""
        if not self._covered_by(un_rates.net_migration_rate):
            return None
        spaced = np.linspace(dates[0], dates[-1], 5)
        return float(np.mean([self._at(un_rates.net_migration_rate, date) for date in spaced]))

    def is_whole_of(self, censuses: Censuses) -> bool:
        """Whether the censuses hold about as many people as the country does."""
        world = load_bundled("world")
        if self.country not in world.areas:
            return False
        year = min(world.years, key=lambda year: abs(year - censuses.dates[-1]))
        people = world.rows("population", [str(self.country)], [year])["population"].sum()
        return bool(0.7 * people < censuses.everyone(-1) < 1.4 * people)

    def _covered_by(self, look_up: Callable[..., Any], *sex: Sex) -> bool:
        if self.country is None:
            return False
        try:
            self._at(look_up, 2000.5, *sex)
        except MissingDataError:
            return False
        return True

    def _at(self, look_up: Callable[..., Any], date: float, *sex: Sex) -> Floats:
        return _looked_up(look_up, self.country, float(date), *sex)


@lru_cache(maxsize=4096)
def _looked_up(look_up: Callable[..., Any], *arguments: Any) -> Floats:
    return np.asarray(look_up(*arguments), dtype=float)
