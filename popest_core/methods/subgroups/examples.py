"""Simulated households and rasters, for trying the subgroup tools where no real ones may ship."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.demography.expected_children import (
    Survival,
    children_per_parent,
    shares_from_log_ratios,
)
from popest_core.demography.fertility_patterns import PATTERNS

TRUE_TFR_BY_INCOME = {"poorest": 2.6, "poorer": 2.1, "middle": 1.8, "richer": 1.7, "richest": 2.0}
# As an earlier release's headlines had them.
FORMER_INCOME_NAMES = dict(
    zip(TRUE_TFR_BY_INCOME, ("1 poorest", "2", "3", "4", "5 richest"), strict=True)
)
_CELL_DEGREES = 0.05
_INFANT_SHARE = 0.2


def simulated_households(households: int = 8000, seed: int = 1) -> pd.DataFrame:
    """Couples and their young children, none of whom die; TFR depends on income alone."""
    random = np.random.default_rng(seed)
    homes = pd.DataFrame(
        {
            "household": np.arange(1, households + 1),
            "income": random.choice(list(TRUE_TFR_BY_INCOME), households),
            "residence": random.choice(["rural", "urban"], households),
            "weight": random.uniform(50, 250, households).round(),
        }
    )
    ages = random.integers(15, 60, households)
    no_deaths = Survival(np.ones(()), np.ones(6))
    per_woman = children_per_parent(
        shares_from_log_ratios(PATTERNS["female"].mean), no_deaths, "female"
    )
    expected = np.append(per_woman, [0, 0])[(ages - 15) // 5] * homes["income"].map(
        TRUE_TFR_BY_INCOME
    )
    young = homes.loc[homes.index.repeat(random.poisson(expected))]
    members = [
        homes.assign(sex="female", age=ages),
        homes.assign(sex="male", age=ages + random.integers(0, 7, households)),
        young.assign(
            sex=random.choice(["female", "male"], len(young)), age=random.integers(0, 5, len(young))
        ),
    ]
    persons = pd.concat(members).sort_values("household", kind="stable", ignore_index=True)
    # So that the groups come in the order of income, not of the alphabet.
    return persons.astype({"income": pd.CategoricalDtype(list(TRUE_TFR_BY_INCOME))})


@cache
def example_records() -> pd.DataFrame:
    return simulated_households()


def write_simulated_rasters(folder: Path) -> list[Path]:
    """Morocco's communes spread evenly over grid cells, in files named as WorldPop's are."""
    import rasterio
    import shapely
    from rasterio.features import rasterize

    place = Place.of(load_bundled("morocco"), level="commune")
    outlines = place.dataset.outlines.reindex(place.in_view).dropna()
    west, south, east, north = shapely.total_bounds(outlines.to_numpy())
    height, width = (int(side / _CELL_DEGREES) + 1 for side in (north - south, east - west))
    transform = rasterio.Affine(_CELL_DEGREES, 0, west, 0, -_CELL_DEGREES, north)
    numbered = zip(outlines, range(len(outlines)), strict=True)
    commune = rasterize(numbered, (height, width), fill=-1, transform=transform, dtype="int32")
    on_land = commune >= 0
    cells = np.bincount(commune[on_land], minlength=len(outlines))
    # A town smaller than a cell goes whole into the cell where it lies.
    points = shapely.get_coordinates(shapely.point_on_surface(outlines.to_numpy()))[cells == 0]
    rows, columns = rasterio.transform.rowcol(transform, *points.T)
    grid = {"height": height, "width": width, "transform": transform, "crs": "EPSG:4326"}

    paths = []
    for sex in ("female", "male"):
        counts = place.dataset.counts(list(outlines.index), place.year, sex, range(0, 51, 5))
        counts = counts.fillna(0)
        bands = {0: _INFANT_SHARE * counts[0], 1: (1 - _INFANT_SHARE) * counts[0]}
        bands |= dict(counts.loc[:, 15:].items()) if sex == "female" else {}
        for age, people in bands.items():
            values = np.where(on_land, (people.to_numpy() / np.maximum(cells, 1))[commune], np.nan)
            np.add.at(values, (rows, columns), people.to_numpy()[cells == 0])
            paths.append(folder / f"simulated_{sex[0]}_{age}_{place.year}.tif")
            with rasterio.open(paths[-1], "w", "GTiff", count=1, dtype="float32", **grid) as file:
                file.write(values, 1)
    return paths
