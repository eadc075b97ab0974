"""Charts of TFR by group and by grid cell."""

import numpy as np
import pandas as pd

from popest_core.charts.chart import Chart, listed, plain
from popest_core.charts.intervals import interval_figure
from popest_core.charts.style import REFERENCE, SEQUENTIAL_SCALE, new_figure


def groups_chart(
    table: pd.DataFrame, label: str, title: str, caption: str, known_name: str = ""
) -> Chart:
    """Rows with tfr, q10 and q90, and the column `known` if `known_name` names it."""
    rows = table.dropna(subset="tfr")
    figure = interval_figure(rows, label, "total fertility rate")
    if known_name:
        figure.add_scatter(
            x=rows["known"].to_numpy(float),
            y=[*map(plain, rows[label])],
            mode="markers",
            marker={"color": REFERENCE, "symbol": "diamond", "size": 9},
            name=known_name,
        )
    if len(rows) < len(table):
        caption += f" No estimate: {listed(table.loc[table['tfr'].isna(), label])}."
    return Chart(title, figure, table, caption)


def raster_chart(cells: pd.DataFrame) -> Chart:
    """A picture of a grid whose index is y and whose columns are x."""
    low, high = np.nanquantile(cells, [0.02, 0.98])
    figure = new_figure(height=460)
    figure.add_heatmap(
        x=cells.columns,
        y=cells.index,
        z=cells.to_numpy(),
        zmin=low,
        zmax=high,
        colorscale=SEQUENTIAL_SCALE,
        colorbar={"title": {"text": "children per woman", "side": "right"}, "thickness": 12},
        hoverongaps=False,
        hovertemplate="%{z:.2f}<extra></extra>",
    )
    figure.update_xaxes(visible=False).update_yaxes(visible=False, scaleanchor="x")
    table = cells.stack().dropna().reset_index(name="tfr")
    caption = "A preview: the GeoTIFF has every cell. Cells have no intervals; the areas do."
    return Chart("iTFR+ by grid cell", figure, table, caption)
