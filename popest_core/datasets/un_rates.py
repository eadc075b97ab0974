"""The UN's rates for a country: those of WPP 2024 if they were fetched, or else the bundled ones.

Methods ask `rates.Rates`, which puts a dataset's own first.
`when` is a decimal date, or the start and end of a period. The rates of a calendar year belong to
its middle, so 2020.5 gives those of 2020.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.un_bundled import BUNDLED, BundledRates
from popest_core.datasets.un_fetched import FetchedRates, fetched_rates
from popest_core.demography.dates import When, dates_and_weights
from popest_core.demography.rate_schedules import (
    DEATH_AGES,
    dying_before_five,
    fertility_schedule,
)
from popest_core.errors import MissingDataError

SPAN = (1950.5, 2100.5)
# The first and last rates also serve this many years beyond, as for the births before a 1950 count.
_REACH = 10

_used: ContextVar[list[str] | None] = ContextVar("editions_used", default=None)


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


def mortality_path(country: str, dates: Floats) -> Floats:
    """Death rates by date, sex (women, men) and age."""
    return _covering("death_rates", country, dates).mortality(country, dates)


def fertility_path(country: str, dates: Floats) -> Floats:
    """Fertility rates by date and age."""
    return _covering("fertility_rates", country, dates).fertility(country, dates)


def migration_path(country: str, dates: Floats) -> Floats:
    return _covering("migration_rates", country, dates).migration(country, dates)


def source(table: str, country: str, dates: Floats) -> str:
    """A phrase on where a country's rates at these dates come from."""
    remarks = [_covering(table, country, dates).revision(table, country, dates.max())]
    if dates.min() < SPAN[0] - 0.5:
        remarks.append(f"held level by popest before {int(SPAN[0])}")
    if dates.max() > SPAN[1] + 0.5:
        remarks.append(f"held level by popest after {int(SPAN[1])}")
    name = load_bundled("world").areas.name(country)
    return f"UN {table.replace('_', ' ')} for {name} ({'; '.join(remarks)})"


def dataset_in_use() -> Dataset:
    """The UN's tables for every country. Only the fetched ones include `tfr_projection`."""
    rates = _in_use()
    return rates.dataset if isinstance(rates, FetchedRates) else load_bundled("world")


def is_uns(dataset: Dataset, name: str) -> bool:
    """Whether a dataset's table is a copy of the bundled or the fetched one."""
    # This spares other data the wait for the world's tables.
    if dataset.areas.root != "WORLD":
        return False
    rows, fetched = dataset.tables[name], fetched_rates()
    copies = (load_bundled("world"), *([fetched.dataset] if fetched else []))
    return any(
        rows is each.tables.get(name) or rows.equals(each.tables.get(name)) for each in copies
    )


def edition() -> str:
    """Names the UN's rates in use. Whatever keeps a result that rests on them keys it by this."""
    return _in_use().key


def describe(edition: str) -> str:
    if edition == BUNDLED.key:
        return "the bundled ones (mortality and migration from WPP 2024, fertility from WPP 2022)"
    return "the fetched tables of WPP 2024"


@contextmanager
def editions_used() -> Iterator[list[str]]:
    """Lists the editions consulted inside the block, so that a result can name its own."""
    used: list[str] = []
    token = _used.set(used)
    try:
        yield used
    finally:
        _used.reset(token)
        for key in used:
            _record(key)


def _record(key: str) -> None:
    if (used := _used.get()) is not None and key not in used:
        used.append(key)


def _in_use() -> BundledRates | FetchedRates:
    rates = fetched_rates() or BUNDLED
    _record(rates.key)
    return rates


def _mean_death_rates(country: str, when: When) -> Floats:
    dates, weights = dates_and_weights(when)
    return np.tensordot(weights, mortality_path(country, dates), 1)


def _covering(table: str, country: str, dates: Floats) -> BundledRates | FetchedRates:
    what, areas = table.replace("_", " "), load_bundled("world").areas
    rates = next((each for each in (_in_use(), BUNDLED) if each.covers(table, country)), None)
    if rates is None:
        name = areas.name(country) if country in areas else f"'{country}'"
        fetchable = BUNDLED.covers("fertility_rates", country) and edition() == BUNDLED.key
        cure = "Fetch WPP 2024 on Your data, set" if fetchable else "Set"
        raise MissingDataError(
            f"The bundled UN figures have no {what} for {name}. {cure} them yourself, "
            "or give the ISO3 code of a similar country."
        )
    for date in (dates.min(), dates.max()):
        if not SPAN[0] - _REACH <= date <= SPAN[1] + _REACH:
            raise MissingDataError(
                f"The UN's {what} run from {int(SPAN[0])} to {int(SPAN[1])}, too far from "
                f"{date:.0f}. Set them yourself."
            )
    return rates
