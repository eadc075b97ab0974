"""The UN's rates for a country. Methods ask `rates.Rates`, which puts a dataset's own first.

`when` is a decimal date, or the start and end of a period. The rates of a calendar year belong to
its middle, so 2020.5 gives those of 2020.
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
from popest_core.demography.dates import When, dates_and_weights, interpolate
from popest_core.demography.rate_schedules import (
    DEATH_AGES,
    death_schedule,
    dying_before_five,
    fertility_schedule,
)
from popest_core.errors import MissingDataError

SPAN = (1950.5, 2100.5)
# The first and last rates also serve this many years beyond, as for the births before a 1950 count.
_REACH = 10


def death_rates(country: str, when: When, sex: Sex) -> pd.Series:
    """Deaths per person-year at ages 0, 1, 5, ..., 100. "both" is a birth cohort of both sexes."""
    return death_schedule(_mean_death_rates(country, when), sex)


def child_mortality(country: str, when: When) -> float:
    """The probability of dying before age five, both sexes."""
    return float(dying_before_five(_mean_death_rates(country, when)))


def child_mortalities(countries_and_dates: Sequence[tuple[str, When]]) -> Floats:
    """`child_mortality` of many at once; NaN where the UN has no rates."""
    rates = np.full((len(countries_and_dates), 2, len(DEATH_AGES)), np.nan)
    for position, (country, when) in enumerate(countries_and_dates):
        with suppress(MissingDataError):
            rates[position] = _mean_death_rates(country, when)
    return dying_before_five(rates)


def fertility_rates(country: str, when: When) -> pd.Series:
    """Births per woman-year at ages 15, 20, ..., 45.

    The end groups take in the few births before 15 and after 49, so that the TFR is the UN's.
    """
    dates, weights = dates_and_weights(when)
    return fertility_schedule(weights @ fertility_path(country, dates))


def net_migration_rate(country: str, when: When) -> float:
    """Net migrants per person-year."""
    dates, weights = dates_and_weights(when)
    return float(weights @ migration_path(country, dates))


def mortality_path(country: str, dates: Floats) -> Floats:
    """Death rates by date, sex (women, men) and age."""
    known, rates = _history("death_rates", country, dates)
    # Mortality falls by a steady share rather than by a steady amount.
    return np.exp(interpolate(dates, known, np.log(rates))).reshape(len(dates), 2, -1)


def fertility_path(country: str, dates: Floats) -> Floats:
    """Fertility rates by date and age."""
    from_10_to_54 = interpolate(dates, *_history("fertility_rates", country, dates))
    return np.add.reduceat(from_10_to_54, [0, 2, 3, 4, 5, 6, 7], axis=1)


def migration_path(country: str, dates: Floats) -> Floats:
    return interpolate(dates, *_history("migration_rates", country, dates))[:, 0]


def source(table: str, country: str, dates: Floats) -> str:
    """A phrase on where a country's rates at these dates come from."""
    name = load_bundled("world").areas.name(country)
    return f"UN {table.replace('_', ' ')} for {name}"


def edition() -> str:
    """Names the UN's rates in use. Whatever keeps a result that rests on them keys it by this."""
    return "bundled"


def is_uns(name: str, table: pd.DataFrame) -> bool:
    """Whether a dataset's table is the bundled one of that name."""
    bundled = load_bundled("world").tables.get(name)
    return bundled is not None and (table is bundled or table.equals(bundled))


def _mean_death_rates(country: str, when: When) -> Floats:
    dates, weights = dates_and_weights(when)
    return np.tensordot(weights, mortality_path(country, dates), 1)


def _history(table: str, country: str, wanted: Floats) -> tuple[Floats, Floats]:
    """A country's dates and its rates at each, provided that they reach those wanted."""
    what, areas = table.replace("_", " "), load_bundled("world").areas
    if country not in _histories(table):
        name = areas.name(country) if country in areas else f"'{country}'"
        raise MissingDataError(
            f"The bundled UN figures have no {what} for {name}. Set them yourself, "
            "or give the ISO3 code of a similar country."
        )
    for date in (wanted.min(), wanted.max()):
        if not SPAN[0] - _REACH <= date <= SPAN[1] + _REACH:
            raise MissingDataError(
                f"The UN's {what} run from {int(SPAN[0])} to {int(SPAN[1])}, too far from "
                f"{date:.0f}. Set them yourself."
            )
    return _histories(table)[country]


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
