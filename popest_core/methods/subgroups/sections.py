"""What each of the four analyses shows."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from popest_core.charts.chart import Chart, plain
from popest_core.charts.intervals import interval_figure
from popest_core.charts.maps import choropleth
from popest_core.charts.style import REFERENCE, SEQUENTIAL_SCALE, new_figure
from popest_core.core.analysis import Run
from popest_core.core.sections import Blocks, Button, Download, Folded, Plot, Row, Table, Text
from popest_core.datasets.areas import listed
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.methods.fertility.analysis import methods_chart, posterior_chart
from popest_core.methods.fertility.result import FertilityResult
from popest_core.methods.fertility.settings import FertilitySettings
from popest_core.methods.subgroups.calculator import SpeciesResult
from popest_core.methods.subgroups.households import HouseholdResult
from popest_core.methods.subgroups.rasters import RasterResult
from popest_core.methods.subgroups.records import records_in
from popest_core.methods.subgroups.rows import UNIT
from popest_core.methods.subgroups.settings import (
    CountSettings,
    HouseholdSettings,
    RasterSettings,
    SpeciesSettings,
)

_MAP_HEIGHT = 380
_HEADINGS = {
    "name": "Population",
    "group": "Group",
    "area_id": "Code",
    "area_name": "Area",
    "tfr": "TFR",
    "q10": "80% from",
    "q90": "80% to",
    "known": "Known TFR",
    "households": "Households",
    "children": "Children 0–4",
    "women": "Women 15–49",
    "message": "Note",
}


def households(run: Run[HouseholdSettings, HouseholdResult]) -> Blocks:
    if run.result.table["tfr"].notna().any():
        yield Plot(_households_chart)
    yield _estimates("Groups", run.result.table, "The counts are unweighted.")
    records = records_in(run.settings.records)
    yield Folded(f"The records: {len(records):,} persons", [Table("First rows", records.head(20))])
    if run.simulated:
        yield Download("The example’s records", "simulated-households.csv", lambda: records)


def rasters(run: Run[RasterSettings, RasterResult]) -> Blocks:
    result = run.result
    # A click on this map picks nothing, since the totals are not the visitor's place.
    by_area = Plot(_areas_map, with_pinned=False) if result.areas["tfr"][1:].count() else None
    yield Row(Plot(_cells_chart, with_pinned=False), by_area)
    yield _estimates("Totals by area", result.areas)


def raster_outputs(run: Run[RasterSettings, RasterResult]) -> Blocks:
    result = run.result
    name = "simulated-itfr.tif" if result.simulated else "itfr.tif"
    yield Download("GeoTIFF of every cell", name, lambda: result.geotiff)
    if not result.simulated:
        settings = run.settings.for_fertility()
        yield _to_fertility(
            "Open the totals on the Fertility page", result.converted.totals, settings
        )


def counts(run: Run[CountSettings, FertilityResult]) -> Blocks:
    yield Row(*(Plot(partial(_under_counts, make)) for make in (methods_chart, posterior_chart)))
    yield Text(run.result.main.advice, "info")


def counts_to_fertility(run: Run[CountSettings, FertilityResult]) -> Blocks:
    yield _to_fertility("Open on the Fertility page", run.result.place.dataset, run.result.settings)


def species(run: Run[SpeciesSettings, SpeciesResult]) -> Blocks:
    yield Row(Plot(_species_chart), _estimates("iTFR by population", run.result.table))


def _under_counts(make: Callable[..., Chart], result: FertilityResult) -> Chart:
    """Short enough to be whole on a laptop's first screen, below the row of counts."""
    chart = make(result, sex="female")
    chart.figure.update_layout(height=240)
    return chart


def _species_chart(result: SpeciesResult) -> Chart:
    title, unit = "Fertility implied by the counts (iTFR)", "young per female"
    return _rows_chart(result.table, "name", title, unit, "Known TFR")


def _to_fertility(label: str, counted: Dataset, settings: FertilitySettings) -> Button:
    # Every setting is named, so that no prior that was set there for other data stays in force.
    return Button(
        label,
        {name: value for name, value in settings if name != "origins"},
        analysis="fertility",
        place=lambda: counted,
        help="There you can move every prior. Those that you set there earlier are reset.",
    )


def _estimates(title: str, table: pd.DataFrame, caption: str = "") -> Table:
    return Table(title, table.filter(items=list(_HEADINGS)).rename(columns=_HEADINGS), caption)


def _households_chart(result: HouseholdResult) -> Chart:
    by = f" by {' and '.join(result.groups)}" if result.groups else ""
    title = f"Total fertility{by} ({result.method})"
    return _rows_chart(result.table, "group", title, UNIT, "True TFR")


def _areas_map(result: RasterResult) -> Chart:
    place = Place.of(result.converted.totals)
    return choropleth(
        place,
        result.areas,
        "tfr",
        interval=("q10", "q90"),
        title="Total fertility by area (iTFR+)",
        unit=UNIT,
        colour_range=_colour_range(result),
        height=_MAP_HEIGHT,
    )


def _rows_chart(table: pd.DataFrame, label: str, title: str, unit: str, known_name: str) -> Chart:
    """Rows with tfr, q10 and q90, and any figures in the column `known`."""
    rows = table.dropna(subset="tfr")
    figure = interval_figure(rows, label, unit)
    figure.update_layout(height=max(260, 110 + 20 * len(rows)))
    if "known" in rows and rows["known"].notna().any():
        figure.add_scatter(
            x=rows["known"].to_numpy(float),
            y=[*map(plain, rows[label])],
            mode="markers",
            marker={"color": REFERENCE, "symbol": "diamond", "size": 9},
            name=known_name,
        )
    left_out = listed(table.loc[table["tfr"].isna(), label])
    return Chart(title, figure, table, left_out and f"No estimate: {left_out}.")


def _colour_range(result: RasterResult) -> tuple[float, float]:
    """One for both maps, so that a colour means the same in each."""
    low, high = np.nanquantile(result.converted.preview, [0.02, 0.98])
    return float(low), float(high)


def _cells_chart(result: RasterResult) -> Chart:
    cells = result.converted.preview
    low, high = _colour_range(result)
    figure = new_figure(height=_MAP_HEIGHT)
    figure.add_heatmap(
        x=cells.columns,
        y=cells.index,
        z=cells.to_numpy(),
        zmin=low,
        zmax=high,
        colorscale=SEQUENTIAL_SCALE,
        colorbar={"title": {"text": UNIT, "side": "right"}, "thickness": 12},
        hoverongaps=False,
        hovertemplate="%{z:.2f}<extra></extra>",
    )
    figure.update_xaxes(visible=False).update_yaxes(visible=False, scaleanchor="x")
    table = cells.stack().dropna().reset_index(name="tfr")
    caption = "A preview: the GeoTIFF has every cell. Cells have no intervals; the areas do."
    return Chart("Total fertility by grid cell (iTFR+)", figure, table, caption)
