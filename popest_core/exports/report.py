"""A result as one HTML file that opens anywhere, offline."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from popest_core.charts.chart import PLOTLY_CONFIG, Chart
from popest_core.core.analysis import Run
from popest_core.core.sections import Table
from popest_core.core.what_if import changed_since, compare_headlines
from popest_core.exports.contents import Item, contents
from popest_core.exports.provenance import provenance

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
)


def to_report(
    run: Run[Any, Any], played: Chart | None = None, pinned: Run[Any, Any] | None = None
) -> str:
    """`played` is a chart with frames. It and the comparison with `pinned` stand first."""
    first: dict[str, list[Item]] = {}
    if pinned and (changes := changed_since(pinned, run)):
        rows = compare_headlines(pinned, run)
        table = Table("Pinned and now", rows, "; ".join(changes), in_report=tuple(rows))
        first["Compared with the pinned result"] = [table]
    if played:
        first["Played"] = [played]
    return _render(run.title, {run.analysis.title: run}, lambda run: first | contents(run))


def to_joint_report(
    title: str, parts: Mapping[str, Run[Any, Any] | str], sections: Mapping[str, Collection[str]]
) -> str:
    """Several runs, or the reason for one's absence, with these `sections` of each analysis."""
    return _render(title, parts, lambda run: contents(run, sections[run.analysis.name]))


def _render(title: str, parts: Mapping[str, Any], contents: Callable[[Any], Any]) -> str:
    return _TEMPLATES.get_template("report.html").render(
        title=title,
        parts=parts,
        contents=contents,
        drawing=_drawing,
        tabulated=_tabulated,
        provenance=provenance,
        plotly=get_plotlyjs(),
    )


def to_summary(run: Run[Any, Any]) -> str:
    """A run's headlines and notes, as a piece of HTML for a notebook."""
    return _TEMPLATES.get_template("summary.html").render(run=run)


def _tabulated(table: Table) -> str:
    rows, number = table.rows[list(table.in_report)], f"{{:,.{table.decimals}f}}".format
    return str(rows.to_html(index=False, border=0, na_rep="–", float_format=number))


def _drawing(chart: Chart) -> str:
    figure = go.Figure(chart.figure).update_layout(template="plotly_white")
    return str(
        figure.to_html(
            full_html=False, include_plotlyjs=False, config=PLOTLY_CONFIG, auto_play=False
        )
    )
