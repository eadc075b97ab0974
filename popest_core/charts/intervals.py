"""Pieces that several fertility charts share."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from popest_core.charts.chart import plain
from popest_core.charts.style import ESTIMATE, GUIDE, new_figure


def whiskers(rows: pd.DataFrame, colour: str) -> dict[str, Any]:
    """Error bars from the columns q10, tfr and q90."""
    return {
        "array": (rows["q90"] - rows["tfr"]).to_numpy(float),
        "arrayminus": (rows["tfr"] - rows["q10"]).to_numpy(float),
        "color": colour,
        "thickness": 1.5,
        "width": 0,
    }


def interval_figure(rows: pd.DataFrame, label: str, unit: str) -> go.Figure:
    """A labelled line for each row, from the top, with its estimate and 80% interval."""
    figure = new_figure(unit.capitalize(), height=max(240, 110 + 30 * len(rows)))
    figure.add_scatter(
        x=rows["tfr"].to_numpy(float),
        y=[*map(plain, rows[label])],
        mode="markers",
        marker={"color": ESTIMATE, "size": 10},
        error_x=whiskers(rows, ESTIMATE),
        customdata=rows[["q10", "q90"]].to_numpy(float),
        hovertemplate="%{x:.2f} (%{customdata[0]:.2f} to %{customdata[1]:.2f})<extra></extra>",
        name="Estimate, 80% interval",
    )
    figure.update_yaxes(type="category", range=[len(rows) - 0.5, -0.5])
    return figure.update_layout(showlegend=True, xaxis_showgrid=True)


def diagonal(*values: pd.Series) -> go.Scatter:
    """The line on which two figures would be equal."""
    ends = [min(column.min() for column in values), max(column.max() for column in values)]
    line = {"color": GUIDE, "dash": "dot", "width": 1}
    return go.Scatter(x=ends, y=ends, mode="lines", line=line, hoverinfo="skip", showlegend=False)


def area_dots(rows: pd.DataFrame, x: str, y: str, **trace: Any) -> go.Scatter:
    """A dot for each area, named when pointed at."""
    dots = {
        "x": rows[x].to_numpy(float),
        "y": rows[y].to_numpy(float),
        "mode": "markers",
        "marker": {"color": ESTIMATE, "size": 7 if len(rows) < 300 else 3},
        "text": [*map(plain, rows["area_name"])],
        "hovertemplate": "<b>%{text}</b><br>%{x:.2f} across, %{y:.2f} up<extra></extra>",
        "showlegend": False,
    }
    return go.Scatter(**dots | trace)
