"""Made-up censuses of a real country, so that each method can be seen against a known truth."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from popest_core.arrays import Floats
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place, place_date
from popest_core.datasets.rates import Rates
from popest_core.demography.ages import Sex, five_year_edges
from popest_core.demography.graduation import single_age_death_rates, to_single_ages
from popest_core.demography.life_tables import SEX_RATIO_AT_BIRTH
from popest_core.demography.log_quadratic import model_life_table
from popest_core.demography.migration_ages import usual_migration_rates
from popest_core.demography.rate_schedules import DEATH_AGES, SEXES
from popest_core.errors import MissingDataError
from popest_core.methods.vital_rates.age_tables import Counts
from popest_core.methods.vital_rates.result import Input

# Simulations run on single ages; the last is open.
AGES = np.arange(101.0)
_GIRLS = 1 / (1 + SEX_RATIO_AT_BIRTH)
SHARE_OF_BIRTHS = {"female": _GIRLS, "male": 1 - _GIRLS, "both": 1.0}
# The UN's schedules here start at 15; girls of 10-14 get this share of the rate at 15-19.
_FERTILITY_UNDER_15 = 0.02
# The share of infant deaths that happen in the first six months.
_FIRST_HALF_YEAR = 0.75


@dataclass(frozen=True)
class Country:
    """A country at a date, with its UN population, and rates by single age."""

    code: str
    date: float
    # A place's rates, which may be its dataset's own; by default the country's UN rates.
    own: Rates | None = None

    @classmethod
    def of(cls, place: Place) -> "Country":
        if place.country is None or place.country not in load_bundled("world").areas:
            raise MissingDataError(
                f"{place.name} has no figures for this method, and is not in one country whose "
                "UN rates could stand in. Choose a country, or enter your own figures."
            )
        return cls(place.country, place_date(place), Rates.of(place))

    @property
    def rates(self) -> Rates:
        return self.own or Rates(self.code)

    @property
    def name(self) -> str:
        areas = load_bundled("world").areas
        return areas.name(self.code) if self.code in areas else self.code

    def simulated(self, counts: Counts, what: str) -> Input:
        origin = f"{what}, simulated from the UN’s figures for {self.name} in {int(self.date)}"
        for look_up in (self.rates.child_mortality, self.rates.tfr):
            with suppress(MissingDataError):
                found = look_up(self.date)
                origin += f" and {found.source}" if found.area_id else ""
        return Input(counts, origin, simulated=True)

    def death_rates(self, sex: Sex) -> Floats:
        with self._needing("death rates"):
            return by_single_age(self.rates.death_rates(self.date, sex).value)

    def fertility_rates(self) -> Floats:
        with self._needing("fertility rates"):
            rates = 5 * self.rates.fertility_rates(self.date).value.to_numpy()
        groups = np.r_[0, _FERTILITY_UNDER_15 * rates[0], rates, 0, 0]
        return to_single_ages(groups, np.r_[0, np.arange(10, 51, 5), AGES[-1]])

    def population(self, sex: Sex) -> Floats:
        world, edges = load_bundled("world"), five_year_edges(100)
        year = min(world.years, key=lambda year: abs(year + 0.5 - self.date))
        counts = world.counts([self.code], year, sex, edges).to_numpy()[0]
        return to_single_ages(counts, edges[:-1])

    def sample(self, sex: Sex, size: float, youngest: int = 0, oldest: int = 100) -> Floats:
        """The population, scaled to have `size` people between two ages."""
        people = self.population(sex)
        return people * size / people[youngest : oldest + 1].sum()

    @contextmanager
    def _needing(self, what: str) -> Iterator[None]:
        """Give a gap in the UN's figures the cure that this page has."""
        try:
            yield
        except MissingDataError:
            raise MissingDataError(
                f"The bundled UN figures have no {what} for {self.name} in {int(self.date)}. "
                "Choose another place or year, enter your own figures, or fetch WPP 2024."
            ) from None


def no_country(dataset: Dataset) -> str | None:
    """Why no example can be simulated for any of its areas, or None."""
    codes = {dataset.manifest.country, *dataset.areas.table["country"]}
    if any(code and code in load_bundled("world").areas for code in codes):
        return None
    return "It needs figures of your own, or a country whose UN rates could stand in."


def by_single_age(death_rates: Iterable[float]) -> Floats:
    """From rates at ages 0, 1, 5, ..., 100."""
    return _single_age_rates(tuple(death_rates)).copy()


@lru_cache(maxsize=1024)
def _single_age_rates(abridged: tuple[float, ...]) -> Floats:
    return single_age_death_rates(DEATH_AGES, np.array(abridged))


def model_single_age_rates(q5: float, sex: Sex) -> Floats:
    """The log-quadratic model's average schedule at AGES."""
    model = model_life_table(q5, 0, sex)
    return single_age_death_rates(model.ages, model.death_rate)[: len(AGES)]


def in_groups(single: Floats, ages: np.ndarray) -> Floats:
    """Single ages from 0, added into the five-year groups that start at `ages`."""
    return single[: len(single) // 5 * 5].reshape(-1, 5).sum(axis=1)[ages.astype(int) // 5]


def births_by_years_ago(fertility: Floats, yearly_growth: float = 0.0) -> Floats:
    """Births per woman by her age at the census (rows) and by whole years before it (columns)."""
    # In any year a woman spends half her time at one age and half at the next.
    in_year_of_reaching = (fertility + np.append(0, fertility[:-1])) / 2
    age_then = np.maximum(AGES[:, None] - AGES, 0).astype(int)
    return in_year_of_reaching[age_then] * np.exp(-yearly_growth * AGES)


def survival_to_census(death_rates: Floats, start_ages: Floats, yearly_decline: float) -> Floats:
    """Survival from exact ages (rows) over the last 0.5, 1.5, ..., 49.5 years (columns).

    `death_rates` hold at the census, and were higher before it if they have been declining.
    """
    hazard = np.append(0, np.cumsum(death_rates))
    ages, hazard = np.r_[0, 0.5, AGES + 1], np.insert(hazard, 1, _FIRST_HALF_YEAR * hazard[1])
    elapsed = np.arange(0, 50, 0.5)
    steps = np.diff(np.interp(start_ages[:, None] + elapsed, ages, hazard))
    years_ago = np.arange(0.5, 50) - (elapsed[:-1, None] + 0.25)
    return np.exp(-steps @ np.where(years_ago > 0, np.exp(yearly_decline * years_ago), 0))


@dataclass(frozen=True)
class Projection:
    """True counts by single age."""

    first: Floats
    second: Floats
    deaths_per_year: Floats
    # Over the whole interval, by the cohort's age at its end.
    net_migrants: Floats


def project(country: Country, sex: Sex, years: int, net_migration: float) -> Projection:
    """Carry the country's population forward under constant rates. Migration is per person-year."""
    first = np.array([country.population(each) for each in SEXES])
    half_year_risk = -np.expm1(-np.array([country.death_rates(each) for each in SEXES]) / 2)
    fertility, pattern = country.fertility_rates(), usual_migration_rates(AGES + 0.5)
    sex_shares = np.array([SHARE_OF_BIRTHS[each] for each in SEXES])
    people, deaths, migrants = first, np.zeros_like(first), np.zeros_like(first)
    for _ in range(years):
        births = (people[0] @ fertility) * sex_shares
        moving = people * pattern * (net_migration * people.sum() / (people @ pattern).sum())
        before_birthday = people * half_year_risk
        people = _a_year_older(people - before_birthday + moving, births)
        after_birthday = people * half_year_risk
        people = people - after_birthday
        deaths += before_birthday + after_birthday
        migrants = _a_year_older(migrants + moving, 0 * births)
    chosen = [sex in (each, "both") for each in SEXES]
    return Projection(*(a[chosen].sum(axis=0) for a in (first, people, deaths / years, migrants)))


def _a_year_older(people: Floats, newborn: Floats) -> Floats:
    return np.column_stack([newborn, people[:, :-2], people[:, -2:].sum(axis=1)])
