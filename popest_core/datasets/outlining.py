"""Giving a dataset's areas their outlines, and listing those that have none."""

import copy
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
from rapidfuzz import fuzz, process

from popest_core.datasets.areas import plain_name
from popest_core.datasets.boundaries import Boundaries
from popest_core.datasets.dataset import Dataset, without_outlines
from popest_core.datasets.first_level import best_fit
from popest_core.datasets.gazetteer import OutlineLayer, outline_layers
from popest_core.datasets.manifest import Source
from popest_core.datasets.matching import country_names, match_layer, plain_code
from popest_core.datasets.reading.report import Report
from popest_core.errors import InputError

_MOST_SUGGESTED = 300


def uploaded_layer(dataset: Dataset, boundaries: Boundaries) -> OutlineLayer:
    """The boundaries as a layer, named by the attributes that best fit the dataset's areas."""
    layers = [
        _one_layer(dataset, boundaries.name, rows, boundaries.shapes[rows.index])
        for _, rows in boundaries.attributes.groupby(boundaries.layers)
        if (rows != "").any(axis=None)
    ]
    if not layers:
        raise InputError(
            f"The shapes in {boundaries.name} have no codes or names. Export them with their "
            "attributes; a Shapefile has these in its .dbf file."
        )
    if len(layers) == 1:
        return layers[0]
    numbered = list(enumerate(layers, 1))
    areas = pd.concat(x.areas.assign(area_id=_in_layer(n, x.areas["area_id"])) for n, x in numbered)
    shapes = pd.concat(x.outlines().rename(partial(_in_layer, n)) for n, x in numbered)
    return replace(layers[0], areas=areas, outlines=lambda: shapes, sublayers=tuple(layers))


def _in_layer(number: int, place: Any) -> Any:
    return f"layer {number}: " + place


def _one_layer(
    dataset: Dataset, title: str, attributes: pd.DataFrame, polygons: np.ndarray
) -> OutlineLayer:
    attributes = attributes.loc[:, (attributes != "").any()].reset_index(drop=True)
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
    # Islands are often features of their own, but namesakes in two regions are two places.
    larger = max(set(worded) - {name}, key=lambda c: fit(c, plain_name, names), default=None)
    parents = attributes[larger] if larger else pd.Series("", ids.index)
    if ids.equals(labels):
        ids = ids.where(parents.groupby(ids).transform("nunique") == 1, ids + ", " + parents)
    shapes = pd.Series(polygons).groupby(ids, sort=False).agg(_union)
    areas = pd.DataFrame({"area_id": ids, "area_name": labels, "parent_name": parents})
    areas = areas.drop_duplicates("area_id")
    areas = areas.assign(parent_id="", codes=[()] * len(areas), names=[()] * len(areas))
    credit = Source(covers=("outlines",), producer=title)
    return OutlineLayer("uploaded", title, None, "", credit, areas, lambda: shapes)


def _numbers_rows(column: pd.Series) -> bool:
    return any(list(column) == [str(n + start) for n in range(len(column))] for start in (0, 1))


def _union(shapes: pd.Series) -> shapely.Geometry:
    return shapes.iloc[0] if len(shapes) == 1 else shapely.union_all(shapes.to_numpy())


def match_outlines(dataset: Dataset, layer: OutlineLayer) -> dict[str, str]:
    """The layer's id for each area that is in it. A district goes before a region of its name."""
    areas = dataset.areas.table.reset_index()
    within = [(name,) for name in areas["parent_id"].map(dataset.areas.names).fillna("")]
    areas = areas.assign(within=within, large=areas["area_id"].isin(areas["parent_id"]))
    if not layer.sublayers:
        return match_layer(areas.sort_values("large", kind="stable"), layer, trusted=True)
    matches: dict[str, str] = {}
    unused = dict(enumerate(layer.sublayers, 1))
    for _, rows in reversed(list(areas.groupby("level", sort=False))):
        found = {n: match_layer(rows, sublayer, trusted=True) for n, sublayer in unused.items()}
        # Where the same names are in two layers, the one with as many shapes is this level's.
        ranks = {n: (len(found[n]), -abs(len(unused[n].areas) - len(rows))) for n in found}
        best = max(ranks, key=ranks.__getitem__, default=0)
        if found.get(best):
            matches |= {area: _in_layer(best, place) for area, place in found[best].items()}
            del unused[best]
    return matches


def with_first_level_outlines(dataset: Dataset, report: Report) -> Dataset:
    """The dataset with its states drawn from Natural Earth, or with a note on why not."""
    if dataset.outlines.index.difference([dataset.areas.root]).size or not (
        fit := best_fit(dataset)
    ):
        return dataset
    drawn = with_outlines(dataset, fit.layer, fit.matches) if fit.is_good else copy.copy(dataset)
    changes: dict[str, Any] = {}
    if fit.is_good and not dataset.manifest.country:
        changes["country"] = fit.layer.country
        report.note(f"These are the areas of {country_names()[str(fit.layer.country)]}.")
    if text := fit.explanation():
        report.note(text)
        changes["notes"] = (*dataset.manifest.notes, text)
    drawn.manifest = drawn.manifest.model_copy(update=changes)
    return drawn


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
    # What was said of the bundled outlines does not hold for the user's own.
    notes = tuple(
        note
        for note in dataset.manifest.notes
        if layer.name != "uploaded" or "bundled outlines" not in note
    )
    drawn.manifest = dataset.manifest.model_copy(update={"sources": sources, "notes": notes})
    return drawn


def bundled_layer_for(dataset: Dataset) -> OutlineLayer | None:
    """The bundled layer in which the dataset's smallest areas should be found."""
    table = dataset.areas.table
    level = table.loc[~table.index.isin(table["parent_id"]), "level"].mode()[0]
    country = None if level == "country" else dataset.manifest.country
    layers = [layer for layer in outline_layers() if layer.country == country]
    if level == "area" and country and layers:
        return min(layers, key=lambda layer: abs(len(layer.areas) - len(table)))
    if not layers and (fit := best_fit(without_outlines(dataset))) and fit.is_good:
        return fit.layer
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
