"""A map's numbers with their outlines, for a GIS."""

import io
from typing import Any

import pandas as pd
import shapely

from popest_core.datasets.dataset import Dataset


def to_geojson(dataset: Dataset, table: pd.DataFrame) -> bytes:
    return _with_outlines(dataset, table).to_json(drop_id=True, ensure_ascii=False).encode()


def to_geopackage(dataset: Dataset, table: pd.DataFrame) -> bytes:
    buffer = io.BytesIO()
    _with_outlines(dataset, table).to_file(buffer, driver="GPKG", layer="areas")
    return buffer.getvalue()


def _with_outlines(dataset: Dataset, table: pd.DataFrame) -> Any:
    import geopandas

    shapes = [dataset.outlines.get(area_id) for area_id in table["area_id"]]
    return geopandas.GeoDataFrame(
        table.assign(source=dataset.manifest.credit()),
        geometry=list(shapely.orient_polygons(shapes)),
        crs="EPSG:4326",
    )
