"""An iTFR+ raster and totals by area from age-sex GeoTIFFs, read in windows. Needs rasterio."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from popest_core.arrays import Floats
from popest_core.core.result import Headline, Note, Result
from popest_core.core.settings import Attachment
from popest_core.datasets.child_mortality import known_child_mortality
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.child_woman_ratios import implied_tfr
from popest_core.errors import InputError, MissingDataError
from popest_core.methods.fertility.result import estimate_tfr
from popest_core.methods.subgroups.bands import SUFFIXES, Band, needed_bands
from popest_core.methods.subgroups.examples import write_simulated_rasters
from popest_core.methods.subgroups.rows import UNIT, chances, extremes, row_headline, row_notes
from popest_core.methods.subgroups.settings import RasterSettings
from popest_core.methods.subgroups.zones import Zones, totals_dataset
from popest_core.progress import Progress, silent

WINDOW = 1024
_PREVIEW = 400
# GDAL would otherwise keep a twentieth of the machine's memory in tiles that are read once.
_CACHE_BYTES = 128 * 2**20
# Longitude and latitude of a point in the simulated rasters.
_FEZ = (-5.0, 34.0)


@dataclass(frozen=True)
class ConvertedRasters:
    # The rasters' counts added up in each area, to estimate like any other data.
    totals: Dataset
    # At most 400 cells a side; the index is y and the columns x.
    preview: pd.DataFrame
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class RasterResult(Result):
    converted: ConvertedRasters
    # iTFR+ of the whole raster, then of each area.
    areas: pd.DataFrame
    # iTFR+ of every cell, as a file.
    geotiff: bytes
    simulated: bool

    def finding(self) -> str:
        whole, sentences = self.areas.iloc[0], []
        if pd.notna(whole["tfr"]):
            sentences.append(
                f"{'The simulated' if self.simulated else 'These'} rasters give about "
                f"{whole['tfr']:.1f} {UNIT} {chances(whole)}."
            )
        caveat = "local figures are only as good as the rasters’ local ages."
        if ends := extremes(self.areas.iloc[1:]):
            low, high = (f"{row['tfr']:.1f} in {row['area_name']}" for row in ends)
            return " ".join([*sentences, f"Areas run from {low} to {high}, but {caveat}"])
        return " ".join([*sentences, caveat.capitalize()])

    def headlines(self) -> list[Headline]:
        whole, parts = self.areas.iloc[0], self.areas["tfr"].iloc[1:].dropna()
        source = "iTFR+ of the cells’ totals; the interval allows for chance and its usual error."
        found = [row_headline("TFR, whole raster", whole, source)] if pd.notna(whole["tfr"]) else []
        if len(parts):
            source = "The median of the areas’ iTFR+."
            middle = Headline("TFR of the middle area", parts.median(), UNIT, source=source)
            found.append(middle)
        return found

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        totals = self.converted.totals
        return {"TFR by area": self.areas, "Counts": totals.with_names(totals.rows("population"))}

    def notes(self) -> list[Note]:
        example = "The rasters are Morocco’s communes, spread evenly over cells of about 5 km."
        remarks = (*[example] * self.simulated, *self.converted.notes)
        return [*row_notes(self.areas, "area_name"), *(Note(text, "remark") for text in remarks)]


def raster_fertility(place: Place, settings: RasterSettings) -> RasterResult:
    _import_rasterio()
    if settings.by_area and (missing := missing_for_rasters(place.dataset, settings)):
        raise MissingDataError(missing)
    q5 = None if settings.child_mortality is None else settings.child_mortality / 1000
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = Path(scratch), Path(scratch, "itfr.tif")
        files = settings.rasters
        paths = _write_needed(files, folder) if files else write_simulated_rasters(folder)
        converted = raster_tfr(paths, out, place if settings.by_area else None, q5)
        geotiff = out.read_bytes()
    return RasterResult(
        converted, _area_tfr(converted.totals, settings), geotiff, simulated=not files
    )


def missing_for_rasters(dataset: Dataset, settings: RasterSettings | None = None) -> str | None:
    if not len(dataset.outlines):
        return (
            "These areas have no outlines to lay over rasters. Choose areas that have, or do not "
            "total by area."
        )
    outlines = dataset.outlines.to_numpy()
    if not (settings and settings.rasters) and not shapely.intersects_xy(outlines, *_FEZ).any():
        return "It needs age-sex rasters of these areas: the simulated ones cover Morocco alone."
    return None


def _write_needed(files: Sequence[Attachment], folder: Path) -> list[Path]:
    named = {folder / str(n) / Path(file.name).name: file for n, file in enumerate(files)}
    bands = needed_bands(path for path in named if path.suffix.lower() in SUFFIXES)
    for band in bands:
        band.path.parent.mkdir()
        band.path.write_bytes(named[band.path].content)
    return [band.path for band in bands]


def _area_tfr(totals: Dataset, settings: RasterSettings) -> pd.DataFrame:
    place, counted = Place.of(totals), totals.rows("population").astype({"area_id": str})
    table = estimate_tfr(totals, place.area_ids, [place.year], settings.for_fertility(), "itfr+")
    for name, rows in (("children", counted["age"] < 5), ("women", counted["age"] >= 15)):
        table[name] = table["area_id"].map(counted[rows].groupby("area_id")["population"].sum())
    return totals.with_names(table)


def raster_tfr(
    paths: Sequence[Path],
    out: Path,
    areas: Place | None = None,
    q5: float | None = None,
    year: int | None = None,
    progress: Progress = silent,
) -> ConvertedRasters:
    """Write iTFR+ for every cell with women to the GeoTIFF `out`, and add the counts up by area.

    The areas are those in view in `areas`; a cell belongs to the one that holds its centre.
    Without `q5`, a cell takes its area's child mortality. `year` dates files whose names do not.
    """
    rasterio = _import_rasterio()
    bands = needed_bands(paths)
    year = bands[0].year or year
    if year is None:
        raise InputError("The rasters’ names state no year. Add it, as in nga_f_15_2020.tif.")
    if out.resolve() in {path.resolve() for path in paths}:
        raise InputError(f"{out.name} is one of the input rasters. Choose another name.")
    try:
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), ExitStack() as files:
            sources = [files.enter_context(rasterio.open(b.path, driver="GTiff")) for b in bands]
            _check_one_grid(bands, sources)
            zones = Zones(areas, sources[0])
            mortality = _mortality_by_zone(areas, zones.area_ids, year, q5)
            with rasterio.open(out, "w", **_profile(sources[0])) as target:
                sums, cells = _convert(bands, sources, target, zones, mortality, progress)
    except rasterio.errors.RasterioIOError as error:
        raise InputError(f"A GeoTIFF cannot be read or written ({error}). Check it.") from None
    notes = _notes(cells, zones)
    totals = totals_dataset(areas, zones.area_ids, bands, year, sums, notes)
    with rasterio.open(out) as written:
        return ConvertedRasters(totals, _preview(written), notes)


def _import_rasterio() -> Any:
    try:
        import rasterio
    except ImportError:
        raise InputError("Reading rasters needs one more package: pip install rasterio.") from None
    return rasterio


def _check_one_grid(bands: list[Band], sources: list[Any]) -> None:
    first = sources[0]
    for band, source in zip(bands, sources, strict=True):
        if source.count != 1:
            raise InputError(f"{band.path.name} has {source.count} layers. Save one to a file.")
        drift = np.subtract(source.bounds, first.bounds) / first.res[0]
        for what, differs in (
            ("projection", source.crs != first.crs),
            ("number of cells", source.shape != first.shape),
            ("extent", np.abs(drift).max() > 0.01),
        ):
            if differs:
                raise InputError(
                    f"{band.path.name} is on another grid than {bands[0].path.name}: its {what} "
                    "differs. Use files of one product, or resample them to one grid."
                )


def _mortality_by_zone(
    areas: Place | None, area_ids: list[str], year: int, q5: float | None
) -> Floats:
    if q5 is not None:
        if not 0 <= q5 < 1:
            raise InputError(f"Child mortality is {q5:g}. Give a probability below 1.")
        return np.full(len(area_ids) + 1, q5)
    if areas is not None:
        index = pd.MultiIndex.from_product([area_ids, [year]], names=["area_id", "year"])
        known = known_child_mortality(areas.dataset, index)["q5"]
        if known.notna().any():
            return np.append(np.nan, known)
    raise InputError("iTFR+ needs child mortality. Give it, or areas whose country the UN covers.")


def _profile(source: Any) -> dict[str, Any]:
    grid = {name: getattr(source, name) for name in ("width", "height", "crs", "transform")}
    storage = {"tiled": True, "compress": "deflate", "bigtiff": "if_safer"}
    return {"driver": "GTiff", "count": 1, "dtype": "float32", "nodata": np.nan, **grid, **storage}


def _convert(
    bands: list[Band],
    sources: list[Any],
    target: Any,
    zones: Zones,
    mortality: Floats,
    progress: Progress,
) -> tuple[Floats, pd.Series]:
    """The sum of each band (columns) in each zone (rows), and how many cells met which fate."""
    sums, cells = np.zeros((len(mortality), len(bands))), []
    is_child = np.array([band.age < 5 for band in bands])
    windows = list(_windows(*sources[0].shape))
    for done, window in enumerate(windows):
        progress(done / len(windows), "Reading the rasters")
        counts = np.stack(
            [s.read(1, window=window, masked=True, out_dtype="f4").filled(np.nan) for s in sources]
        )
        # Some files mark the sea with a negative number that they do not declare.
        known = np.isfinite(counts) & (counts >= 0)
        complete = known.all(axis=0)
        counts, zone = counts[:, complete], zones.of(window)[complete]
        sums += np.column_stack([np.bincount(zone, band, len(mortality)) for band in counts])
        children, women = counts[is_child].sum(axis=0), counts[~is_child].sum(axis=0)
        tfr = np.full(complete.shape, np.nan, dtype="f4")
        tfr[complete] = implied_tfr(children, np.where(women > 0, women, np.nan), mortality[zone])
        target.write(tfr, 1, window=window)
        cells.append(
            {
                "estimated": np.isfinite(tfr).sum(),
                "incomplete": (known.any(axis=0) & ~complete).sum(),
                "outside": ((zone == 0) & (women > 0)).sum(),
                "no_mortality": (np.isnan(mortality[zone]) & (women > 0)).sum(),
            }
        )
    return sums, pd.DataFrame(cells).sum()


def _windows(height: int, width: int) -> Iterator[Any]:
    from rasterio.windows import Window

    for top in range(0, height, WINDOW):
        for left in range(0, width, WINDOW):
            yield Window(left, top, min(WINDOW, width - left), min(WINDOW, height - top))


def _notes(cells: pd.Series, zones: Zones) -> tuple[str, ...]:
    if not cells["estimated"]:
        raise InputError(
            "No cell has women aged 15–49 and a child mortality. Check that the areas lie where "
            "the rasters do, or give child mortality yourself."
        )
    notes = {
        "incomplete": "Cells left out because only some of the rasters have a value",
        "no_mortality": "Cells with women but no child mortality, and so no TFR",
    }
    if zones.area_ids:
        notes["outside"] = "Cells with women outside every area"
    return tuple(f"{text}: {cells[name]:,}." for name, text in notes.items() if cells[name])


def _preview(raster: Any) -> pd.DataFrame:
    stride = -(-max(raster.shape) // _PREVIEW)
    height, width = (-(-size // stride) for size in raster.shape)
    left, bottom, right, top = raster.bounds
    x = left + (right - left) * (np.arange(width) + 0.5) / width
    y = top + (bottom - top) * (np.arange(height) + 0.5) / height
    cells = raster.read(1, out_shape=(height, width))
    return pd.DataFrame(cells, pd.Index(y, name="y"), pd.Index(x, name="x"))
