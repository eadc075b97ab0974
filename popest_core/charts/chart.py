"""A chart is a figure together with its numbers, so that every chart can be downloaded."""

import html
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

PLOTLY_CONFIG = {
    # Without this, a map asks a CDN for a base map and draws nothing offline.
    "topojsonURL": 'data:application/json,{"type":"Topology","objects":{},"arcs":[]}#',
    "displaylogo": False,
    "scrollZoom": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "sendChartToCloud"],
}


@dataclass(frozen=True)
class Chart:
    """Title and caption are plain text; the page or report draws them, not the figure."""

    title: str
    figure: go.Figure
    table: pd.DataFrame
    caption: str = ""


def plain(text: object) -> str:
    """Text that Plotly shows as written, in labels, legends and hover templates."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")
