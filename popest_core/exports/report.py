"""A result as one HTML file that opens anywhere, offline."""

from pathlib import Path
from typing import Any

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from popest_core.charts.chart import PLOTLY_CONFIG, Chart
from popest_core.core.analysis import Run
from popest_core.exports.contents import contents
from popest_core.exports.provenance import provenance

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
)


def to_report(run: Run[Any, Any]) -> str:
    return _TEMPLATES.get_template("report.html").render(
        run=run,
        contents=contents(run),
        drawing=_drawing,
        settings=run.settings_table().itertuples(),
        provenance=provenance(run).itertuples(),
        plotly=get_plotlyjs(),
    )


def to_summary(run: Run[Any, Any]) -> str:
    """A run's headlines and notes, as a piece of HTML for a notebook."""
    return _TEMPLATES.get_template("summary.html").render(run=run)


def _drawing(chart: Chart) -> str:
    figure = go.Figure(chart.figure).update_layout(template="plotly_white")
    return str(figure.to_html(full_html=False, include_plotlyjs=False, config=PLOTLY_CONFIG))
