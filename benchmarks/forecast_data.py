"""WPP 2019 and other real populations, as the projection studies need them."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.reference import REFERENCE_DATA
from popest_core.arrays import Floats
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.place import Place
from popest_core.demography.rate_schedules import SEXES
from popest_core.demography.ungrouping import ungroup
from popest_core.methods.forecast.counts import Whole
from popest_core.methods.forecast.evidence import Evidence, trend_of
from popest_core.methods.forecast.migration import RecentMigration
from popest_core.methods.forecast.model import AGES
from popest_core.methods.trends.settings import TrendSettings

# Estimates and the medium variant: the years of populations, and the starts of periods.
YEARS = np.arange(1950, 2101, 5)


@dataclass(frozen=True)
class Country:
    """Time is the first axis, then sex and age."""

    iso3: str
    population: Floats
    death_rates: Floats
    tfr: Floats
    childbearing: Floats
    sex_ratio: Floats
    net_migrants: Floats
    # Of the total, from 2025.
    width_80: Floats

    @property
    def totals(self) -> Floats:
        return self.population.sum(axis=(1, 2))

    @property
    def migration(self) -> Floats:
        """Net migrants per person-year."""
        return self.net_migrants / (5 * (self.totals[:-1] + self.totals[1:]) / 2)


def at(year: int) -> int:
    return int(np.flatnonzero(year == YEARS)[0])


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(next(REFERENCE_DATA.glob(f"{name}.csv*")), dtype={"area_id": str})


@cache
def countries() -> list[Country]:
    def arrays(rows: pd.DataFrame, value: str, *shape: int) -> dict[str, Floats]:
        rows = rows.sort_values([c for c in ("year", "period_start", "sex", "age") if c in rows])
        return {
            a: each.to_numpy().reshape(-1, *shape) for a, each in rows.groupby("area_id")[value]
        }

    def world(name: str) -> pd.DataFrame:
        return read(f"world/{name}")

    people = pd.concat([world("population_wpp2019"), world("population_projection_wpp2019")])
    ahead = world("tfr_projection_five_year").rename(columns={"median": "tfr"})
    tfr = pd.concat([world("tfr_five_year"), ahead]).query("revision == 2019")
    bands = world("total_population_projection_wpp2019").eval("width = upper_80 - lower_80")
    columns = [
        arrays(people.astype({"population": float}), "population", 2, 21),
        arrays(world("mortality_wpp2019"), "mx", 2, 22),
        arrays(tfr, "tfr"),
        arrays(world("percent_asfr_wpp2019").eval("share = percent_asfr / 100"), "share", 7),
        arrays(world("sex_ratio_at_birth_wpp2019"), "males_per_female"),
        arrays(world("net_migration_wpp2019"), "net_migrants"),
        arrays(bands, "width"),
    ]
    locations = world("locations").set_index("area_id")
    codes = locations["iso3"].fillna(locations["area_name"])
    return [
        Country(codes[area], *(column[area] for column in columns))
        for area in columns[0]
        if area != "900"
    ]


def with_total(rows: pd.DataFrame, name: str, level: str, country: str) -> Dataset:
    """A dataset of some areas and their sum."""
    keys = ["year", "sex", "age", "age_span"]
    total = rows.groupby(keys, dropna=False)["population"].sum().reset_index().assign(area_id=name)
    parts = rows[["area_id", "area_name"]].drop_duplicates("area_id")
    top = pd.DataFrame({"area_id": [name], "area_name": name, "level": "total", "parent_id": ""})
    areas = pd.concat([top, parts.assign(level=level, parent_id=name)])
    manifest = Manifest(name=name.lower(), title=name, nature="estimate", country=country)
    return Dataset(manifest, areas, {"population": pd.concat([total, rows[total.columns]])})


@cache
def florida(until: int) -> Dataset:
    rows = read("us/florida_county_population_1969_2016").query("year <= @until and year % 5 == 0")
    return with_total(rows, "Florida", "county", "USA")


def mesoregions(until: int) -> Dataset:
    rows = read("brazil/census_population_mesoregions").query("year <= @until")
    return with_total(rows, "Brazil", "mesoregion", "BRA")


def trend_from(country: Country, year: int) -> pd.DataFrame:
    """The trend model's trajectories, given only the country's TFR before `year`."""
    past = zip(YEARS[: at(year)].tolist(), country.tfr.tolist(), strict=False)
    series = tuple({"period_start": start, "tfr": tfr} for start, tfr in past)
    return trend_of(Place.of(load_bundled("world")), TrendSettings(series="own", own_series=series))


def evidence_of(country: Country, year: int, trend: pd.DataFrame, death_rates: Floats) -> Evidence:
    """What `gather` would find in `year`, had it only these figures."""
    now, periods = at(year), len(death_rates)
    counts = {year: ungroup(country.population[now], AGES.astype(float))}
    return Evidence(
        whole=Whole(Place.of(load_bundled("world"), year=year), SEXES, counts, AGES),
        is_country=True,
        tfr_now=country.tfr[now - 1],
        tfr=trend.loc[:, year:].to_numpy()[:, :periods],
        childbearing=np.tile(country.childbearing[now - 1], (periods, 1)),
        death_rates=death_rates,
        migration=RecentMigration.from_rates(country.migration[now - 4 : now][::-1]),
    )
