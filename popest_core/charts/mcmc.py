"""Trace plots of an MCMC run."""

import plotly.graph_objects as go

from popest_core.charts.chart import Chart, plain
from popest_core.charts.style import SERIES, new_figure
from popest_core.mcmc.diagnostics import Diagnostics


def trace_chart(diagnostics: Diagnostics) -> Chart:
    names = list(diagnostics.traces["parameter"].unique())
    figure = new_figure(height=60 + 130 * len(names))
    figure.set_subplots(len(names), 1, shared_xaxes=True, subplot_titles=[*map(plain, names)])
    figure.update_annotations(font_size=12).update_layout(margin_t=50, legend_y=1.06)
    figure.update_xaxes(title_text="Draw", row=len(names))
    for (name, chain), trace in diagnostics.traces.groupby(["parameter", "chain"], sort=False):
        line = go.Scatter(
            x=trace["draw"].to_numpy(int),
            y=trace["value"],
            mode="lines",
            line={"width": 0.7, "color": SERIES[chain % len(SERIES)]},
            name=f"Chain {chain + 1}",
            legendgroup=str(chain),
            showlegend=name == names[0],
        )
        figure.add_trace(line, row=names.index(name) + 1, col=1)
    caption = "Chains that have converged overlap and show no drift."
    return Chart("Traces of the parameters that mixed worst", figure, diagnostics.traces, caption)
