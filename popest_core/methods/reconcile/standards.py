"""The rates from which the priors start: the dataset's own, the UN's, or model schedules."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from popest_core.arrays import Floats
from popest_core.datasets import un_rates
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.own_rates import has_own
from popest_core.datasets.place import Place
from popest_core.datasets.rates import Rates, Sourced
from popest_core.demography.ages import Sex
from popest_core.demography.dates import When, dates_and_weights, interpolate
from popest_core.demography.rate_schedules import (
    SEXES,
    USUAL_CHILD_MORTALITY,
    USUAL_CHILDBEARING,
    death_schedule,
    model_death_rates,
)
from popest_core.errors import InputError, MissingDataError
from popest_core.methods.reconcile.censuses import Censuses
from popest_core.methods.reconcile.settings import ReconcileSettings

MOTHERS_EDGES = np.arange(15.0, 51.0, 5.0)
# Events of years this far outside the span of the censuses still say something about it.
REACH = 3
_YEARS_BETWEEN_FERTILITY_DATES = 2.5
# The rates of fewer people than this owe much to chance, and a TFR below this owes all to it.
_ENOUGH_PEOPLE, _LEAST_TFR = 5000, 0.5

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Schedules:
    """Rates at some dates (the first axis)."""

    dates: Floats
    rates: Floats
    # None for a model schedule.
    source: str | None = None
    # Whether they were measured for this very area, and not for one that encloses it.
    local: bool = False
    # Whether they are the dataset's, and not the UN's.
    own: bool = False

    def at(self, when: When) -> Floats:
        if not isinstance(when, tuple):
            return interpolate(np.array([when]), self.dates, self.rates)[0]
        dates, weights = dates_and_weights(when)
        return np.tensordot(weights, interpolate(dates, self.dates, self.rates), 1)


@dataclass(frozen=True, eq=False)
class Standard:
    country: str | None
    # Whether the censuses hold about as many people as that country does.
    is_whole: bool
    mortality: Schedules
    # Whether the adults' rates are local too: a figure for children says nothing of them.
    local_adults: bool
    fertility: Schedules
    # The mean net rate of each period, per person-year, if this very area has one.
    net_migration: tuple[Sourced[float], ...]

    @classmethod
    def of(cls, place: Place, settings: ReconcileSettings, censuses: Censuses) -> "Standard":
        country = _country(place, settings)
        rates, dataset = Rates(country, place.dataset, place.area_id), place.dataset
        whole = _is_whole(country, censuses)
        mortality = _mortality(rates, whole, censuses, settings)
        has_adults = has_own(dataset, "death_rates") and not (
            dataset.rows("death_rates", [place.area_id]).empty
        )
        net = [_if_known(rates.net_migration, span) for span in pairwise(censuses.dates.tolist())]
        local = [rate for rate in net if rate and _is_local(rate, rates, whole)]
        return cls(
            country,
            whole,
            mortality,
            whole or (mortality.local and has_adults),
            _fertility(rates, whole, censuses),
            tuple(local) if len(local) == len(net) else (),
        )

    @property
    def name(self) -> str | None:
        return load_bundled("world").areas.names.get(self.country, self.country)

    def death_rates(self, when: When, sex: Sex) -> Floats:
        """At DEATH_AGES; for a period, the mean."""
        by_sex = self.mortality.at(when)
        return death_schedule(by_sex, sex).to_numpy() if sex == "both" else by_sex[SEXES.index(sex)]

    def fertility_rates(self, when: When) -> Floats:
        """Between MOTHERS_EDGES. The model schedule has a TFR of 1."""
        return self.fertility.at(when)

    def tfr(self, start: float, end: float) -> float:
        """The average between two dates."""
        return 5 * float(self.fertility.at((start, end)).sum())


def _country(place: Place, settings: ReconcileSettings) -> str | None:
    if not settings.rates_from:
        return place.country
    try:
        return load_bundled("world").areas.find(settings.rates_from)
    except InputError as error:
        raise InputError(f"The UN's rates must come from a country. {error}") from None


def _is_whole(country: str | None, censuses: Censuses) -> bool:
    world = load_bundled("world")
    if country not in world.areas:
        return False
    year = min(world.years, key=lambda year: abs(year - censuses.dates[-1]))
    people = _people_by_country(year).get(str(country), 0)
    return bool(0.7 * people < censuses.everyone(-1) < 1.4 * people)


@cache
def _people_by_country(year: int) -> dict[Any, float]:
    rows = load_bundled("world").rows("population", years=[year])
    return rows.groupby("area_id", observed=True)["population"].sum().to_dict()


def _mortality(
    rates: Rates, whole: bool, censuses: Censuses, settings: ReconcileSettings
) -> Schedules:
    first, last = censuses.span
    start = max(first - REACH - 1, min(first, un_rates.SPAN[0]))
    dates = np.union1d(dates_and_weights((start, last + REACH + 1))[0], censuses.dates)
    if path := _if_known(rates.mortality_path, dates):
        local = _is_local(path, rates, whole) and censuses.everyone(-1) >= _ENOUGH_PEOPLE
        return Schedules(dates, path.value, path.source, local, path.area_id is not None)
    q5 = USUAL_CHILD_MORTALITY
    if settings.child_mortality:
        q5 = float(np.sqrt(np.prod(settings.child_mortality))) / 1000
    return Schedules(dates[:1], model_death_rates(np.array([q5])))


def _fertility(rates: Rates, whole: bool, censuses: Censuses) -> Schedules:
    first, last = censuses.span
    dates = np.linspace(first, last, 2 + int((last - first - 0.1) / _YEARS_BETWEEN_FERTILITY_DATES))
    found = [each for date in dates if (each := _if_known(rates.fertility_rates, float(date)))]
    if len(found) < len(dates):
        return Schedules(dates[:1], USUAL_CHILDBEARING[None] / 5)
    if rates.dataset and min(5 * each.value.sum() for each in found) < _LEAST_TFR:
        return _fertility(Rates(rates.country, None, rates.area_id), whole, censuses)
    return Schedules(
        dates,
        np.array([each.value for each in found]),
        " and ".join(dict.fromkeys(each.source for each in found)),
        all(_is_local(each, rates, whole) for each in found)
        and censuses.everyone(-1) >= _ENOUGH_PEOPLE,
        any(each.area_id for each in found),
    )


def _is_local(found: Sourced[T], rates: Rates, whole: bool) -> bool:
    return whole or found.area_id == rates.area_id


def _if_known(look_up: Callable[..., Sourced[T]], when: When | Floats) -> Sourced[T] | None:
    try:
        return look_up(when)
    except MissingDataError:
        return None
