"""The Subgroups page's tool for age-sex rasters."""

import tempfile
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import streamlit as st

from popest_core.charts.maps import choropleth
from popest_core.dashboard.display import (
    offer_download,
    progress_bar,
    show_chart,
    show_simulated_badge,
)
from popest_core.dashboard.fertility.tools import (
    kept,
    mortality_slider,
    offer_fertility_page,
    show_estimates,
    store,
)
from popest_core.dashboard.library import find_dataset, own_datasets
from popest_core.dashboard.text import show_note
from popest_core.datasets.bundled import bundled_manifests
from popest_core.datasets.place import Place, view_levels
from popest_core.exports.provenance import labelled
from popest_core.methods.fertility.estimates import estimate_tfr
from popest_core.methods.fertility.settings import FertilitySettings
from popest_core.methods.subgroups.bands import SUFFIXES
from popest_core.methods.subgroups.charts import raster_chart
from popest_core.methods.subgroups.examples import example_areas, write_simulated_rasters
from popest_core.methods.subgroups.rasters import RasterFertility, raster_tfr

_UPLOADER = "subgroups.raster upload"


def show_rasters_tool() -> None:
    if find_spec("rasterio") is None:
        show_note("Rasters need one more package. Run “pip install rasterio”, then restart popest.")
        return
    with st.sidebar:
        st.file_uploader(
            "One GeoTIFF per sex and age",
            type=list(SUFFIXES),
            accept_multiple_files=True,
            key=_UPLOADER,
            on_change=lambda: store().update(rasters=st.session_state[_UPLOADER]),
            help="Named as WorldPop names them: f_0, f_1, m_0, m_1 and f_15 to f_45. For large "
            "files use `popest fertility FOLDER --raster itfr.tif`.",
        )
        if uploads := store().get("rasters", []):
            show_note(f"Using {len(uploads)} files of yours.", "caption")
            st.button("Back to the example", on_click=lambda: store().pop("rasters"))
        areas, q5 = _choose_areas(), None
        if kept(st.toggle, "Set child mortality myself", False, "own q5"):
            q5 = mortality_slider("raster q5", 20, "Replaces the UN’s figure in every cell.") / 1000

    inputs = ([upload.file_id for upload in uploads], areas and areas.address, q5)
    if store().get("raster inputs") != inputs:
        store()["raster result"] = _convert(uploads, areas, q5)
        store()["raster inputs"] = inputs
    result, geotiff = store()["raster result"]
    _show(result, geotiff, q5, simulated=not uploads)


def _choose_areas() -> Place | None:
    manifests = bundled_manifests() | {name: d.manifest for name, d in own_datasets().items()}
    titles = {"": "None"} | {
        name: manifest.title
        for name, manifest in manifests.items()
        if len(find_dataset(name).outlines)
    }
    example = example_areas()
    if store().get("raster areas", "") not in titles:
        del store()["raster areas"]
    options: dict[str, Any] = {"options": list(titles), "format_func": titles.get}
    name = kept(st.selectbox, "Areas to total by", example.address.data, "raster areas", **options)
    if not name:
        return None
    dataset = find_dataset(name)
    levels = view_levels(dataset, dataset.areas.root)
    usual = example.level if example.level in levels else levels[0]
    level = kept(st.selectbox, "Level", usual, f"raster level {levels}", options=levels)
    return Place.of(dataset, level=level)


def _convert(
    uploads: list[Any], areas: Place | None, q5: float | None
) -> tuple[RasterFertility, bytes]:
    with tempfile.TemporaryDirectory() as scratch, progress_bar() as progress:
        paths = [] if uploads else write_simulated_rasters(Path(scratch))
        for position, upload in enumerate(uploads):
            folder = Path(scratch, str(position))
            folder.mkdir()
            paths.append(folder / Path(upload.name).name)
            paths[-1].write_bytes(upload.getvalue())
        out = Path(scratch, "itfr.tif")
        return raster_tfr(paths, out, areas, q5, progress=progress), out.read_bytes()


def _show(result: RasterFertility, geotiff: bytes, q5: float | None, simulated: bool) -> None:
    place = Place.of(result.totals)
    per_thousand = max(1000 * (q5 or 0), 0.5)
    settings = FertilitySettings(
        child_mortality=None if q5 is None else (per_thousand, per_thousand)
    )
    table = estimate_tfr(place.dataset, place.area_ids, [place.year], settings, "itfr+")
    counted = place.dataset.rows("population").astype({"area_id": str})
    for name, rows in (("children", counted["age"] < 5), ("women", counted["age"] >= 15)):
        table[name] = table["area_id"].map(counted[rows].groupby("area_id")["population"].sum())
    with st.container(horizontal=True, vertical_alignment="center"):
        if simulated:
            show_simulated_badge()
            show_note("Morocco’s communes, spread evenly over cells of about 5 km.", "caption")
        name = "simulated-itfr.tif" if simulated else "itfr.tif"
        offer_download("GeoTIFF", name, lambda: geotiff, type="secondary")
        if not simulated:
            offer_fertility_page("Open the totals on the Fertility page", result.totals)
    charts = [raster_chart(result.preview)]
    if len(place.area_ids) > 1:
        shown: dict[str, Any] = {"title": "iTFR+ by area", "unit": "children per woman"}
        charts.append(choropleth(place, table, "tfr", interval=("q10", "q90"), **shown))
    for column, chart in zip(st.columns(len(charts)), charts, strict=True):
        with column:
            show_chart(replace(chart, table=labelled(chart.table, simulated)))
    for note in result.notes:
        show_note(note, "caption")
    show_estimates("Totals by area", place.dataset.with_names(table), simulated)
