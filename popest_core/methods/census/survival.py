"""Cohort survival ratios between two censuses any distance apart."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.analysis import Headline
from popest_core.core.settings import Settings, Slider, Switch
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
from popest_core.methods.census.settings import SEX_CHOICE
from popest_core.methods.census.sexes import grouped_by_sex, totals_by_sex, usual_sex


class SurvivalSettings(Settings):
    years_apart: Annotated[
        int,
        Slider(
            label="Compare with the census this long before",
            unit="years",
            help="The nearest census is taken. The earliest is compared with a later one.",
            low=1,
            high=40,
        ),
    ] = 10
    cohort_age: Annotated[
        int,
        Slider(
            label="Cohort to map, by age at the first census",
            unit="years",
            help="The map and the first figure follow the age group that holds this age.",
            low=0,
            high=80,
            step=5,
        ),
    ] = 0
    sex: Annotated[Sex | None, SEX_CHOICE] = None
    mid_year: Annotated[
        bool,
        Switch(
            label="Move both censuses to mid-year",
            help="Otherwise the later census keeps its date, and only the earlier one is moved.",
        ),
    ] = False


@dataclass(frozen=True)
class CohortSurvival:
    area_id: str
    sex: Sex
    years: tuple[int, int]
    # The decimal dates of the censuses, and the dates to which they were moved.
    taken: tuple[float, float]
    dates: tuple[float, float]
    # One row per area, sex and cohort.
    cohorts: pd.DataFrame
    mapped_age: int

    @property
    def own(self) -> pd.DataFrame:
        """The chosen area's cohorts that have a ratio."""
        return self.cohorts[self.cohorts["area_id"] == self.area_id].dropna(subset="ratio")

    @property
    def mapped(self) -> pd.DataFrame:
        return self.cohorts.query("sex == @self.sex and age == @self.mapped_age")

    @property
    def dating(self) -> str:
        """A sentence or two on how the censuses were brought a whole number of groups apart."""
        moves = [
            f"the {year} census was moved {abs(to - at):.1f} years {'on' if to > at else 'back'}"
            for year, at, to in zip(self.years, self.taken, self.dates, strict=True)
            if abs(to - at) >= 0.05
        ]
        text = f"Cohorts are followed for {self.dates[1] - self.dates[0]:.0f} years"
        if not moves:
            return f"{text}, from {self.years[0]} to {self.years[1]}."
        text += f": {' and '.join(moves)}, each age group at its own growth rate."
        far = abs(self.dates[0] - self.taken[0]) > 2
        return text + (" So long a move blurs real differences between cohorts." if far else "")

    def headlines(self) -> list[Headline]:
        own = self.own[self.own["sex"] == self.sex]
        if own.empty:
            return []
        survivors = "survivors per person"
        found = []
        for cohort in own[own["age"] == self.mapped_age].itertuples():
            low, high = (cohort.q10, cohort.q90) if cohort.q10 < cohort.q90 else (None, None)
            unit = f"aged {cohort.ages} in {self.years[0]}"
            source = "The later count over the earlier. The interval is from rounded shares."
            found.append(Headline("Cohort's survival", cohort.ratio, unit, low, high, 3, source))
            if np.isfinite(cohort.expected):
                source = "From the UN's death rates for the whole country, with no migration."
                label = "Expected from mortality"
                found.append(Headline(label, cohort.expected, survivors, decimals=3, source=source))
        overall = own["second"].sum() / own["first"].sum()
        grew = (own["q10"] > 1).sum()
        return [
            *found,
            Headline("All cohorts' survival", overall, survivors, decimals=3, source=self.dating),
            Headline(
                "Cohorts that grew",
                grew,
                f"of {len(own)}",
                decimals=0,
                source="Ratios above 1 by more than rounding: only migration or error can do that.",
            ),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Cohort survival": self.cohorts, "Mapped cohort": self.mapped}


def lacks_second_census(dataset: Dataset) -> str | None:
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
    if lack := lacks_second_census(dataset):
        raise MissingDataError(lack)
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
    return CohortSurvival(place.area_id, sex, years, taken, dates, cohorts, int(mapped_age))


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
