"""A dataset's own censuses and deaths, as input for the classical methods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex, age_label, common_edges, for_sex, group_ages
from popest_core.demography.dates import population_at
from popest_core.errors import InputError, MissingDataError
from popest_core.methods.vital_rates.counts import Counts
from popest_core.methods.vital_rates.findings import Input
from popest_core.methods.vital_rates.forms import aligned_note
from popest_core.methods.vital_rates.method import SEX_WORDS

# A column of input as a table's name and the weight of each of its years.
Recipe = tuple[str, Mapping[int, float]]


@dataclass(frozen=True)
class CensusPair:
    years: tuple[int, int]
    dates: tuple[float, float]

    @classmethod
    def at(cls, dataset: Dataset, moments: Sequence[float]) -> "CensusPair":
        """Whole years take the dataset's reference dates; any fraction makes both exact dates."""
        first, second = sorted(moments)
        years = int(first), int(second)
        if years[0] == years[1] or not set(years) <= set(dataset.years):
            raise InputError(
                f"{dataset.manifest.title} does not have two censuses in {years[0]} and "
                f"{years[1]}. Choose two of {', '.join(map(str, dataset.years))}."
            )
        if first % 1 or second % 1:
            return cls(years, (first, second))
        date = dataset.manifest.decimal_date
        return cls(years, (date(years[0]), date(years[1])))

    @classmethod
    def around(cls, place: Place, interval: float) -> "CensusPair":
        """The place's year and the census nearest `interval` years before it, or else after."""
        others = [year for year in place.dataset.years if year != place.year]
        if not others:
            raise MissingDataError(
                f"{place.dataset.manifest.title} has one census, and this method needs two. "
                "Add an earlier one."
            )
        earlier = [year for year in others if year < place.year]
        other = min(earlier or others, key=lambda year: abs(abs(year - place.year) - interval))
        return cls.at(place.dataset, (other, place.year))

    @property
    def years_apart(self) -> float:
        return self.dates[1] - self.dates[0]

    def __str__(self) -> str:
        return f"{self.years[0]}–{self.years[1]}"

    def censuses(self) -> dict[str, Recipe]:
        first, second = (("population", {year: 1.0}) for year in self.years)
        return {"first_census": first, "second_census": second}

    def death_weights(self, dataset: Dataset) -> dict[int, float]:
        """Each year by its share of the interval or, where some are lacking, those there are."""
        overlaps = {
            year: min(year + 1, self.dates[1]) - max(year, self.dates[0])
            for year in range(self.years[0], self.years[1] + 1)
        }
        needed = {year: part / self.years_apart for year, part in overlaps.items() if part > 0}
        recorded = death_years(dataset)
        if set(needed) <= set(recorded):
            return needed
        found = [year for year in recorded if year in overlaps]
        return {year: 1 / len(found) for year in found}


def death_years(dataset: Dataset) -> list[int]:
    deaths = dataset.tables.get("deaths")
    return [] if deaths is None else sorted(map(int, deaths["year"].unique()))


def sex_in(dataset: Dataset, sex: Sex) -> Sex:
    """`sex`, but where both are asked of a dataset that has just one, that one."""
    present = set(dataset.rows("population")["sex"].unique())
    return present.pop() if sex == "both" and len(present) == 1 else sex


def read_areas(
    dataset: Dataset, area_ids: Sequence[str], sex: Sex, recipes: Mapping[str, Recipe]
) -> dict[str, Counts | str]:
    """Each area's counts in the finest groups that its tables share, or why it has none."""
    parts = []
    for name, (table, weights) in recipes.items():
        rows = dataset.rows(table, area_ids, list(weights)).rename(columns={table: "count"})
        parts.append((rows if sex == "both" else rows[rows["sex"] == sex]).assign(column=name))
    rows = pd.concat(parts, ignore_index=True)
    absent = f"It has no figures for {SEX_WORDS[sex]} in these years."
    found: dict[str, Counts | str] = dict.fromkeys(area_ids, absent)
    # Areas are read in batches with the same age groups, so that a coarse one spoils no other.
    groups = rows.groupby("area_id", observed=True)["age"]
    for _, batch in rows.groupby([groups.transform("sum"), groups.transform("size")]):
        found |= _read_batch(batch, sex, recipes)
    return found


def _read_batch(
    rows: pd.DataFrame, sex: Sex, recipes: Mapping[str, Recipe]
) -> dict[str, Counts | str]:
    area_ids = [str(area_id) for area_id in rows["area_id"].unique()]
    edges = common_edges(rows)
    if edges[0] != 0 or np.isfinite(edges[-1]):
        return dict.fromkeys(area_ids, "Its ages must run from 0 to an open group such as 80+.")
    problems, columns = {}, {}
    for name, (table, weights) in recipes.items():
        grouped = for_sex(group_ages(rows[rows["column"] == name], "count", edges), sex)
        wanted = pd.MultiIndex.from_product([area_ids, list(weights)])
        by_year = grouped.reindex(wanted).to_numpy(float).reshape(len(area_ids), len(weights), -1)
        columns[name] = np.array(list(weights.values())) @ by_year
        for area, year, age in np.argwhere(np.isnan(by_year))[::-1]:
            problems[area_ids[area]] = (
                f"It has no {table} of {SEX_WORDS[sex]} aged {age_label(*edges[age : age + 2])} in "
                f"{list(weights)[year]}. Add the missing rows, with 0 where there are none."
            )
    open_ages = rows.loc[rows["age_span"].isna(), "age"]
    notes = (aligned_note(edges[-2]),) if open_ages.nunique() > 1 else ()
    counts = {
        area_id: Counts(edges[:-1], {name: rows[row] for name, rows in columns.items()}, notes)
        for row, area_id in enumerate(area_ids)
    }
    return {**counts, **problems}


def chosen_area(place: Place, areas: Mapping[str, Counts | str]) -> Counts:
    counts = areas[place.area_id]
    if isinstance(counts, str):
        raise MissingDataError(f"This method cannot use {place.name}. {counts}")
    return counts


def deaths_and_exposure(place: Place, sex: Sex) -> Input:
    """The deaths of the year nearest the place's, with the population moved to its middle."""
    dataset = place.dataset
    year = min(death_years(dataset), key=lambda year: abs(year - place.year))
    date, middle = dataset.manifest.decimal_date, year + 0.5
    nearest = sorted(dataset.years, key=lambda census: abs(date(census) - middle))[:2]
    recipes: dict[str, Recipe] = {"deaths": ("deaths", {year: 1.0})}
    # A census of the same year is kept as it is, unless the next lies just as close.
    moved = len(nearest) == 2 and (nearest[0] != year or abs(date(nearest[1]) - middle) < 1)
    if moved:
        pair = CensusPair.at(dataset, nearest)
        counts = read_areas(dataset, [place.area_id], sex, recipes | pair.censuses())
    else:
        recipes["population"] = ("population", {nearest[0]: 1.0})
        counts = read_areas(dataset, [place.area_id], sex, recipes)
    found = chosen_area(place, counts)
    if moved:
        people = population_at(middle, found["first_census"], found["second_census"], pair.dates)
    else:
        people = found["population"]
    found = Counts(found.ages, {"population": people, "deaths": found["deaths"]}, found.notes)
    if not moved and nearest[0] != year:
        found = found.noting(f"The deaths are of {year} but the population is of {nearest[0]}.")
    return Input(found, f"registered deaths of {SEX_WORDS[sex]}, {place.name}, {year}")
