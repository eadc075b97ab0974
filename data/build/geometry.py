"""Making outlines light enough for a browser, with neighbours still sharing their borders."""

import pandas as pd
import shapely

from popest_core.datasets.boundaries import cut_at_antimeridian


def repair(shape: shapely.Geometry) -> shapely.Geometry:
    """Valid polygons that are cut at the antimeridian rather than stretched around the globe."""
    return _valid(cut_at_antimeridian(shape))


def dissolve(shapes: pd.Series, owners: pd.Series | pd.Index) -> pd.Series:
    """One outline for each owner: the union of its shapes."""
    return shapes.groupby(owners).agg(lambda parts: shapely.union_all(parts.to_numpy()))


def tile(shapes: pd.Series, gap: float = 0.0) -> pd.Series:
    """Outlines without overlaps, or gaps narrower than `gap` degrees. Enclaves keep their land."""
    tiles = shapely.coverage_clean(shapes.to_numpy(), gap_width=gap, merge_strategy="min_area")
    return pd.Series(tiles, index=shapes.index)


def lighten(tiles: pd.Series, tolerance: float, decimals: int) -> pd.Series:
    """Tiles without detail or islets below `tolerance` degrees, on a grid of `decimals` places."""
    mainlands = [_without_islets(shape, tolerance**2) for shape in tiles]
    simple = shapely.coverage_simplify(mainlands, tolerance)
    # Maps join points along great circles, which would bend a long border that follows a parallel.
    snapped = shapely.set_precision(shapely.segmentize(simple, 2), 10.0**-decimals)
    light = pd.Series(shapely.transform(snapped, lambda xy: xy.round(decimals)), index=tiles.index)
    return light[~shapely.is_empty(light.to_numpy())]


def with_parents(
    tiles: pd.Series, parents: pd.Series, tolerances: list[float], decimals: int
) -> pd.Series:
    """Light outlines of the tiles and of the levels above them, with one tolerance per level."""
    levels = [tiles]
    for _ in tolerances[1:]:
        levels.append(dissolve(levels[-1], parents))
    return pd.concat(lighten(*pair, decimals) for pair in zip(levels, tolerances, strict=True))


def _valid(shape: shapely.Geometry) -> shapely.Geometry:
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _without_islets(shape: shapely.Geometry, least_area: float) -> shapely.Geometry:
    parts = shapely.get_parts(shape)
    areas = shapely.area(parts)
    return shapely.multipolygons(parts[areas >= min(least_area, areas.max(initial=0))])
