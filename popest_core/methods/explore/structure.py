"""Indicators that follow from counts by age and sex alone. What the counts leave open is NaN."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from popest_core.datasets.dataset import Dataset
from popest_core.demography.ages import (
    Sex,
    age_limits,
    for_sex,
    group_ages,
    number_schedules,
    usual_sex,
)

_ALL_AGES = [0, np.inf]


def sex_covered(dataset: Dataset) -> Sex:
    """The one sex that a dataset counts, or "both"."""
    return usual_sex(dataset.rows("population"))


def structure(dataset: Dataset, area_ids: Sequence[str], years: Sequence[int]) -> pd.DataFrame:
    """A row for each area and year. Data of one sex give that sex's figures."""
    index = pd.MultiIndex.from_product([area_ids, years], names=["area_id", "year"])
    sex, every_year = sex_covered(dataset), dataset.rows("population", area_ids)
    rows = every_year[every_year["year"].isin(years)]
    totals = group_ages(every_year, "population", _ALL_AGES)
    broad = for_sex(group_ages(rows, "population", [0, 15, 65, np.inf]), sex)
    families = group_ages(rows, "population", [0, 5, 15, 50])

    population = for_sex(totals, sex)[0]
    children, women = for_sex(families, "both")[0], for_sex(families, "female")[15]
    everyone = broad.sum(axis=1, skipna=False)
    columns = {
        "population": population,
        "children_0_4": children,
        "women_15_49": women,
        "child_woman_ratio": 1000 * _ratio(children, women),
        "median_age": _median_age(rows, sex, population),
        "dependency": 100 * _ratio(broad[0] + broad[65], broad[15]),
        "under_15": 100 * _ratio(broad[0], everyone),
        "aged_65_plus": 100 * _ratio(broad[65], everyone),
        "sex_ratio": 100 * _ratio(for_sex(totals, "male")[0], for_sex(totals, "female")[0]),
        **_growth(dataset, population),
    }
    table = pd.DataFrame({name: column.reindex(index) for name, column in columns.items()})
    return table.assign(counted=index.isin(totals.index.droplevel("sex")))


def _ratio(numerator: pd.Series, denominator: pd.Series) -> pd.Series:
    return numerator / denominator.where(denominator > 0)


def _growth(dataset: Dataset, population: pd.Series) -> dict[str, pd.Series]:
    """Percent a year since each area's own previous total, and the year of that total."""
    known = population.dropna().sort_index()
    years = known.index.get_level_values("year")
    dates = years.map({year: dataset.manifest.decimal_date(year) for year in years.unique()})
    columns = {"log": np.log(known.where(known > 0)), "date": dates, "year": years}
    now = pd.DataFrame(columns, known.index, dtype=float)
    before = now.groupby(level="area_id").shift()
    growth = 100 * (now["log"] - before["log"]) / (now["date"] - before["date"])
    return {"growth": growth, "growth_since": before["year"].where(growth.notna()).astype("Int64")}


def _median_age(rows: pd.DataFrame, sex: Sex, population: pd.Series) -> pd.Series:
    younger = for_sex(_people_younger(rows), sex)
    ages, counts = younger.columns.to_numpy(float), younger.to_numpy()
    half = (population.where(population > 0).reindex(younger.index) / 2).to_numpy()
    # Rounding in the running totals must not carry an exact half into the next occupied group.
    reached = counts >= half[:, None] * (1 - 1e-12)
    found = np.flatnonzero(reached.any(axis=1))
    end = reached[found].argmax(axis=1)
    below, above = counts[found, end - 1], counts[found, end]
    medians = ages[end - 1] + (ages[end] - ages[end - 1]) * (half[found] - below) / (above - below)
    return pd.Series(medians, younger.index[found])


def _people_younger(rows: pd.DataFrame) -> pd.DataFrame:
    """For each area, year and sex, the people below each age; NaN inside its open group.

    Each keeps its own age groups, so one coarsely tabulated area costs the others nothing.
    """
    lower, upper = age_limits(rows)
    closed = np.isfinite(upper)
    ages = np.union1d(np.append(pd.unique(lower), 0), pd.unique(upper[closed]))
    schedule, keys = number_schedules(rows)

    # People per year of age: each group steps it up at its start and down at its end.
    per_year = (rows["population"].to_numpy() / (upper - lower))[closed]
    steps = np.zeros((len(keys), len(ages)))
    steps[schedule[closed], np.searchsorted(ages, lower[closed])] += per_year
    steps[schedule[closed], np.searchsorted(ages, upper[closed])] -= per_year
    younger = np.zeros_like(steps)
    younger[:, 1:] = np.cumsum(steps.cumsum(axis=1)[:, :-1] * np.diff(ages), axis=1)

    open_age = np.zeros(len(keys))
    open_age[schedule[~closed]] = lower[~closed]
    younger[ages > open_age[:, None]] = np.nan
    return pd.DataFrame(younger, keys, ages)
