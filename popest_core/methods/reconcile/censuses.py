"""The censuses to reconcile: which years, and their counts in five-year groups."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from popest_core.arrays import Floats
from popest_core.datasets.censuses import CensusPair, partner_year
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex, age_label, five_year_edges, for_sex, group_ages
from popest_core.demography.cohorts import Cohorts
from popest_core.demography.sexes import PEOPLE
from popest_core.errors import InputError, MissingDataError
from popest_core.memo import kept_with_data
from popest_core.methods.reconcile.settings import ReconcileSettings

LONGEST_GAP = 15
_USUAL_GAP = 10
_HIGHEST_OPEN_AGE = 100
LOWEST_OPEN_AGE = 50
# A smaller open group says little, and takes in the groups below it.
_SMALLEST_OPEN_GROUP = 50
# Between groups of this many people, or this many tenths of a rounding step, a zero is a slip.
_NEVER_BESIDE_ZERO = 100


@dataclass(frozen=True, eq=False)
class Censuses:
    years: tuple[int, ...]
    dates: Floats
    # The first sex bears the children.
    sexes: tuple[Sex, ...]
    # For each census, the lower ages of its groups, and its counts by sex and age.
    ages: tuple[Floats, ...]
    counts: tuple[Floats, ...]
    # Counts published as rounded shares have this step, as a share of their sex's total.
    rounding: float = 0.0

    @cached_property
    def cohorts(self) -> Cohorts:
        # To the month, so that a leap day does not cut a sliver off every cohort.
        offsets = np.round((self.dates - self.dates[0]) * 12) / 12
        return Cohorts(offsets, self.ages, len(self.sexes))

    @cached_property
    def likely_counts(self) -> tuple[Floats, ...]:
        """The counts, with any zero that cannot be true raised to the mean of its neighbours."""
        filled = []
        for counts in self.counts:
            beside = np.pad(counts, ((0, 0), (1, 1)), mode="reflect")
            step = np.maximum(self.rounding * counts.sum(axis=1, keepdims=True) / 10, 1)
            crowded = np.minimum(beside[:, :-2], beside[:, 2:]) >= _NEVER_BESIDE_ZERO * step
            mean = (beside[:, :-2] + beside[:, 2:]) / 2
            filled.append(np.where((counts == 0) & crowded, mean, counts))
        return tuple(filled)

    def blanks(self) -> list[str]:
        """The groups whose zero cannot be true, such as "men aged 10–14 in 2010"."""
        return [
            f"{PEOPLE[self.sexes[sex]]} aged {age_label(*self.edges(k)[age : age + 2])} in {year}"
            for k, year in enumerate(self.years)
            for sex, age in np.argwhere(self.likely_counts[k] != self.counts[k])
        ]

    @property
    def span(self) -> tuple[float, float]:
        return float(self.dates[0]), float(self.dates[-1])

    def person_years(self, period: int) -> float:
        """As counted, under steady growth."""
        before, after = (counts.sum() for counts in self.likely_counts[period : period + 2])
        mean = before * special.exprel(np.log(after / before))
        return float(mean * self.pair(period).years_apart)

    @property
    def middle_date(self) -> float:
        return float(self.dates[0] + self.dates[-1]) / 2

    @property
    def everyone_as(self) -> Sex:
        """The name for all of `sexes` together."""
        return self.sexes[0] if len(self.sexes) == 1 else "both"

    def pair(self, period: int) -> CensusPair:
        """The censuses at a period's two ends."""
        start, end = self.dates[period : period + 2].tolist()
        return CensusPair((self.years[period], self.years[period + 1]), (start, end))

    def edges(self, census: int) -> Floats:
        return np.append(self.ages[census], np.inf)

    def everyone(self, census: int) -> float:
        """A census's total, doubled if it holds one sex only."""
        return float(self.counts[census].sum()) * (
            2 if self.sexes in (("female",), ("male",)) else 1
        )


def missing_censuses(dataset: Dataset) -> str | None:
    if "population" not in dataset.tables:
        return f"{dataset.manifest.title} has no population by age and sex."
    if len(dataset.years) < 2:
        return _only_one(dataset.manifest.title, dataset.years)
    return None


def census_years(place: Place, settings: ReconcileSettings) -> tuple[int, ...]:
    """The years chosen, or else the place's year with the one or two censuses before it."""
    dataset = place.dataset
    if problem := missing_censuses(dataset):
        raise MissingDataError(problem)
    known = sorted(set(dataset.rows("population", [place.area_id])["year"].tolist()))
    if len(known) < 2:
        raise MissingDataError(_only_one(place.name, known))
    years = sorted(settings.years or _usual_years(known, place.year))
    if absent := [year for year in years if year not in known]:
        raise MissingDataError(
            f"{place.name} has no census in {absent[0]}. Choose from {', '.join(map(str, known))}."
        )
    for earlier, later in itertools.pairwise(years):
        gap = dataset.manifest.decimal_date(later) - dataset.manifest.decimal_date(earlier)
        if not 0.5 <= round(gap, 1) <= LONGEST_GAP:
            raise InputError(
                f"The gap between the censuses of {earlier} and {later} is {gap:.1f} years, but "
                f"must be between half a year and {LONGEST_GAP} years: over a longer one, girls "
                "not yet born become mothers. Choose other years, or add a census between them."
            )
    return tuple(years)


def read_censuses(place: Place, settings: ReconcileSettings) -> Censuses:
    return _censuses(place.dataset, place.area_id, census_years(place, settings), settings.sex)


@kept_with_data()
def _censuses(dataset: Dataset, area_id: str, years: tuple[int, ...], sex: Sex) -> Censuses:
    manifest, name = dataset.manifest, dataset.areas.name(area_id)
    dates = np.array([manifest.decimal_date(year) for year in years])
    rows = dataset.rows("population", [area_id], years)
    sexes = _sexes(rows, sex, name)
    counts: list[Floats] = []
    for year, date in zip(years, dates, strict=True):
        own = rows[rows["year"] == year]
        open_age = min(own["age"][own["age_span"].isna()].tolist(), default=None)
        if open_age is None or open_age < LOWEST_OPEN_AGE:
            raise MissingDataError(
                f"The {year} census of {name} needs five-year age groups up to an open "
                f"group of {LOWEST_OPEN_AGE}+ or older. Add the older ages, or choose other data."
            )
        highest = min(open_age, _HIGHEST_OPEN_AGE)
        if counts:
            # Nothing is known of the ages inside the first census's open group.
            highest = min(highest, 5 * (counts[0].shape[1] - 1) + round(date - dates[0], 1))
        counts.append(_five_year_counts(own, sexes, 5 * int(highest // 5), f"{name}, {year}"))
    ages = tuple(five_year_edges(5 * (table.shape[1] - 1))[:-1] for table in counts)
    return Censuses(years, dates, sexes, ages, tuple(counts), manifest.share_rounding)


def _only_one(name: str, years: list[int]) -> str:
    has = f"only one census ({years[0]})" if years else "no census"
    return f"{name} has {has}, and reconciling needs two. Add another, or choose data that has two."


def _usual_years(known: list[int], year: int) -> list[int]:
    last = min(known[1:], key=lambda other: abs(other - year))
    years = [partner_year(known, last, _USUAL_GAP), last]
    before = [other for other in known if 0 < years[0] - other <= LONGEST_GAP]
    # In a long series of estimates, a third year is no further census.
    return [before[-1], *years] if before and len(known) <= 6 else years


def _sexes(rows: pd.DataFrame, wanted: Sex, name: str) -> tuple[Sex, ...]:
    in_every_year = set.intersection(*(set(sex) for _, sex in rows.groupby("year")["sex"]))
    present: tuple[Sex, ...] = tuple(s for s in ("female", "male") if s in in_every_year)
    if wanted == "both":
        return present or ("both",)
    if wanted not in present:
        raise MissingDataError(
            f"Not every census of {name} counts {PEOPLE[wanted]} separately. Choose both sexes."
        )
    # Boys need mothers, so women stay in the model when only men are asked for.
    return present if wanted == "male" else ("female",)


def _five_year_counts(
    rows: pd.DataFrame, sexes: tuple[Sex, ...], open_age: int, census: str
) -> Floats:
    edges = five_year_edges(open_age)
    grouped = group_ages(rows, "population", edges)
    found = dict(zip(grouped.index.get_level_values("sex"), grouped.to_numpy(), strict=True))
    by_sex = [found[s] if s != "both" else for_sex(grouped, s).to_numpy().ravel() for s in sexes]
    for sex, own in zip(sexes, by_sex, strict=True):
        if np.isnan(own).any():
            group = int(np.isnan(own).argmax())
            raise MissingDataError(
                f"The age group {age_label(*edges[group : group + 2])} of {PEOPLE[sex]} is "
                f"missing for {census}. Reconciling needs every five-year group: add it."
            )
        if not own.any():
            raise MissingDataError(
                f"The census of {census} counts no {PEOPLE[sex]}. Choose another area or year."
            )
    counts = np.array(by_sex)
    and_older = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1]
    large_enough = int((and_older.min(axis=0) >= _SMALLEST_OPEN_GROUP).sum()) - 1
    last = max(large_enough, LOWEST_OPEN_AGE // 5)
    return np.column_stack([counts[:, :last], and_older[:, last]])
