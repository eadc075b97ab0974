"""The UN's rates for a country at any date, which methods take as default priors.

Every `year` here is a decimal date. The rates of a calendar year belong to its middle, so 2020.5
gives those of 2020; dates in between are interpolated.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.tables import SCHEMAS
from popest_core.demography.ages import Sex
from popest_core.demography.life_tables import abridged_ages, life_table, of_sex
from popest_core.errors import MissingDataError

_DEATH_AGES = abridged_ages(100)
_FERTILITY_AGES = np.arange(15, 50, 5)

# The first and last rates also serve this many years beyond, as for the births before a 1950 count.
_REACH = 10


def death_rates(country: str, year: float, sex: Sex) -> pd.Series:
    """Deaths per person-year at ages 0, 1, 5, ..., 100. "both" is a birth cohort of both sexes."""
    female, male = _death_rates_by_sex(country, year)
    rates = female if sex == "female" else male
    if sex == "both":
        women = life_table(_DEATH_AGES, female, "female").person_years
        men = life_table(_DEATH_AGES, male, "male").person_years
        rates = of_sex(women * female, men * male, sex) / of_sex(women, men, sex)
    return pd.Series(rates, pd.Index(_DEATH_AGES.astype(int), name="age"), name="death_rate")


def child_mortality(country: str, year: float) -> float:
    """The probability of dying before age five, both sexes."""
    return float(_dying_before_five(*_death_rates_by_sex(country, year)))


def child_mortalities(countries_and_years: Sequence[tuple[str, float]]) -> Floats:
    """`child_mortality` of many at once; NaN where the UN has no rates."""
    rates = np.full((2, len(countries_and_years), len(_DEATH_AGES)), np.nan)
    for position, (country, year) in enumerate(countries_and_years):
        with suppress(MissingDataError):
            rates[:, position] = _death_rates_by_sex(country, year)
    return _dying_before_five(*rates)


def fertility_rates(country: str, year: float) -> pd.Series:
    """Births per woman-year at ages 15, 20, ..., 45.

    The end groups take in the few births before 15 and after 49, so that the TFR is the UN's.
    """
    from_10_to_54 = _interpolate(year, *_history("fertility_rates", country, year))
    rates = np.add.reduceat(from_10_to_54, [0, 2, 3, 4, 5, 6, 7])
    return pd.Series(rates, pd.Index(_FERTILITY_AGES, name="age"), name="fertility_rate")


def net_migration_rate(country: str, year: float) -> float:
    """Net migrants per person-year."""
    return float(_interpolate(year, *_history("migration_rates", country, year))[0])


def _dying_before_five(female: Floats, male: Floats) -> Floats:
    girls = life_table(_DEATH_AGES, female, "female").dying_between(0, 5)
    boys = life_table(_DEATH_AGES, male, "male").dying_between(0, 5)
    return of_sex(girls, boys, "both")


def _death_rates_by_sex(country: str, year: float) -> Floats:
    dates, rates = _history("death_rates", country, year)
    # Mortality falls by a steady share rather than by a steady amount.
    return np.exp(_interpolate(year, dates, np.log(rates))).reshape(2, -1)


def _interpolate(year: float, dates: Floats, values: Floats) -> Floats:
    position = float(np.interp(year, dates, np.arange(len(dates))))
    before = min(int(position), len(dates) - 2)
    return values[before] + (position - before) * (values[before + 1] - values[before])


def _history(table: str, country: str, year: float) -> tuple[Floats, Floats]:
    """A country's dates and its rates at each, provided that they reach `year`."""
    what, areas = table.replace("_", " "), load_bundled("world").areas
    if country not in _histories(table):
        name = areas.name(country) if country in areas else f"'{country}'"
        raise MissingDataError(
            f"The bundled UN figures have no {what} for {name}. Set them yourself, "
            "or give the ISO3 code of a similar country."
        )
    dates, rates = _histories(table)[country]
    if not dates[0] - _REACH <= year <= dates[-1] + _REACH:
        raise MissingDataError(
            f"The UN's {what} run from {int(dates[0])} to {int(dates[-1])}, too far from "
            f"{year:.0f}. Set them yourself."
        )
    return dates, rates


@cache
def _histories(table: str) -> dict[str, tuple[Floats, Floats]]:
    """For each area, its dates and one row of rates per date: women's ages, then men's."""
    rows = load_bundled("world").tables[table]
    years, rates = rows["year"].to_numpy(), rows[SCHEMAS[table].values[0]].to_numpy()
    histories = {}
    for area_id, positions in rows.groupby("area_id", observed=True).indices.items():
        dates = np.unique(years[positions]) + 0.5
        histories[str(area_id)] = dates, rates[positions].reshape(len(dates), -1)
    return histories
