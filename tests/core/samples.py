"""A small made-up dataset and analysis, for testing what every analysis relies on."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd
import shapely

from popest_core.core.analysis import Analysis
from popest_core.core.result import Headline, Result
from popest_core.core.settings import Choice, Settings, Slider
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest, Source
from popest_core.datasets.place import Address, Place

AWKWARD_NAMES = ["=1+1", "<b>x</b>", "[a](b)"]


def long_table(area_id="a", counts=(30, 20, 10), year=2000, sex="female"):
    ages = [5 * position for position in range(len(counts))]
    spans = [5] * (len(counts) - 1) + [None]
    columns = {"age": ages, "age_span": spans, "population": counts}
    return pd.DataFrame({"area_id": area_id, "year": year, "sex": sex, **columns})


def small_dataset(population=None):
    areas = pd.DataFrame(
        [
            ("all", "São Tudo", "country", ""),
            ("north", "North", "region", "all"),
            ("south", "South", "region", "all"),
            ("a", AWKWARD_NAMES[0], "district", "north"),
            ("b", AWKWARD_NAMES[1], "district", "north"),
            ("c", AWKWARD_NAMES[2], "district", "south"),
        ],
        columns=["area_id", "area_name", "level", "parent_id"],
    )
    if population is None:
        population = pd.concat(long_table(area_id) for area_id in areas["area_id"])
    source = Source(covers=("population",), producer="Made up for tests")
    manifest = Manifest(name="small", title="Small", nature="simulated", sources=(source,))
    outlines = pd.Series({"a": shapely.box(0, 0, 1, 1), "b": shapely.box(1, 0, 2, 1)})
    return Dataset(manifest, areas, {"population": population}, outlines)


class GrowthSettings(Settings):
    growth: Annotated[
        tuple[float, float], Slider(label="Growth", unit="%", help="Gain.", low=0, high=100)
    ] = (10, 30)
    extra: Annotated[
        float | None, Slider(label="Extra", unit="people", help="Added.", low=0, high=10)
    ] = None
    mode: Annotated[str, Choice(label="Mode", help="How.", options={"1": "One", "x": "Ex"})] = "x"


@dataclass(frozen=True)
class Growth(Result):
    total: float
    areas: pd.DataFrame

    def headlines(self):
        return [Headline("Total", self.total, "people", self.total - 1, self.total + 1)]

    def unmarked_tables(self):
        return {"Areas: a/b": self.areas}


def grow(place, settings):
    extra = 5 if settings.extra is None else settings.extra
    areas = place.dataset.with_names(pd.DataFrame({"area_id": place.in_view, "value": -1.5}))
    return Growth(60 * (1 + sum(settings.growth) / 200) + extra, areas)


GROWTH = Analysis(
    name="growth",
    title="Growth",
    settings_type=GrowthSettings,
    run=grow,
    example=Address("small"),
    citations=("A method's citation",),
    defaults_for=lambda place, settings: {"extra": 5},
    simulated=lambda result: True,
)


def growth_run(**changes):
    place, settings = Place.of(small_dataset(), level="district"), GrowthSettings(**changes)
    return GROWTH.at(place, settings)
