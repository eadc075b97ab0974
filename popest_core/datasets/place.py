"""A place: one area and year of a dataset, and the areas in view around it."""

from dataclasses import dataclass
from functools import cached_property

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.levels import has_unnamed_levels, level_meant
from popest_core.errors import InputError

# Stands for the year among the names of settings, none of which has a space.
YEAR = "the year"


@dataclass(frozen=True)
class Address:
    """A place by name alone, as it stands in a URL or a scenario file. None means the default."""

    data: str
    area: str | None = None
    year: int | None = None
    level: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Place:
    """One area and year of a dataset, and the areas in view around it. `Place.of` makes one.

    Examples
    --------
    >>> popest.Place.of(popest.open_source("morocco"), "Oriental").name
    'Oriental'
    """

    dataset: Dataset
    area_id: str
    year: int
    # The level of the areas in view.
    level: str

    @classmethod
    def of(
        cls,
        dataset: Dataset,
        area: str | None = None,
        year: int | None = None,
        level: str | None = None,
    ) -> "Place":
        """Pick a place in a dataset.

        Parameters
        ----------
        dataset
            From `open_source` or `open_table`.
        area
            An area's code or name; by default the whole.
        year
            By default the latest.
        level
            The level of the areas in view; by default that of the area's largest parts.

        Examples
        --------
        >>> len(popest.Place.of(popest.open_source("morocco"), level="province").in_view)
        75
        """
        areas = dataset.areas
        area_id = areas.root if area is None else areas.find(area, has_unnamed_levels(areas))
        if year is not None and year not in dataset.years:
            years = ", ".join(map(str, dataset.years))
            raise InputError(f"{dataset.manifest.title} has no year {year}. Choose from {years}.")
        levels = view_levels(dataset, area_id)
        if level is not None and level not in levels:
            if (meant := level_meant(areas, level)) not in levels:
                raise InputError(
                    f"{areas.name(area_id)} has no areas at the level '{level}'. "
                    f"Choose from {', '.join(levels)}."
                )
            level = meant
        return cls(
            dataset, area_id, dataset.years[-1] if year is None else year, level or levels[0]
        )

    def __repr__(self) -> str:
        return f"<Place {self.name}, {self.year}, by {self.level}; {self.dataset.manifest.title}>"

    @property
    def name(self) -> str:
        return self.dataset.areas.name(self.area_id)

    @property
    def country(self) -> str | None:
        return self.dataset.country_of(self.area_id)

    @property
    def address(self) -> Address:
        return Address(self.dataset.manifest.name, self.area_id, self.year, self.level)

    @cached_property
    def in_view(self) -> list[str]:
        """The areas of `level` inside the chosen one or, at its own level, beside it."""
        areas = self.dataset.areas
        within = self.area_id
        if self.level == areas.level(self.area_id):
            if self.area_id == areas.root:
                return [self.area_id]
            within = areas.lineage(self.area_id)[-2]
        inside = areas.descendants(within)
        return inside.index[inside["level"] == self.level].tolist()

    @property
    def area_ids(self) -> list[str]:
        """The chosen area, then the other areas in view."""
        return list(dict.fromkeys([self.area_id, *self.in_view]))


def place_date(place: Place) -> float:
    return place.dataset.manifest.decimal_date(place.year)


def view_levels(dataset: Dataset, area_id: str) -> list[str]:
    """The levels that can be in view: those inside the area, largest first, then its own."""
    inside = dataset.areas.descendants(area_id)["level"]
    return list(dict.fromkeys([*inside.unique(), dataset.areas.level(area_id)]))
