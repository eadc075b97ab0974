"""JSON-stat, versions 1 and 2: what Eurostat and many national offices serve."""

import json
import re
from typing import Any

from popest_core.datasets.reading.formats.cubes import Cube, Dimension
from popest_core.errors import InputError

# A comment or a code fence may come first, where the text was copied from a page.
_START = re.compile(r'\s*(?:(?://|```).*\s*)?(?=\{\s*")')


def is_json_stat(text: str) -> bool:
    return bool(_START.match(text)) and '"dimension"' in text


def read_json_stat(name: str, text: str) -> list[Cube]:
    """The datasets of a reply, a bundle or a collection."""
    try:
        decoder = json.JSONDecoder(parse_constant=lambda _: None)
        document, _ = decoder.raw_decode(_START.sub("", text, count=1))
        if "dimension" in document:
            found = {"": document}
        elif document.get("class") == "collection":
            found = {str(n): item for n, item in enumerate(document["link"]["item"], 1)}
        else:
            found = document
        datasets = {k: v for k, v in found.items() if isinstance(v, dict) and "value" in v}
        cubes = [_cube(key if len(datasets) > 1 else "", one) for key, one in datasets.items()]
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError):
        raise InputError(
            f"{name} is JSON-stat that is damaged or cut short. Download it again."
        ) from None
    if not any(cube.figures for cube in cubes):
        raise InputError(f"{name} is JSON-stat with no figures. Ask for other areas or years.")
    return [cube for cube in cubes if cube.figures]


def _cube(name: str, dataset: dict[str, Any]) -> Cube:
    # Version 1 lists the dimensions inside "dimension", and version 2 beside it.
    listing = dataset if "id" in dataset else dataset["dimension"]
    roles = {key: role for role, keys in (listing.get("role") or {}).items() for key in keys or ()}
    dimensions = [
        _dimension(key, dataset["dimension"][key], roles.get(key, key.lower()))
        for key in listing["id"]
    ]
    values = dataset["value"]
    cells = values.items() if isinstance(values, dict) else enumerate(values)
    figures = {int(position): value for position, value in cells if value is not None}
    source = f"Source: {dataset['source']}" if dataset.get("source") else ""
    units = {
        str(unit.get("label") or unit.get("base") or "")
        for key in listing["id"]
        for unit in dataset["dimension"][key]["category"].get("unit", {}).values()
    }
    unit = f"Unit: {units.pop()}" if len(units) == 1 and all(units) else ""
    cube = Cube(name, [str(dataset.get("label") or ""), unit, source], dimensions, figures)
    if (
        [len(dimension.codes) for dimension in dimensions] != list(map(int, listing["size"]))
        or (isinstance(values, list) and values and len(values) != cube.size)
        or not all(0 <= at < cube.size < 2**63 for at in figures)
        or not all(isinstance(value, int | float | str) for value in figures.values())
    ):
        raise ValueError("The figures do not fill the dimensions.")
    return cube


def _dimension(key: str, facts: dict[str, Any], role: str) -> Dimension:
    labels = facts["category"].get("label", {})
    index = facts["category"].get("index", list(labels))
    codes = sorted(index, key=lambda code: int(index[code])) if isinstance(index, dict) else index
    texts = [str(labels.get(code, code)) for code in codes]
    return Dimension(str(facts.get("label") or key), [str(code) for code in codes], texts, role)
