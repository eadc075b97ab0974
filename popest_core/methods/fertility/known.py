"""Known TFRs of the five years that a pyramid describes: official, the UN's or typed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import PERIOD_YEARS, official_series, official_tfr
from popest_core.datasets.own_rates import has_own
from popest_core.datasets.rates import Rates
from popest_core.errors import MissingDataError
from popest_core.methods.fertility.enclosing import common_lineage
from popest_core.methods.fertility.pyramids import read_pyramids
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

# A file's whole may be one province. It is the country if its women are about as many as the UN's.
_SAME_SIZE = 1.33


@dataclass(frozen=True)
class KnownTfr:
    area_id: str
    sex: ParentSex
    tfr: float
    # "official", "UN’s" or "typed".
    source: str
    # How many of the five years it covers.
    years: int = PERIOD_YEARS

    def describe(self, dataset: Dataset) -> str:
        whose = "men’s " * (self.sex == "male")
        name = dataset.areas.name(self.area_id)
        return f"the {self.source} {whose}TFR of {name}, {self.tfr:.2f}"


def period_of(years: float) -> str:
    """What an official figure from so many years is, set beside a pyramid."""
    if years >= PERIOD_YEARS:
        return "the mean of the same five years as the pyramid"
    span = "one year" if years == 1 else f"{years:.0f} years"
    return f"for {span} only, while a pyramid describes five"


def official_means(dataset: Dataset, index: pd.MultiIndex, sex: ParentSex) -> pd.DataFrame:
    """The `mean` of the official figures of the five years before each count, and their `count`.

    In an unbroken series, each calendar year weighs as much as it overlaps those five.
    """
    found, series = official_tfr(dataset, index, sex), official_series(dataset, sex)
    if series["year"].nunique() < PERIOD_YEARS:
        return found
    by_year = series.pivot(index="area_id", columns="year", values="tfr")
    area_ids, years = (index.get_level_values(level) for level in ("area_id", "year"))
    for year in years.unique():
        end = dataset.manifest.decimal_date(year)
        calendar = np.arange(np.floor(end) - PERIOD_YEARS, np.ceil(end)).astype(int)
        overlaps = np.minimum(calendar + 1, end) - np.maximum(calendar, end - PERIOD_YEARS)
        figures = by_year.reindex(index=area_ids, columns=calendar).to_numpy()
        means = figures @ overlaps / PERIOD_YEARS
        unbroken = (years == year) & np.isfinite(means)
        found["mean"] = np.where(unbroken, means, found["mean"])
        found["count"] = np.where(unbroken, PERIOD_YEARS, found["count"])
    return found


def find_known_tfr(
    dataset: Dataset,
    area_ids: Sequence[str],
    year: int,
    settings: FertilitySettings,
    sex: ParentSex,
) -> KnownTfr | None:
    """That of the nearest area that holds all these and has one. For men it may be women's."""
    around = common_lineage(dataset, area_ids)
    if settings.benchmark == "typed":
        typed = settings.benchmark_tfr
        return None if typed is None else KnownTfr(around[0], settings.sexes[0], typed, "typed")
    if settings.benchmark != "un" and has_own(dataset, "official_tfr"):
        index = pd.MultiIndex.from_product([around, [year]], names=["area_id", "year"])
        sexes: tuple[ParentSex, ...] = ("male", "female") if sex == "male" else ("female",)
        by_sex = {each: official_means(dataset, index, each).to_numpy() for each in sexes}
        for step, area_id in enumerate(around):
            for each, figures in by_sex.items():
                mean, count = figures[step]
                if mean > 0:
                    return KnownTfr(area_id, each, float(mean), "official", int(count))
    country, end = dataset.country_of(around[0]), dataset.manifest.decimal_date(year)
    of_country = [area for area in around if dataset.country_of(area) == country]
    if country and _is_the_country(dataset, of_country[-1], country, year):
        with suppress(MissingDataError):
            tfr = Rates(country).tfr((end - PERIOD_YEARS, end)).value
            return KnownTfr(of_country[-1], "female", tfr, "UN’s")
    return None


def _is_the_country(dataset: Dataset, area_id: str, country: str, year: int) -> bool:
    if dataset.areas.level(area_id) == "country":
        return True
    world = load_bundled("world")
    nearest = min(world.years, key=lambda each: abs(each - year))
    ours = read_pyramids(dataset, [area_id], [year], "female").all_parents[0]
    uns = read_pyramids(world, [country], [nearest], "female").all_parents[0]
    return bool(uns / _SAME_SIZE < ours < uns * _SAME_SIZE)
