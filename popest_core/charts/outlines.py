"""Outlines in the form that Plotly draws fastest, and a projection that frames them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from popest_core.datasets.dataset import Dataset
from popest_core.memo import kept_with_data

WHOLE_WORLD = "equal earth"


@kept_with_data(4)
def geojson_url(dataset: Dataset, area_ids: Sequence[str]) -> str:
    """The outlines as a data URL, with each feature's position in `area_ids` as its id.

    Plotly copies a GeoJSON dictionary point by point several times over; a string costs nothing.
    """
    # Plotly takes a counter-clockwise ring for the whole globe outside it.
    shapes = shapely.orient_polygons(dataset.outlines[list(area_ids)].to_numpy(), exterior_cw=True)
    features = ",".join(
        f'{{"type":"Feature","id":"{position}","geometry":{geometry}}}'
        for position, geometry in enumerate(shapely.to_geojson(shapes))
    )
    return f'data:application/json,{{"type":"FeatureCollection","features":[{features}]}}'


@kept_with_data()
def framing(dataset: Dataset, area_ids: Sequence[str]) -> dict[str, Any]:
    """A Plotly `geo` layout: an equal-area projection centred on the areas."""
    points = shapely.get_coordinates(dataset.outlines[list(area_ids)].to_numpy())
    longitudes, latitudes = points.T
    # Areas on both sides of the antimeridian, such as Alaska, are compact when counted from 0.
    if np.ptp(longitudes % 360) < min(np.ptp(longitudes), 200) - 1:
        longitudes = longitudes % 360 - 360
    west, east, south, north = longitudes.min(), longitudes.max(), latitudes.min(), latitudes.max()
    hidden = {"visible": False, "bgcolor": "rgba(0,0,0,0)"}
    if east - west > 200:
        return hidden | {"projection": {"type": WHOLE_WORLD}, "lataxis": {"range": [-58, 85]}}
    centre = {"lon": ((west + east) / 2 + 180) % 360 - 180, "lat": (south + north) / 2}
    margin, width = 0.02 * (north - south), 0.51 * (east - west)
    return hidden | {
        "projection": {"type": "azimuthal equal area", "rotation": centre},
        "center": centre,
        "lonaxis": {"range": [centre["lon"] - width, centre["lon"] + width]},
        "lataxis": {"range": [south - margin, north + margin]},
    }
