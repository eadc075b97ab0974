"""The bundled UN series of TFR, in five-year periods."""

from functools import cache

import pandas as pd

from popest_core.datasets.bundled import load_bundled
from popest_core.demography.periods import period_means

UN_REVISION = "World Population Prospects 2022"
# The start of the last period that the revision estimates in full; later ones are projected.
LAST_ESTIMATED = 2015

# As at the UN, smaller countries are projected but do not inform the world's parameters.
_LEAST_POPULATION = 90_000


@cache
def un_tfr() -> pd.DataFrame:
    """Estimates, then the medium variant to 2100: period start by area. Never alter it."""
    rates = load_bundled("world").tables["fertility_rates"]
    births = rates["fertility_rate"] * rates["age_span"].astype(float)
    annual = births.groupby([rates["year"], rates["area_id"]], observed=True).sum().unstack()
    return period_means(annual.set_axis(annual.columns.astype(str), axis="columns"))


def country_estimates() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The estimates for the countries that inform the world's parameters, and for the rest."""
    world, estimates = load_bundled("world"), un_tfr().loc[:LAST_ESTIMATED]
    countries = [area for area in estimates if world.areas.level(area) == "country"]
    people = world.rows("population", countries, [2020]).groupby("area_id")["population"].sum()
    large = people.reindex(countries) >= _LEAST_POPULATION
    return estimates[large.index[large]], estimates[large.index[~large]]
