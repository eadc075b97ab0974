"""Cohort survival ratios between two censuses any distance apart."""

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets import un_rates
from popest_core.datasets.censuses import CensusPair
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex, age_labels, common_edges
from popest_core.demography.dates import population_at
from popest_core.demography.life_tables import life_table
from popest_core.demography.survival import survival_ratios
from popest_core.errors import MissingDataError
from popest_core.methods.census.chance import Z_80, count_variance
from popest_core.methods.census.result import CohortSurvival, data_notes
from popest_core.methods.census.settings import SurvivalSettings
from popest_core.methods.census.sexes import grouped_by_sex, totals_by_sex, usual_sex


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
    expected = {
        sex: expected_survival(place.country, sum(dates) / 2, sex, edges, interval)
        for sex in keys.unique("sex")
    }
    by_row = np.concatenate([expected[sex] for sex in keys.get_level_values("sex")])
    # Other countries in view have death rates of their own.
    shares_rates = (cohorts["area_id"] == place.area_id) | (dataset.manifest.country is not None)
    cohorts.insert(len(cohorts.columns) - 1, "expected", np.where(shares_rates, by_row, np.nan))
    mapped_age = max(edges[:-1][edges[:-1] <= settings.cohort_age], default=edges[0])
    sex = settings.sex or usual_sex(rows)
    cohorts = dataset.with_names(cohorts)
    notes = tuple(data_notes(dataset.manifest))
    return CohortSurvival(place.area_id, sex, years, taken, dates, cohorts, int(mapped_age), notes)


def expected_survival(
    country: str | None, date: float, sex: Sex, edges: Floats, interval: int
) -> Floats:
    """The cohorts' survival under the UN's death rates; NaN where the UN has none."""
    try:
        rates = un_rates.death_rates(country or "", date, sex)
    except MissingDataError:
        return np.full(len(edges) - 1, np.nan)
    return survival_ratios(life_table(rates.index, rates, sex), edges, interval)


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
