"""Cohort survival ratios between two censuses any distance apart."""

from functools import cache

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.censuses import CensusPair
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.own_rates import has_own
from popest_core.datasets.place import Place
from popest_core.datasets.rates import Rates, Sourced
from popest_core.demography.ages import Sex, age_labels, common_edges, usual_sex
from popest_core.demography.dates import population_at
from popest_core.demography.life_tables import life_table
from popest_core.demography.survival import survival_ratios
from popest_core.errors import MissingDataError
from popest_core.methods.census.chance import Z_80, count_variance
from popest_core.methods.census.result import CohortSurvival, data_notes
from popest_core.methods.census.settings import SurvivalSettings
from popest_core.methods.census.sexes import grouped_by_sex, totals_by_sex


def missing_second_census(dataset: Dataset) -> str | None:
    if "population" in dataset.tables and len(dataset.years) > 1:
        return None
    return (
        f"Cohort survival needs populations at two dates, and {dataset.manifest.title} has fewer. "
        "Add a second census, or choose data that has two."
    )


def cohort_survival(
    place: Place, settings: SurvivalSettings, area_ids: list[str] | None = None
) -> CohortSurvival:
    """Each closed cohort's count at the later census over its count at the earlier one.

    The areas are those in view, unless `area_ids` names others.
    """
    dataset = place.dataset
    if missing := missing_second_census(dataset):
        raise MissingDataError(missing)
    pair = CensusPair.around(place, settings.years_apart)
    years, taken = pair.years, pair.dates
    rows = dataset.rows("population", area_ids or place.area_ids, years)
    own = rows[rows["area_id"] == place.area_id]
    interval, edges = _cohorts(own if own["year"].nunique() == 2 else rows, pair.years_apart)
    end = years[1] + 0.5 if settings.mid_year else taken[1]
    dates = (end - interval, end)

    totals = totals_by_sex(rows, "population", dataset.manifest.share_rounding)
    keys = totals.index.droplevel("year").unique()

    def in_year(grouped: pd.DataFrame, year: int) -> Floats:
        of_year = grouped[grouped.index.get_level_values("year") == year]
        return of_year.droplevel("year").reindex(keys).to_numpy()

    def moved(ages: Floats, date: float) -> Floats:
        grouped = grouped_by_sex(rows, "population", ages)
        return population_at(date, in_year(grouped, years[0]), in_year(grouped, years[1]), taken)

    first, second = moved(edges, dates[0]), moved(edges + interval, dates[1])
    steps = [in_year(totals[["rounding_step"]], year) for year in years]
    cohorts = _table(keys, edges, interval, first, second, steps)
    own_rates = has_own(dataset, "death_rates") or has_own(dataset, "child_mortality")

    @cache
    def expected(area_id: str, sex: Sex) -> Sourced[Floats]:
        rates = Rates(dataset.country_of(area_id), dataset, area_id)
        return expected_survival(rates, dates, sex, edges)

    by_row = np.concatenate(
        [expected(area if own_rates else place.area_id, sex).value for area, sex in keys]
    )
    # Other countries in view have death rates of their own.
    alike = own_rates or dataset.manifest.country is not None
    shares_rates = (cohorts["area_id"] == place.area_id) | alike
    cohorts.insert(len(cohorts.columns) - 1, "expected", np.where(shares_rates, by_row, np.nan))
    mapped_age = max(edges[:-1][edges[:-1] <= settings.cohort_age], default=edges[0])
    sex = settings.sex or usual_sex(rows)
    cohorts = dataset.with_names(cohorts)
    notes = tuple(data_notes(dataset.manifest))
    source = expected(place.area_id, sex).source
    return CohortSurvival(
        place.area_id, sex, years, taken, dates, cohorts, int(mapped_age), notes, source
    )


def expected_survival(
    rates: Rates, dates: tuple[float, float], sex: Sex, edges: Floats
) -> Sourced[Floats]:
    """The cohorts' survival under the period's mean death rates; NaN where there are none."""
    try:
        found = rates.death_rates(dates, sex)
    except MissingDataError:
        return Sourced(np.full(len(edges) - 1, np.nan), "")
    table = life_table(found.value.index, found.value, sex)
    return Sourced(survival_ratios(table, edges, round(dates[1] - dates[0])), found.source)


def _cohorts(rows: pd.DataFrame, gap: float) -> tuple[int, Floats]:
    """The whole years nearest to `gap` over which groups line up, and the cohorts' first ages."""
    edges = common_edges(rows)
    edges = edges[np.isfinite(edges)]
    starts = edges[edges % 5 == 0]
    near = range(max(1, int(gap) - 5), int(gap) + 11)
    for interval in sorted(near, key=lambda years: abs(years - gap)):
        reach = starts[starts + interval <= edges[-1]] if len(edges) else starts
        lined_up = reach[np.isin(reach + interval, edges)]
        # A few edges meet by accident, such as 0 and 1.
        if len(lined_up) >= max(2, 2 * len(reach) / 3):
            return interval, lined_up
    raise MissingDataError(
        "No age group of the earlier census matches a closed group of the later one. "
        "Choose censuses closer together, or give them in five-year groups."
    )


def _table(
    keys: pd.MultiIndex,
    edges: Floats,
    interval: int,
    first: Floats,
    second: Floats,
    rounding_steps: list[Floats],
) -> pd.DataFrame:
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(first > 0, second / first, np.nan)
        before, after = (count_variance(np.zeros_like(first), step) for step in rounding_steps)
        margin = Z_80 * np.sqrt(after + ratio**2 * before) / first
    reasons = ["this cohort is not in both censuses", "nobody of this cohort was counted at first"]
    figures = {
        "first": first,
        "second": second,
        "ratio": ratio,
        "q10": np.maximum(ratio - margin, 0),
        "q90": ratio + margin,
        "message": np.select([np.isnan(first + second), first == 0], reasons, ""),
    }
    cohorts = pd.DataFrame(
        {
            "age": edges[:-1].astype(int),
            "ages": age_labels(edges),
            "later_ages": age_labels(edges + interval),
        }
    )
    table = keys.to_frame(index=False).merge(cohorts, how="cross")
    return table.assign(**{name: values.ravel() for name, values in figures.items()})
