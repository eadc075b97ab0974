"""Reverse survival against known fertility: Denmark's register, and the UN's pyramids."""

import numpy as np
import pandas as pd

from benchmarks.trends_data import read
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.demography.periods import PERIOD
from popest_core.methods.reverse_survival.checks import find_dip
from popest_core.methods.reverse_survival.estimates import estimate
from popest_core.methods.reverse_survival.result import ReverseSurvival
from popest_core.methods.reverse_survival.settings import ReverseSurvivalSettings
from popest_core.methods.trends.series import country_estimates

UN_YEARS = (1980, 2000, 2020)


def by_country(rows: pd.DataFrame) -> pd.DataFrame:
    """The UN's yearly `tfr`, by calendar year and ISO3 code."""
    annual = rows.pivot(index="year", columns="area_id", values="tfr")
    codes = load_bundled("world").areas.table["code"].astype(int).astype(str)
    return annual.rename(columns=dict(zip(codes, codes.index, strict=True)))


def scored(place: Place, truth: pd.Series, yearly: bool = False) -> pd.DataFrame:
    count = estimate(place, place.year, ReverseSurvivalSettings())
    rows = ReverseSurvival.series(count, yearly)
    dates, borne = np.append(truth.index, truth.index[-1] + 1), np.append(0, truth.cumsum())
    start, end = (np.interp(rows[edge], dates, borne) for edge in ("period_start", "period_end"))
    return rows.assign(
        truth=(end - start) / (1 if yearly else PERIOD),
        known_mortality=count.mortality_source is not None,
        dip=find_dip(count, place.country) is not None,
        area_id=place.area_id,
    )


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    error = 100 * (rows["q50"] / rows["truth"] - 1)
    covered = 100 * rows["truth"].between(rows["q10"], rows["q90"])
    figures = rows.assign(bias=error, error=error.abs(), coverage=covered).groupby("ages")
    how = {"truth": "size", "error": "median", "bias": "median", "coverage": "mean"}
    return figures.agg(how).rename(columns={"truth": "values"}).round(2)


def main() -> None:
    truth = by_country(read("tfr_annual_wpp2024"))
    denmark, world = load_bundled("denmark"), load_bundled("world")
    places = [Place.of(denmark, year=year) for year in denmark.years]
    print("Denmark, five years:\n", summary(pd.concat(scored(p, truth["DNK"]) for p in places)))
    yearly = pd.concat(scored(place, truth["DNK"], yearly=True) for place in places[::3])
    groups = pd.cut(yearly["ages"].astype(int), [0, 5, 10, 15], right=False).astype(str)
    print("Denmark, single years:\n", summary(yearly.assign(ages=groups)))
    countries = sorted(country_estimates()[0])
    for half, names in (("Tuning", countries[::2]), ("Held-out", countries[1::2])):
        rows = pd.concat(
            scored(Place.of(world, name, year, "country"), truth[name])
            for name in names
            for year in UN_YEARS
        )
        print(f"{half} countries, pyramids of {UN_YEARS}:\n", summary(rows))
        print(" without UN death rates:\n", summary(rows[~rows["known_mortality"]]))
        print(f" a dip would be flagged in {rows['dip'].mean():.1%}, were these censuses")


if __name__ == "__main__":
    main()
