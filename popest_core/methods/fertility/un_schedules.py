"""Real schedules from the bundled UN rates, for the empirical priors."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets import un_rates
from popest_core.datasets.bundled import load_bundled
from popest_core.demography.expected_children import PARENT_EDGES
from popest_core.demography.life_tables import abridged_ages, life_table, of_sex
from popest_core.methods.fertility.settings import ParentSex

# Later rates are projections.
_YEARS = range(1950, 2021, 10)
# Countries where about a tenth or more of adults had HIV, before treatment was widespread.
_EPIDEMIC_COUNTRIES = ("BWA", "LSO", "MWI", "NAM", "SWZ", "ZAF", "ZMB", "ZWE")
_EPIDEMIC_YEAR = 2000


@dataclass(frozen=True)
class LifeTables:
    """Rows are countries and years, from the lowest child mortality to the highest."""

    q5: Floats
    # L(0) of both sexes, then L(x) in the parents' age groups.
    person_years: Floats
    of_hiv_epidemics: Floats


def un_shares(country: str, date: float) -> Floats:
    """A country's shares of fertility by age. Rates rounded to zero keep a sliver."""
    rates = np.maximum(un_rates.fertility_rates(country, date).to_numpy(), 1e-5)
    return rates / rates.sum()


@cache
def un_fertility_shares() -> Floats:
    """The shares of every country in every tenth year, a schedule to a row."""
    keys = _country_rows("fertility_rates")[["area_id", "year"]].drop_duplicates()
    return np.array([un_shares(country, year + 0.5) for country, year in keys.to_numpy()])


@cache
def un_life_tables(sex: ParentSex) -> LifeTables:
    ages = abridged_ages(100)
    rates = _country_rows("death_rates").pivot(
        index=["area_id", "year"], columns=["sex", "age"], values="death_rate"
    )
    tables = {name: life_table(ages, rates[name], name) for name in PARENT_EDGES}
    girls, boys = tables.values()
    q5 = of_sex(girls.dying_between(0, 5), boys.dying_between(0, 5), "both")
    children = of_sex(girls.person_years, boys.person_years, "both")[:, :2].sum(axis=1)
    parents = tables[sex].person_years[:, np.isin(ages, PARENT_EDGES[sex][:-1])]
    lived, order = np.column_stack([children, parents]), np.argsort(q5)
    epidemic = rates.index.isin([(country, _EPIDEMIC_YEAR) for country in _EPIDEMIC_COUNTRIES])
    return LifeTables(q5[order], lived[order], lived[epidemic])


def _country_rows(table: str) -> pd.DataFrame:
    world = load_bundled("world")
    countries = world.areas.ids[world.areas.table["level"] == "country"]
    return world.rows(table, list(countries), _YEARS)
