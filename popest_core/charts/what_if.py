"""Charts that compare settings: a pinned result under the current one, and the priors' effects."""

from dataclasses import replace

import pandas as pd
import plotly.graph_objects as go

from popest_core.charts.chart import Chart, plain
from popest_core.charts.style import COMPARISON, ESTIMATE, GUIDE, PRIOR, new_figure
from popest_core.core.result import Headline


def with_pinned(current: Chart, pinned: Chart) -> Chart:
    """The current chart with the pinned one's estimates (its blue lines and dots) added."""
    estimates = [
        trace
        for trace in pinned.figure.select_traces({"type": "scatter"})
        if ESTIMATE in (str(trace.line.color), str(trace.marker.color)) and trace.fill != "toself"
    ]
    # The same rank is a different area in two results.
    if not estimates or pinned.figure.layout.meta == "ranking":
        return current
    figure = go.Figure(current.figure).update_layout(showlegend=True)
    for position, trace in enumerate(estimates):
        ghost = go.Scatter(trace).update(
            name="Pinned",
            legendgroup="pinned",
            showlegend=position == 0,
            fill="none",
            line={"color": COMPARISON, "dash": "dash"},
            marker={"color": COMPARISON, "symbol": "x"},
            error_x={"color": COMPARISON},
            error_y={"color": COMPARISON},
        )
        figure.add_trace(ghost)
    both = pd.concat([current.table.assign(result="current"), pinned.table.assign(result="pinned")])
    return replace(current, figure=figure, table=both)


def influence_chart(effects: pd.DataFrame, answer: Headline) -> Chart:
    """How far the answer moves when each slider is nudged, from `what_if.slider_effects`."""
    unit = f" ({answer.unit})" if answer.unit else ""
    figure = new_figure(
        plain(f"Change in: {answer.label}{unit}"), height=130 + 34 * len(effects) // 2
    )
    order = (
        effects.groupby("setting")["change"].agg(lambda change: change.abs().max()).sort_values()
    )
    for direction, pattern in (("down", "/"), ("up", "")):
        rows = effects[effects["direction"] == direction]
        figure.add_bar(
            x=rows["change"],
            y=rows["setting"],
            orientation="h",
            name=f"Slider moved {direction}",
            marker={"color": PRIOR, "pattern": {"shape": pattern}},
            customdata=rows["moved_to"],
            hovertemplate="At %{customdata}: %{x:+,.3~f}<extra></extra>",
        )
    figure.update_yaxes(categoryorder="array", categoryarray=list(order.index))
    figure.update_xaxes(zeroline=True, zerolinecolor=GUIDE)
    caption = (
        "Each slider in turn is moved down and up, with the others held still: a range by half its "
        "own width, a single value by a tenth of the slider's length."
    )
    return Chart("Which prior moves the answer most", figure, effects, caption)
