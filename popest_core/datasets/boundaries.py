"""Uploaded boundaries: GeoJSON, GeoPackage or a zipped Shapefile, in any projection."""

import json
import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate

from popest_core.datasets.reading.files import File
from popest_core.errors import InputError

MOST_FEATURES = 50_000
# A map of this many points still redraws in about a second.
_POINTS_WANTED = 150_000
_DEGREES = "EPSG:4326"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SHAPEFILE_START = b"\x00\x00\x27\x0a"
_GEOPACKAGE_START = b"SQLite format 3"
_POLYGONS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


@dataclass(frozen=True, eq=False)
class Boundaries:
    """Simplified polygons in longitude and latitude, each with its attributes as text."""

    name: str
    attributes: pd.DataFrame
    shapes: np.ndarray
    # For each shape, the number of the layer or file that it came from.
    layers: np.ndarray


def holds_boundaries(files: Sequence[File]) -> bool:
    return any(_kind(file) for file in files)


def read_boundaries(files: Sequence[File]) -> Boundaries:
    """The polygons of all the layers in a file, or in the files of an archive."""
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyproj.exceptions import ProjError

    name = next((file for file in files if _kind(file)), files[0]).name
    try:
        layers = [_in_degrees(layer, name) for file in files for layer in _layers(file, files)]
    except InputError:
        raise
    except (
        DataLayerError,
        DataSourceError,
        ProjError,
        shapely.errors.ShapelyError,
        AttributeError,
        KeyError,
        TypeError,
        ValueError,
    ):
        raise InputError(
            f"{name} is damaged or incomplete. Export it again as GeoJSON, GeoPackage or a zip "
            "with all the parts of the Shapefile."
        ) from None
    frame = pd.concat(layers, ignore_index=True) if layers else geopandas.GeoDataFrame(geometry=[])
    shapes = shapely.force_2d(frame.geometry.to_numpy())
    west, _, east, _ = shapely.bounds(shapes).T
    polygonal = np.isin(shapely.get_type_id(shapes), _POLYGONS)
    for at in np.flatnonzero(polygonal & (east - west > 180)):
        shapes[at] = cut_at_antimeridian(shapes[at])
    shapes = _polygons(shapes)
    drawn = ~shapely.is_empty(shapes)
    if not drawn.any():
        raise InputError(
            f"{name} has no polygons. Give the areas' boundaries, not points or lines."
        )
    attributes = pd.DataFrame(frame.drop(columns=frame.geometry.name))[drawn].map(_text)
    numbers = np.repeat(np.arange(len(layers)), [len(layer) for layer in layers])[drawn]
    shapes = shapes[drawn]
    for number in np.unique(numbers):
        shapes[numbers == number] = _simplified(shapes[numbers == number])
    return Boundaries(name, attributes.reset_index(drop=True), shapes, numbers)


def cut_at_antimeridian(shape: shapely.Geometry) -> shapely.Geometry:
    """A shape whose polygons end at 180 degrees, rather than stretch the long way round."""
    pieces = []
    for polygon in shapely.get_parts(shape):
        steps = np.abs(np.diff(shapely.get_coordinates(polygon.exterior)[:, 0]))
        # A step of the whole 360 degrees runs along a pole, and is meant.
        if not ((steps > 180) & (steps < 359.999)).any():
            pieces.append(_valid(polygon))
            continue
        whole = _valid(shapely.transform(polygon, lambda xy: np.c_[xy[:, 0] % 360, xy[:, 1]]))
        pieces.append(whole & shapely.box(0, -90, 180, 90))
        pieces.append(translate(whole & shapely.box(180, -90, 360, 90), -360))
    return shapely.union_all(pieces)


def _kind(file: File) -> str | None:
    """By content, so that GDAL never opens a format that can point to other files or hosts."""
    if file.content.startswith(_GEOPACKAGE_START):
        return "geopackage"
    if file.content.startswith(_SHAPEFILE_START) and file.suffix == ".shp":
        return "shapefile"
    start = file.content[:20_000].removeprefix(b"\xef\xbb\xbf").lstrip()
    is_geojson = start.startswith(b"{") and (b'"Feature' in start or b'"features"' in start)
    return "geojson" if is_geojson else None


def _layers(file: File, beside: Sequence[File]) -> list[Any]:
    import geopandas

    kind = _kind(file)
    if kind is None:
        return []
    if kind == "geojson":
        return [_geojson(file)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ("map.gpkg" if kind == "geopackage" else "map.shp")
        path.write_bytes(file.content)
        for part in beside:
            if kind == "shapefile" and part.stem == file.stem and part.suffix in SHAPEFILE_PARTS:
                path.with_suffix(part.suffix).write_bytes(part.content)
        if not path.with_suffix(".cpg").exists() and _is_utf8(path.with_suffix(".dbf")):
            path.with_suffix(".cpg").write_text("UTF-8")
        names = geopandas.list_layers(path).dropna(subset="geometry_type")["name"]
        return [geopandas.read_file(path, layer=name, rows=MOST_FEATURES + 1) for name in names]


def _is_utf8(table: Path) -> bool:
    """Whether a .dbf file's records are UTF-8, as other encodings' accents all but never are."""
    try:
        content = table.read_bytes()
        return not content[int.from_bytes(content[8:10], "little") :].decode().isascii()
    except (OSError, UnicodeDecodeError):
        return False


def _geojson(file: File) -> Any:
    import geopandas

    try:
        document = json.loads(file.content)
    except UnicodeDecodeError:
        document = json.loads(file.content.decode("cp1252", "replace"))
    features = document.get("features", [document])
    for feature in features:
        feature["properties"] = {"id": feature.get("id"), **(feature.get("properties") or {})}
    code = re.search(r"EPSG\D*(?:[\d.]+:)?(\d+)", json.dumps(document.get("crs")))
    return geopandas.GeoDataFrame.from_features(features, crs=code and int(code[1]))


def _in_degrees(layer: Any, name: str) -> Any:
    if len(layer) > MOST_FEATURES:
        raise InputError(f"{name} has over {MOST_FEATURES:,} shapes. Keep those that you need.")
    layer = layer.to_crs(_DEGREES) if layer.crs else layer.set_crs(_DEGREES)
    west, south, east, north = np.nan_to_num(layer.total_bounds)
    if west < -361 or east > 361 or south < -91 or north > 91:
        raise InputError(
            f"{name} is not in longitude and latitude, and its projection is missing or wrong. "
            "Include the .prj file, or export it in WGS 84."
        )
    return layer


def _polygons(shapes: np.ndarray) -> np.ndarray:
    """Valid polygons; empty where a shape has no area."""
    shapes = np.where(shapely.get_dimensions(shapes) == 2, shapes, shapely.Polygon())
    mended = _valid(shapes)
    mixed = shapely.get_type_id(mended) == shapely.GeometryType.GEOMETRYCOLLECTION
    mended[mixed] = shapely.buffer(mended[mixed], 0)
    return mended


def _valid(shapes: Any) -> Any:
    return shapely.make_valid(shapes, method="structure", keep_collapsed=False)


def _simplified(shapes: np.ndarray) -> np.ndarray:
    """Fewer points and digits, at a scale set by the smaller areas so that none vanishes."""
    size = float(np.quantile(np.sqrt(shapely.area(shapes)), 0.25))
    wanted = min(_POINTS_WANTED, 20_000 + 200 * len(shapes))
    for tolerance in size / np.array([300, 100, 30, 10]):
        if shapely.get_num_coordinates(shapes).sum() > wanted:
            shapes = shapely.simplify(shapes, tolerance)
    digits = int(np.clip(np.ceil(3 - np.log10(size)), 3, 7))
    rounded = _polygons(shapely.transform(shapes, lambda points: points.round(digits)))
    return np.where(shapely.is_empty(rounded), shapes, rounded)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.15g}"
    return "" if value is None else str(value).strip()
