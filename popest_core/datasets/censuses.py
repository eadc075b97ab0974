"""Which of a dataset's censuses to compare, and which years' deaths fall between them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.errors import InputError, MissingDataError


def partner_year(years: Sequence[int], year: int, apart: float) -> int:
    """The year nearest to `apart` years before `year`; if none is earlier, that long after it."""
    others = [other for other in years if other != year]
    earlier = [other for other in others if other < year]
    return min(earlier or others, key=lambda other: abs(abs(other - year) - apart))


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
        if len(place.dataset.years) < 2:
            raise MissingDataError(
                f"{place.dataset.manifest.title} has one census, and this method needs two. "
                "Add an earlier one."
            )
        other = partner_year(place.dataset.years, place.year, interval)
        return cls.at(place.dataset, (other, place.year))

    @property
    def years_apart(self) -> float:
        return self.dates[1] - self.dates[0]

    def __str__(self) -> str:
        return f"{self.years[0]}–{self.years[1]}"

    def year_weights(self, recorded: Collection[int]) -> dict[int, float]:
        """The weight of each recorded calendar year in the interval's mean yearly events.

        That is its share of the interval. Where a year is lacking, the years from the first
        census's to the second's count alike.
        """
        overlaps = {
            year: min(year + 1, self.dates[1]) - max(year, self.dates[0])
            for year in range(self.years[0], self.years[1] + 1)
        }
        needed = {year: part / self.years_apart for year, part in overlaps.items() if part > 0}
        if set(needed) <= set(recorded):
            return needed
        found = [year for year in overlaps if year in recorded]
        return {year: 1 / len(found) for year in found}

    def death_weights(self, dataset: Dataset) -> dict[int, float]:
        return self.year_weights(death_years(dataset))


def death_years(dataset: Dataset) -> list[int]:
    deaths = dataset.tables.get("deaths")
    return [] if deaths is None else sorted(map(int, deaths["year"].unique()))
