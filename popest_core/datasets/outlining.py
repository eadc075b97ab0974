"""Giving a dataset's areas their outlines, and listing those that have none."""

import copy
import re
from collections.abc import Mapping, Sequence

import pandas as pd
import shapely
from rapidfuzz import fuzz, process

from popest_core.datasets.areas import plain_name
from popest_core.datasets.boundaries import Boundaries
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.gazetteer import OutlineLayer, outline_layers
from popest_core.datasets.manifest import Source
from popest_core.datasets.matching import match_layer, plain_code
from popest_core.errors import InputError

_MOST_SUGGESTED = 300


def uploaded_layer(dataset: Dataset, boundaries: Boundaries) -> OutlineLayer:
    """The boundaries as a layer, named by the attributes that best fit the dataset's areas."""
    attributes = boundaries.attributes.loc[:, (boundaries.attributes != "").any()]
    if attributes.columns.empty:
        raise InputError(
            f"The shapes in {boundaries.name} have no codes or names. Export them with their "
            "attributes; a Shapefile has these in its .dbf file."
        )
    codes, names = set(dataset.areas.ids.map(plain_code)), set(dataset.areas.names.map(plain_name))
    worded = [c for c in attributes if attributes[c].str.contains(r"[^\W\d]{3}").mean() > 0.5]

    def fit(column: str, plain: object, wanted: set[str]) -> tuple[int, int]:
        values = set(attributes[column].map(plain)) - {"0", ""}
        return len(values & wanted), len(values)

    name = max(worded or attributes, key=lambda column: fit(column, plain_name, names))
    # On a tie, an official code goes before the number that a GIS gave each shape.
    code = max(
        attributes, key=lambda c: (fit(c, plain_code, codes)[0], not _numbers_rows(attributes[c]))
    )
    labels, ids = attributes[name], attributes[code]
    by_name = fit(name, plain_name, names)[0]
    if fit(code, plain_code, codes)[0] < max(1, by_name / 2) or (_numbers_rows(ids) and by_name):
        ids = labels
    ids = ids.where(ids != "", labels)
    # Islands are often features of their own.
    shapes = pd.Series(boundaries.shapes).groupby(ids, sort=False).agg(_union)
    areas = pd.DataFrame({"area_id": ids, "area_name": labels}).drop_duplicates("area_id")
    areas = areas.assign(
        parent_id="", parent_name="", codes=[()] * len(areas), names=[()] * len(areas)
    )
    credit = Source(covers=("outlines",), producer=boundaries.name)
    return OutlineLayer("uploaded", boundaries.name, None, "", credit, areas, lambda: shapes)


def _numbers_rows(column: pd.Series) -> bool:
    return any(list(column) == [str(n + start) for n in range(len(column))] for start in (0, 1))


def _union(shapes: pd.Series) -> shapely.Geometry:
    return shapes.iloc[0] if len(shapes) == 1 else shapely.union_all(shapes.to_numpy())


def match_outlines(dataset: Dataset, layer: OutlineLayer) -> dict[str, str]:
    """The layer's id for each area that is in it. A district goes before a region of its name."""
    areas = dataset.areas.table.reset_index()
    areas = areas.assign(within=[()] * len(areas), large=areas["area_id"].isin(areas["parent_id"]))
    return match_layer(areas.sort_values("large", kind="stable"), layer, trusted=True)


def with_outlines(dataset: Dataset, layer: OutlineLayer, matches: Mapping[str, str]) -> Dataset:
    """The dataset with these areas drawn from `layer`, and larger ones from their parts."""
    shapes, outlines = layer.outlines().to_dict(), dataset.outlines.to_dict()
    outlines |= {area: shapes[place] for area, place in matches.items() if place in shapes}
    parents = dataset.areas.table["parent_id"]
    parts = parents.groupby(parents).groups
    for area in reversed(dataset.areas.descendants(dataset.areas.root).index):
        if area not in outlines and area in parts and all(p in outlines for p in parts[area]):
            outlines[area] = shapely.union_all([outlines[part] for part in parts[area]])
    drawn = copy.copy(dataset)
    drawn.outlines = pd.Series(outlines, dtype=object)
    sources = tuple(dict.fromkeys([*dataset.manifest.sources, layer.credit]))
    drawn.manifest = dataset.manifest.model_copy(update={"sources": sources})
    return drawn


def bundled_layer_for(dataset: Dataset) -> OutlineLayer | None:
    """The bundled layer in which the dataset's smallest areas should be found."""
    table = dataset.areas.table
    level = table.loc[~table.index.isin(table["parent_id"]), "level"].mode()[0]
    country = None if level == "country" else dataset.manifest.country
    layers = [layer for layer in outline_layers() if layer.country == country]
    if level == "area" and country and layers:
        return min(layers, key=lambda layer: abs(len(layer.areas) - len(table)))
    return next((layer for layer in layers if layer.level == level), None)


def unmatched_areas(dataset: Dataset, layer: OutlineLayer) -> pd.DataFrame:
    """The smallest areas that have no outline, each with the layer's closest unused places."""
    table = dataset.areas.table
    lacking = table[~table.index.isin([*dataset.outlines.index, *table["parent_id"]])]
    lacking = lacking[lacking["level"] != "group"]
    labels = unused_places(dataset, layer)
    choices = {place: _own_name(label) for place, label in labels.items()}

    def closest(name: str) -> Sequence[str]:
        found = process.extract(
            _own_name(name), choices, scorer=fuzz.token_set_ratio, limit=3, score_cutoff=65
        )
        return [place for _, _, place in found]

    places = [closest(name) for name in lacking["area_name"][:_MOST_SUGGESTED]]
    places += [[]] * (len(lacking) - len(places))
    suggestions = ["; ".join(labels[place] for place in near) for near in places]
    return lacking[["area_name"]].assign(suggestions=suggestions, places=places).reset_index()


def _own_name(label: str) -> str:
    return plain_name(re.split(r", | \(", label)[0])


def unused_places(dataset: Dataset, layer: OutlineLayer) -> dict[str, str]:
    """A label for each of the layer's outlines that no area has yet."""
    used, shapes = set(map(id, dataset.outlines)), layer.outlines().to_dict()
    return {
        place.area_id: ", ".join(filter(None, (place.area_name, place.parent_name)))
        + f" ({place.area_id})" * (place.area_id != place.area_name)
        for place in layer.areas.itertuples()
        if place.area_id in shapes and id(shapes[place.area_id]) not in used
    }
