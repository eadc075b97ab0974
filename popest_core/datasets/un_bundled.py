"""Rates at any date from the bundled UN figures, which give mortality for every tenth year.

docs/validation/rates.md gives the reasons for the constants, and the errors that remain.
"""

from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from popest_core.arrays import Floats
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.tables import SCHEMAS
from popest_core.demography.dates import dates_and_weights, interpolate
from popest_core.demography.life_tables import life_table
from popest_core.demography.rate_schedules import DEATH_AGES, SEXES

_PANDEMIC_YEAR = 2020
# By calendar year, the share of 2020's excess deaths.
_PANDEMIC = {2020: 1.0, 2021: 1.0, 2022: 0.5}
_ADULTS = DEATH_AGES >= 15
# Wars and disasters stand out at the ages at which few otherwise die.
_YOUNG = (DEATH_AGES >= 5) & (DEATH_AGES < 25)
# A year is a crisis if the young die at this many times the rate of the decades on both sides.
_CRISIS = 3
# The cohorts under 80. Among older ones, the residual is mostly error in the death rates.
_MOVING_COHORTS = 16
_SIMILAR_COUNTRIES = 15


@lru_cache(maxsize=8)
def histories(dataset: Dataset, table: str) -> dict[str, tuple[Floats, Floats]]:
    """For each area, its dates and one row of figures per date: women's ages, then men's."""
    rows = dataset.tables[table]
    years, rates = rows["year"].to_numpy(), rows[SCHEMAS[table].values[0]].to_numpy()
    found = {}
    for area_id, positions in rows.groupby("area_id", observed=True).indices.items():
        dates = np.unique(years[positions]) + 0.5
        found[str(area_id)] = dates, rates[positions].reshape(len(dates), -1)
    return found


class BundledRates:
    key = "bundled"

    def covers(self, table: str, country: str) -> bool:
        # Migration is worked out from the populations, wherever fertility is known.
        return country in _world("death_rates" if table == "death_rates" else "fertility_rates")

    def projects_migration(self, country: str) -> bool:
        """If not, its future migration is only the latest rate held level."""
        return country in _world("migration_rates")

    def mortality(self, country: str, dates: Floats) -> Floats:
        known, usual, excesses = _usual_mortality_and_crises(country)
        # Mortality falls by a steady share rather than by a steady amount.
        log_rates = interpolate(dates, known, usual)
        for year, excess in excesses.items():
            log_rates[np.floor(dates) == year] += excess
        return np.exp(log_rates)

    def fertility(self, country: str, dates: Floats) -> Floats:
        from_10_to_54 = interpolate(dates, *_world("fertility_rates")[country])
        return np.add.reduceat(from_10_to_54, [0, 2, 3, 4, 5, 6, 7], axis=1)

    def migration(self, country: str, dates: Floats) -> Floats:
        counted, residuals = _world("population")[country][0], _residual_migration(country)
        rates = residuals[np.searchsorted(counted[1:-1], dates, side="right")]
        if not self.projects_migration(country):
            return rates
        known, published = _world("migration_rates")[country]
        ahead = known > counted[-1]
        return np.where(
            dates > counted[-1], np.interp(dates, known[ahead], published[ahead, 0]), rates
        )

    def revision(self, table: str, country: str, last_date: float) -> str:
        if table == "fertility_rates":
            return "WPP 2022"
        if table == "death_rates":
            return "WPP 2024, every tenth year"
        text = "the residual of WPP 2024’s populations"
        if last_date <= _world("population")[country][0][-1]:
            return text
        projected = self.projects_migration(country)
        return f"{text}, then {'its projection' if projected else 'held level by popest'}"


BUNDLED = BundledRates()


def _world(table: str) -> dict[str, tuple[Floats, Floats]]:
    return histories(load_bundled("world"), table)


@cache
def _usual_mortality_and_crises(country: str) -> tuple[Floats, Floats, dict[int, Floats]]:
    """Dates, the log rates at each without crises, and what each year of crisis adds to them."""
    dates, rates = _world("death_rates")[country]
    rates = rates.reshape(len(dates), len(SEXES), -1)
    logs, young = np.log(rates), np.log(rates[..., _YOUNG].sum(axis=(1, 2)))
    usual = logs.copy()
    excesses: dict[int, Floats] = {}
    for at, year in enumerate(dates[dates < _PANDEMIC_YEAR + 1].astype(int)):
        if at:
            trend, around = (logs[at - 1] + logs[at + 1]) / 2, max(young[at - 1], young[at + 1])
        else:
            trend, around = 2 * logs[1] - logs[2], max(2 * young[1] - young[2], young[1])
        excess = np.maximum(logs[at] - trend, 0)
        if year == _PANDEMIC_YEAR:
            excesses |= {each: share * excess * _ADULTS for each, share in _PANDEMIC.items()}
        elif young[at] - around > np.log(_CRISIS):
            excesses[year] = excess
        usual[at] -= excesses.get(year, 0)
    return dates, usual, excesses


@cache
def _residual_migration(country: str) -> Floats:
    """Net migrants per person-year between each of the UN's populations and the next."""
    dates, people = _world("population")[country]
    people = people.reshape(len(dates), len(SEXES), -1)
    rates = np.array([_period_mortality(country, *pair) for pair in pairwise(dates)])
    migrants = np.zeros(len(rates))
    for row, sex in enumerate(SEXES):
        lived = life_table(DEATH_AGES, rates[:, row], sex).person_years
        lived = np.add.reduceat(lived, [0, *range(2, len(DEATH_AGES))], axis=1)
        before, after = slice(_MOVING_COHORTS), slice(1, _MOVING_COHORTS + 1)
        survival = lived[:, after] / lived[:, before]
        gained = people[1:, row, after] - survival * people[:-1, row, before]
        # Migrants ran half of the period's risk.
        migrants += (2 * gained / (1 + survival)).sum(axis=1)
    totals = people.sum(axis=(1, 2))
    return migrants / (np.diff(dates) * (totals[:-1] + totals[1:]) / 2)


def _period_mortality(country: str, start: float, end: float) -> Floats:
    """A country without death rates borrows the median of those nearest to it in fertility."""
    if BUNDLED.covers("death_rates", country):
        dates, weights = dates_and_weights((start, end))
        return np.tensordot(weights, BUNDLED.mortality(country, dates), 1)
    middle = (start + end) / 2
    fertility, mortality = _every_country(middle)
    gaps = np.abs(fertility - BUNDLED.fertility(country, np.array([middle])).sum())
    return np.median(mortality[np.argsort(gaps)[:_SIMILAR_COUNTRIES]], axis=0)


@cache
def _every_country(date: float) -> tuple[Floats, Floats]:
    dates, countries = np.array([date]), _world("death_rates")
    fertility = np.array([BUNDLED.fertility(country, dates).sum() for country in countries])
    return fertility, np.concatenate([BUNDLED.mortality(country, dates) for country in countries])
