"""A result as one HTML file that opens anywhere, offline."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from popest_core.charts.chart import PLOTLY_CONFIG, Chart
from popest_core.core.analysis import Run
from popest_core.exports.contents import contents
from popest_core.exports.provenance import provenance

_SECTIONS_OF_A_PART = 2
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
)


def to_report(run: Run[Any, Any], played: Chart | None = None) -> str:
    """`played` is a chart with frames, to stand before the others."""
    first = {"Played": [played]} if played else {}
    return _render(run.title, {run.analysis.title: run}, lambda run: first | contents(run))


def to_joint_report(title: str, parts: Mapping[str, Run[Any, Any] | str]) -> str:
    """Several runs, each with its main charts alone, or with the reason for its absence."""
    return _render(title, parts, partial(contents, most_sections=_SECTIONS_OF_A_PART))


def _render(title: str, parts: Mapping[str, Any], contents: Callable[[Any], Any]) -> str:
    return _TEMPLATES.get_template("report.html").render(
        title=title,
        parts=parts,
        contents=contents,
        drawing=_drawing,
        provenance=provenance,
        plotly=get_plotlyjs(),
    )


def to_summary(run: Run[Any, Any]) -> str:
    """A run's headlines and notes, as a piece of HTML for a notebook."""
    return _TEMPLATES.get_template("summary.html").render(run=run)


def _drawing(chart: Chart) -> str:
    figure = go.Figure(chart.figure).update_layout(template="plotly_white")
    return str(
        figure.to_html(
            full_html=False, include_plotlyjs=False, config=PLOTLY_CONFIG, auto_play=False
        )
    )
