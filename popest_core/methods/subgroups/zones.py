"""Which area each cell of a raster lies in, and the dataset that the cells' totals make."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.methods.subgroups.bands import Band

WHOLE_RASTER = "raster"


class Zones:
    """The areas in view that have outlines, numbered from 1; zone 0 is outside them all."""

    def __init__(self, areas: Place | None, raster: Any) -> None:
        self._raster = raster
        outlines = pd.Series(dtype=object) if areas is None else _outlines(areas, raster.crs)
        self.area_ids: list[str] = list(outlines.index)
        self._tree = shapely.STRtree(outlines.to_numpy())

    def of(self, window: Any) -> NDArray[np.int32]:
        from rasterio.features import rasterize

        zones = np.zeros((window.height, window.width), dtype=np.int32)
        near = np.sort(self._tree.query(shapely.box(*self._raster.window_bounds(window))))
        if len(near):
            shapes = zip(self._tree.geometries[near], near + 1, strict=True)
            rasterize(shapes, out=zones, transform=self._raster.window_transform(window))
        return zones


def totals_dataset(
    areas: Place | None,
    area_ids: list[str],
    bands: list[Band],
    year: int,
    sums: Floats,
    notes: tuple[str, ...],
) -> Dataset:
    """The whole raster and, inside it, each area in which it counts anyone."""
    by_zone = pd.DataFrame(sums[1:], area_ids).loc[lambda zones: zones.sum(axis=1) > 0]
    table = pd.DataFrame(
        [{"area_id": WHOLE_RASTER, "area_name": "Whole raster", "level": "raster"}]
    )
    outlines, country = None, None
    if areas is not None:
        parts = areas.dataset.areas.table.loc[by_zone.index].rename_axis("area_id").reset_index()
        parts["country"] = parts["area_id"].map(areas.dataset.country_of)
        table = pd.concat([table, parts.assign(parent_id=WHOLE_RASTER)])
        outlines = areas.dataset.outlines[by_zone.index]
        country = parts["country"].iloc[0] if parts["country"].nunique() == 1 else None
    by_zone.loc[WHOLE_RASTER] = sums.sum(axis=0)
    population = pd.concat(
        pd.DataFrame({"area_id": by_zone.index, "population": by_zone[column]}).assign(
            year=year, sex=band.sex, age=band.age, age_span=band.age_span
        )
        for column, band in enumerate(bands)
    )
    manifest = Manifest(
        name="raster-totals", title="Raster totals", nature="estimate", country=country, notes=notes
    )
    return Dataset(manifest, table, {"population": population.reset_index(drop=True)}, outlines)


def _outlines(areas: Place, crs: Any) -> pd.Series:
    import geopandas

    outlines = areas.dataset.outlines.reindex(areas.in_view).dropna()
    if outlines.empty:
        raise InputError(f"The areas of {areas.name} have no outlines. Choose others, or none.")
    if crs is None:
        raise InputError("The rasters state no projection, so no areas can be laid over them.")
    return geopandas.GeoSeries(outlines, crs="EPSG:4326").to_crs(crs)
