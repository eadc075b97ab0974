"""From a service's reply, through the reader and its checks, to a dataset with outlines."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from popest_core.datasets.assembly import Joined, join_readings, sum_larger_areas
from popest_core.datasets.boundaries import Boundaries
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.gazetteer import OutlineLayer, outline_layers
from popest_core.datasets.manifest import Manifest, Source
from popest_core.datasets.matching import country_names
from popest_core.datasets.outlining import (
    bundled_layer_for,
    match_outlines,
    uploaded_layer,
    with_first_level_outlines,
    with_outlines,
)
from popest_core.datasets.reading.files import File
from popest_core.datasets.reading.layout import Layout, Question
from popest_core.datasets.reading.pipeline import read_file
from popest_core.datasets.reading.report import Report
from popest_core.datasets.services.offer import Offer

# An area's id, name, level and parent's id.
Area = tuple[str, str, str, str]

_TOTALS_DISAGREE = (
    "The producer's totals disagree with its own figures by age and sex. The notes on the data say "
    "where."
)


def read(file: File, report: Report, **layout: Any) -> Joined:
    """A file's figures. Unknown ages are spread, so that totals are the published ones.

    Nobody is there to be asked, so totals that disagree become a caution that stays with the data.
    Any other doubt stops the reading.
    """
    settled = Layout(prorate=True, scale=1, **layout)
    reading = read_file(file, settled, report)
    try:
        joined = join_readings([reading], checks := Report())
    except Question:
        joined = join_readings([reading.with_layout({"accept": ("totals",)})], checks := Report())
        report.warn(_TOTALS_DISAGREE)
    report.absorb(checks)
    return joined


def read_rows(name: str, rows: pd.DataFrame, report: Report, **layout: Any) -> Joined:
    """`read` for rows taken from a reply, with the service's own labels and totals."""
    return read(File(f"{name}.csv", rows.to_csv(index=False).encode()), report, **layout)


def assemble(
    offer: Offer,
    tables: Mapping[str, pd.DataFrame],
    parts: list[Area],
    report: Report,
    dates: Mapping[int, date] | None = None,
    *,
    whole: Area | None = None,
    revision: str = "",
    cautions: Sequence[str] = (),
    **manifest: Any,
) -> Dataset:
    """The dataset of a country, or another `whole`, and its parts; larger areas are summed.

    A service's codes say how its areas nest, so that is not left for the reader to infer.
    """
    country = str(offer.country)
    areas = pd.DataFrame(
        [whole or (country, country_names()[country], "country", ""), *parts],
        columns=["area_id", "area_name", "level", "parent_id"],
    )
    larger = areas.loc[areas["area_id"].isin(areas["parent_id"]), "area_id"].tolist()
    if "population" in tables:
        tables = sum_larger_areas(tables, areas, larger, report)
    grave = [text for text in report.warnings if text.endswith(_TOTALS_DISAGREE)]
    described = {
        "name": offer.name,
        "title": offer.title,
        "nature": offer.nature,
        "country": country,
        "sources": (offer.credit(*tables, revision=revision),),
        "reference_dates": dates or {},
        "notes": tuple(text for text in report.warnings if text not in grave),
        "cautions": (*cautions, *grave),
    }
    return Dataset(Manifest(**described | manifest), areas, tables)


def of_country(table: pd.DataFrame, offer: Offer) -> pd.DataFrame:
    """A table of one area, under the country's code."""
    return table.assign(area_id=offer.country)


def with_fetched_outlines(dataset: Dataset, boundaries: Boundaries, credit: Source) -> Dataset:
    """The dataset with outlines joined by code or, where the codes differ, by name."""
    layer = uploaded_layer(dataset, boundaries)
    return _outlined(dataset, replace(layer, credit=credit))


def with_bundled_outlines(dataset: Dataset) -> Dataset:
    if len(dataset.areas.ids) == 1:
        return _outlined(dataset, outline_layers()[0])
    if any(layer.country == dataset.manifest.country for layer in outline_layers()) and (
        layer := bundled_layer_for(dataset)
    ):
        return _outlined(dataset, layer)
    return with_first_level_outlines(dataset, Report())


def _outlined(dataset: Dataset, layer: OutlineLayer) -> Dataset:
    matches = match_outlines(dataset, layer)
    # A region must not take the outline of a district that has its name.
    larger = set(dataset.areas.table["parent_id"])
    matches = {area: place for area, place in matches.items() if area not in larger}
    return with_outlines(dataset, layer, matches) if matches else dataset
