"""Rates at any date from the tables of WPP 2024, once `services.wpp` has fetched them."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.library import downloads
from popest_core.datasets.un_bundled import BUNDLED, histories
from popest_core.demography.dates import interpolate
from popest_core.demography.rate_schedules import SEXES
from popest_core.errors import InputError

NAME = "wpp-2024"
# Death rates are means over this many years, from July to July: Haiti's earthquake of 2010 is half
# in each of two periods. Those of 2010-2015 are centred on 1 January 2013, and stand under 2013.
PERIOD = 5
YEARS_TO_MIDDLE = 3


@dataclass(frozen=True)
class FetchedRates:
    dataset: Dataset

    @property
    def key(self) -> str:
        return f"{NAME} {self.dataset.fingerprint}"

    def covers(self, table: str, country: str) -> bool:
        return table in self.dataset.tables and country in histories(self.dataset, table)

    def mortality(self, country: str, dates: Floats) -> Floats:
        """Each period keeps its mean, so that a crisis stays inside it.

        Within it, rates follow the gentler of the trends on its two sides, if those agree.
        """
        mid_years, rates = histories(self.dataset, "death_rates")[country]
        middles, logs = np.floor(mid_years), np.log(rates)
        steps = np.diff(logs, axis=0) / PERIOD
        before, after = np.vstack([steps[:1], steps]), np.vstack([steps, steps[-1:]])
        slopes = np.median([before, after, np.zeros_like(logs)], axis=0)
        period = np.searchsorted(middles[1:] - PERIOD / 2, dates, side="right")
        years = np.clip(dates - middles[period], -PERIOD / 2, PERIOD / 2)
        found = np.exp(logs[period] + slopes[period] * years[:, None])
        return found.reshape(len(dates), len(SEXES), -1)

    def fertility(self, country: str, dates: Floats) -> Floats:
        return interpolate(dates, *histories(self.dataset, "fertility_rates")[country])

    def migration(self, country: str, dates: Floats) -> Floats:
        known, rates = histories(self.dataset, "migration_rates")[country]
        found = np.interp(np.floor(dates) + 0.5, known, rates[:, 0])
        later = dates > known[-1] + 0.5
        if later.any() and BUNDLED.covers("migration_rates", country):
            found[later] = BUNDLED.migration(country, dates[later])
        return found

    def revision(self, table: str, country: str, last_date: float) -> str:
        last_year = int(histories(self.dataset, table)[country][0][-1])
        if table == "migration_rates" and last_date > last_year + 1:
            return f"WPP 2024 to {last_year}, then {BUNDLED.revision(table, country, last_date)}"
        return "WPP 2024"


def fetched_rates() -> FetchedRates | None:
    """None if they were never fetched or are damaged; results say which rates they used."""
    shelf = downloads()
    if NAME in shelf:
        with suppress(InputError, OSError):
            return FetchedRates(shelf.open(NAME))
    return None
