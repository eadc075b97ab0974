"""A place: one area and year of a dataset, and the areas in view around it."""

from dataclasses import dataclass
from functools import cached_property

from popest_core.datasets.dataset import Dataset
from popest_core.errors import InputError


@dataclass(frozen=True)
class Address:
    """A place by name alone, as it stands in a URL or a scenario file. None means the default."""

    data: str
    area: str | None = None
    year: int | None = None
    level: str | None = None


@dataclass(frozen=True, eq=False)
class Place:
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
        """By default the whole dataset in its latest year, with its largest parts in view."""
        area_id = dataset.areas.root if area is None else dataset.areas.find(area)
        if year is not None and year not in dataset.years:
            years = ", ".join(map(str, dataset.years))
            raise InputError(f"{dataset.manifest.title} has no year {year}. Choose from {years}.")
        levels = view_levels(dataset, area_id)
        if level is not None and level not in levels:
            raise InputError(
                f"{dataset.areas.name(area_id)} has no areas at the level '{level}'. "
                f"Choose from {', '.join(levels)}."
            )
        return cls(
            dataset, area_id, dataset.years[-1] if year is None else year, level or levels[0]
        )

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


def view_levels(dataset: Dataset, area_id: str) -> list[str]:
    """The levels that can be in view: those inside the area, largest first, then its own."""
    inside = dataset.areas.descendants(area_id)["level"]
    return list(dict.fromkeys([*inside, dataset.areas.level(area_id)]))
