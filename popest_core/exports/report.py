"""A result as one HTML file that opens anywhere, offline."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from popest_core.charts.chart import PLOTLY_CONFIG, Chart
from popest_core.core.analysis import Run
from popest_core.exports.provenance import SIMULATED, provenance

_TEMPLATE = Path(__file__).with_name("report.html")


def to_report(run: Run[Any, Any], charts: Iterable[Chart]) -> str:
    template = jinja2.Template(_TEMPLATE.read_text(encoding="utf-8"), autoescape=True)
    return template.render(
        run=run,
        warning=SIMULATED if run.simulated else "",
        charts=[(chart, _drawing(chart)) for chart in charts],
        settings=run.settings_table().itertuples(),
        provenance=provenance(run).itertuples(),
        plotly=get_plotlyjs(),
    )


def _drawing(chart: Chart) -> str:
    figure = go.Figure(chart.figure).update_layout(template="plotly_white")
    return str(figure.to_html(full_html=False, include_plotlyjs=False, config=PLOTLY_CONFIG))
