"""A dataset's answers on children, mothers and migration, as input for every area in view."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.ages import age_label, common_edges, for_sex, group_ages, usual_sex
from popest_core.demography.rate_schedules import MOTHERS_AGES
from popest_core.errors import InputError
from popest_core.methods.vital_rates.age_tables import Counts
from popest_core.methods.vital_rates.observed import chosen_area
from popest_core.methods.vital_rates.result import Input, VitalEstimates

# The question on earlier residence looks this many years back.
RESIDENCE_YEARS = 5
# An earlier census says little about recent change if it is further back than this.
_MOST_YEARS_APART = 25
_FIVE_YEAR_EDGES = np.arange(5.0, 51, 5)


@dataclass(frozen=True)
class Answers:
    """One census's answers."""

    # Each area's figures, or why it has none.
    areas: Mapping[str, Counts | str]
    what: str
    year: int
    date: float
    # Since the census before, if the figures include that one's.
    years_apart: float | None = None

    def input(self, place: Place) -> Input:
        counts = chosen_area(place, self.areas)
        if self.year != place.year:
            counts = counts.noting(f"There are none for {place.year}, so {self.year} is used.")
        origin = f"{self.what}, {place.name}, {self.year}"
        return Input(counts, origin, scope=f"In the {self.year} data for {place.name}")

    def estimate(
        self, place: Place, column: str, method: Callable[[Input], VitalEstimates]
    ) -> VitalEstimates:
        """The place's result, with each area's first headline as `column` of the table "Areas"."""
        result = method(self.input(place))
        if len(self.areas) == 1:
            return result
        rows: list[tuple[object, ...]] = []
        for area_id, counts in self.areas.items():
            try:
                if isinstance(counts, str):
                    raise InputError(counts)
                found = method(Input(counts, self.what))
            except InputError as error:
                rows.append((area_id, np.nan, np.nan, np.nan, str(error)))
                continue
            first = found.figures[0]
            rows.append((area_id, first.value, first.low, first.high, " ".join(found.cautions)))
        areas = pd.DataFrame(rows, columns=["area_id", column, "q10", "q90", "message"])
        return replace(result, details={**result.details, "Areas": place.dataset.with_names(areas)})


def years_with(dataset: Dataset, table: str, *columns: str) -> list[int]:
    rows = dataset.tables.get(table)
    if rows is None or not set(columns) <= set(rows):
        return []
    return sorted(map(int, rows.dropna(subset=list(columns))["year"].unique()))


def residence_years(dataset: Dataset) -> list[int]:
    """The censuses that end five years of immigrants and emigrants by age."""
    if not years_with(dataset, "migrants", "immigrants", "emigrants"):
        return []
    rows = _five_year_moves(dataset)
    ends = set(rows.loc[rows["age"] > 0, "year"])
    return [year for year in years_with(dataset, "population") if year in ends]


def recent_births(place: Place, area_ids: Sequence[str]) -> Answers:
    """For the P/F ratio, with the rates of the census before where there is one."""
    names = ("women", "children_ever_born", "births_last_year")
    year, earlier = _nearest(years_with(place.dataset, "children_born", *names), place)
    columns = _of_women(place, area_ids, year, names)
    if earlier:
        before = _of_women(place, area_ids, earlier, names)
        women = np.where(before["women"] > 0, before["women"], np.nan)
        rates = before["births_last_year"] / women
        # Only the groups from 15 up are compared.
        columns["earlier_rate"] = np.where(_FIVE_YEAR_EDGES[:-1] < 15, 0, rates)
    areas = _by_area(area_ids, _FIVE_YEAR_EDGES, columns, MOTHERS_AGES, 10, ("earlier_rate",))
    return _answers(place, areas, "women’s answers", year, earlier)


def dead_children(place: Place, area_ids: Sequence[str]) -> Answers:
    names = ("women", "children_ever_born", "children_surviving")
    year, _ = _nearest(years_with(place.dataset, "children_born", *names), place)
    columns = _of_women(place, area_ids, year, names)
    columns["children_dead"] = columns["children_ever_born"] - columns.pop("children_surviving")
    areas = _by_area(area_ids, _FIVE_YEAR_EDGES, columns, MOTHERS_AGES, 15)
    return _answers(place, areas, "women’s answers", year)


def living_mothers(place: Place, area_ids: Sequence[str]) -> Answers:
    """With last year's births where the same census has them, for the mothers' mean age."""
    dataset = place.dataset
    year, _ = _nearest(years_with(dataset, "orphanhood"), place)
    rows = dataset.rows("orphanhood", area_ids, [year])
    columns = {
        name: _grouped(rows, name, area_ids, _FIVE_YEAR_EDGES)
        for name in ("respondents", "mother_alive")
    }
    if year in years_with(dataset, "children_born", "births_last_year"):
        births = _of_women(place, area_ids, year, ["births_last_year"])["births_last_year"]
        columns["births_last_year"] = np.where(
            _FIVE_YEAR_EDGES[:-1] < 15, np.nan_to_num(births), births
        )
    areas = _by_area(area_ids, _FIVE_YEAR_EDGES, columns, [], 5, ("births_last_year",))
    return _answers(place, areas, "answers about mothers", year)


def earlier_residence(place: Place, area_ids: Sequence[str]) -> Answers:
    dataset = place.dataset
    year, earlier = _nearest(residence_years(dataset), place)
    censuses = {"": year, "earlier_": earlier} if earlier else {"": year}
    moves = _five_year_moves(dataset)
    moves = moves[moves["area_id"].isin(area_ids) & moves["year"].isin(censuses.values())]
    people = dataset.rows("population", area_ids, list(censuses.values()))
    edges = common_edges(pd.concat([moves, people]))
    edges = edges[edges >= RESIDENCE_YEARS]
    if len(edges) < 3:
        why = "Its migrants and population need age groups in common, from age 5."
        return _answers(place, dict.fromkeys(area_ids, why), "migrants", year)
    columns = {
        prefix + name: _grouped(rows[rows["year"] == census], count, area_ids, edges)
        for prefix, census in censuses.items()
        for name, rows, count in (
            ("population", people, "population"),
            ("in_migrants", moves, "immigrants"),
            ("out_migrants", moves, "emigrants"),
        )
    }
    optional = [name for name in columns if name.startswith("earlier_")]
    areas = _by_area(area_ids, edges, columns, edges[:-1], RESIDENCE_YEARS, optional)
    return _answers(place, areas, "migrants of the last five years", year, earlier)


def _five_year_moves(dataset: Dataset) -> pd.DataFrame:
    """By the year in which the five years end."""
    rows = dataset.rows("migrants").dropna(subset=["immigrants", "emigrants"])
    rows = rows[rows["year_span"] == RESIDENCE_YEARS]
    return rows.assign(year=rows["year"] + RESIDENCE_YEARS)


def _nearest(years: Sequence[int], place: Place) -> tuple[int, int | None]:
    """The year nearest the place's, and the one before that."""
    year = min(years, key=lambda year: abs(year - place.year))
    return year, max((y for y in years if 1 < year - y < _MOST_YEARS_APART), default=None)


def _answers(
    place: Place, areas: dict[str, Counts | str], what: str, year: int, earlier: int | None = None
) -> Answers:
    date = place.dataset.manifest.decimal_date
    return Answers(areas, what, year, date(year), date(year) - date(earlier) if earlier else None)


def _of_women(
    place: Place, area_ids: Sequence[str], year: int, names: Sequence[str]
) -> dict[str, Floats]:
    rows = place.dataset.rows("children_born", area_ids, [year])
    return {name: _grouped(rows, name, area_ids, _FIVE_YEAR_EDGES) for name in names}


def _grouped(rows: pd.DataFrame, count: str, area_ids: Sequence[str], edges: Floats) -> Floats:
    """By area and age group, for both sexes or for the only one that was asked."""
    grouped = for_sex(group_ages(rows, count, edges), usual_sex(rows))
    return grouped.droplevel("year").reindex(area_ids).to_numpy(float)


def _by_area(
    area_ids: Sequence[str],
    edges: Floats,
    columns: Mapping[str, Floats],
    needed_ages: Sequence[float] | np.ndarray,
    youngest: int,
    optional: Sequence[str] = (),
) -> dict[str, Counts | str]:
    """The age groups that an area has in full. It has all the `optional` columns, or none."""
    ages, areas = edges[:-1], dict[str, Counts | str]()
    required = {name: figures for name, figures in columns.items() if name not in optional}
    known = np.isfinite(list(required.values())).all(axis=0) & (ages >= youngest)
    for row, area_id in enumerate(area_ids):
        lacking = np.flatnonzero(np.isin(ages, needed_ages) & ~known[row])
        if not known[row].any():
            areas[area_id] = "It has no figures for this method in that year."
        elif len(lacking):
            group = age_label(*edges[lacking[0] : lacking[0] + 2])
            areas[area_id] = f"It lacks a figure for age {group}. Add it."
        else:
            own = {name: figures[row, known[row]] for name, figures in columns.items()}
            whole = np.isfinite(list(own.values())).all()
            areas[area_id] = Counts(
                ages[known[row]], own if whole else {n: own[n] for n in required}
            )
    return areas
