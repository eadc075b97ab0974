"""A dataset's own censuses and deaths, as input for the classical methods."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from popest_core.datasets.censuses import CensusPair, death_years
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex, age_label, common_edges, for_sex, group_ages, usual_sex
from popest_core.demography.dates import population_at
from popest_core.demography.sexes import SEX_WORDS
from popest_core.errors import MissingDataError
from popest_core.memo import kept_with_data
from popest_core.methods.vital_rates.age_tables import Counts, aligned_note
from popest_core.methods.vital_rates.result import Input

# A column of input as a table's name and the weight of each of its years.
Recipe = tuple[str, Mapping[int, float]]


def census_recipes(pair: CensusPair) -> dict[str, Recipe]:
    first, second = (("population", {year: 1.0}) for year in pair.years)
    return {"first_census": first, "second_census": second}


def sex_in(dataset: Dataset, sex: Sex) -> Sex:
    """`sex`, but where both are asked of a dataset that has just one, that one."""
    present = usual_sex(dataset.rows("population"))
    return present if sex == "both" else sex


@kept_with_data()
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
        counts = read_areas(dataset, [place.area_id], sex, recipes | census_recipes(pair))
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
    origin = f"registered deaths of {SEX_WORDS[sex]}, {place.name}, {year}"
    return Input(found, origin, scope=f"In {place.name} in {year}")
