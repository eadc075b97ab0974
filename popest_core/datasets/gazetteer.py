"""The places whose outlines ship with popest, for matching the areas of an uploaded file."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import pandas as pd

from popest_core.datasets.bundled import bundled_manifests, load_bundled
from popest_core.datasets.manifest import Source
from popest_core.datasets.storage import stored_outlines
from popest_core.paths import DATA_FOLDER

OUTLINES_FOLDER = DATA_FOLDER / "outlines"

_COLUMNS = ["area_id", "area_name", "parent_id", "parent_name", "codes", "names"]
_CENSUS_BUREAU = Source(
    covers=("outlines",),
    producer="US Census Bureau",
    licence="public domain",
    revision="cartographic boundaries of 2017",
    via="npm us-atlas 3.0.1",
)


@dataclass(frozen=True, eq=False)
class OutlineLayer:
    """The areas of one level of one country, or the countries of the world."""

    name: str
    title: str
    # ISO3 code; None for the countries of the world.
    country: str | None
    level: str
    credit: Source
    # area_id, area_name, parent_id, parent_name, and tuples of other `codes` and other `names`.
    areas: pd.DataFrame
    # Loads the polygons, by area id. A few tiny areas have none.
    outlines: Callable[[], pd.Series]
    # The layer that holds the parents. Without one, the parent columns are empty.
    parent_layer: str | None = None
    # An upload's own layers, if it has several. Each level of a dataset is drawn from just one.
    sublayers: tuple["OutlineLayer", ...] = ()


@cache
def outline_layers() -> tuple[OutlineLayer, ...]:
    """Every layer, each after its parents' layer. No polygon is read until it is asked for."""
    countries = _of_dataset("world", "countries", "Countries", "country")
    states = _of_file("us_states", "US states", "USA", "state", _CENSUS_BUREAU)
    natural_earth = countries.credit
    return (
        countries,
        states,
        _of_file("us_counties", "US counties", "USA", "county", _CENSUS_BUREAU, states),
        _of_file("canada_provinces", "Provinces of Canada", "CAN", "province", natural_earth),
        _of_file("australia_states", "States of Australia", "AUS", "state", natural_earth),
        _of_dataset("brazil", "brazil_states", "States of Brazil", "state"),
        *_nested("italy", region="regions", province="provinces", municipality="municipalities"),
        *_nested("morocco", region="regions", province="provinces", commune="communes"),
    )


def _nested(dataset: str, **plurals: str) -> list[OutlineLayer]:
    layers: list[OutlineLayer] = []
    for level, plural in plurals.items():
        title, parents = f"{plural.title()} of {dataset.title()}", layers[-1:]
        layers.append(_of_dataset(dataset, f"{dataset}_{plural}", title, level, *parents))
    return layers


def _of_dataset(
    dataset: str, name: str, title: str, level: str, parents: OutlineLayer | None = None
) -> OutlineLayer:
    manifest = bundled_manifests()[dataset]
    credit = next(source for source in manifest.sources if "outlines" in source.covers)
    areas = pd.read_parquet(DATA_FOLDER / dataset / "areas.parquet").query("level == @level")
    aliases = _country_aliases() if dataset == "world" else {}
    codes, names = [], []
    for area_id, area_name, code in areas[["area_id", "area_name", "code"]].to_numpy():
        other_codes, other_names = aliases.get(area_id, ([], []))
        codes.append([text for text in (code, *other_codes) if text not in ("", area_id)])
        # Bilingual places, such as Bolzano/Bozen, answer to either name.
        names.append([text for text in (*area_name.split("/"), *other_names) if text != area_name])

    def outlines() -> pd.Series:
        shapes = load_bundled(dataset).outlines
        return shapes[shapes.index.isin(areas["area_id"])]

    table = _listing(areas.assign(codes=codes, names=names), parents)
    parent_layer = parents.name if parents else None
    return OutlineLayer(name, title, manifest.country, level, credit, table, outlines, parent_layer)


def _of_file(
    name: str,
    title: str,
    country: str,
    level: str,
    credit: Source,
    parents: OutlineLayer | None = None,
) -> OutlineLayer:
    listed = [column for column in _COLUMNS if column != "parent_name"]
    table = _listing(pd.read_parquet(OUTLINES_FOLDER / f"{name}.parquet", columns=listed), parents)
    outlines, parent_layer = partial(_read_outlines, name), parents.name if parents else None
    return OutlineLayer(name, title, country, level, credit, table, outlines, parent_layer)


def _listing(areas: pd.DataFrame, parents: OutlineLayer | None) -> pd.DataFrame:
    table = areas.assign(codes=areas["codes"].map(tuple), names=areas["names"].map(tuple))
    if parents is None:
        table = table.assign(parent_id="", parent_name="")
    else:
        table["parent_name"] = table["parent_id"].map(parents.areas.set_index("area_id").area_name)
    return table[_COLUMNS].reset_index(drop=True)


def _country_aliases() -> dict[str, tuple[list[str], list[str]]]:
    rows = pd.read_parquet(OUTLINES_FOLDER / "country_aliases.parquet").to_numpy()
    return {area_id: (list(codes), list(names)) for area_id, codes, names in rows}


@cache
def _read_outlines(name: str) -> pd.Series:
    rows = pd.read_parquet(OUTLINES_FOLDER / f"{name}.parquet", columns=["area_id", "wkb"]).dropna()
    return stored_outlines(rows)
