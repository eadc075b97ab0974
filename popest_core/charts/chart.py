"""A chart is a figure together with its numbers, so that every chart can be downloaded."""

import html
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go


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
