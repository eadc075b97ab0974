"""A population spoiled on purpose, and how each index responds."""

import numpy as np

from popest_core.charts.chart import Chart
from popest_core.charts.style import ESTIMATE, FLAGGED, new_figure
from popest_core.methods.census.charts.ages import heaped_pyramid
from popest_core.methods.census.lab import FLAWS
from popest_core.methods.census.result import MEASURES, FlawedCensus

_COLUMNS = 2


def flawed_pyramid(result: FlawedCensus) -> Chart:
    return heaped_pyramid(result.after, "The flawed census (simulated)", before=result.before)


def response_chart(result: FlawedCensus, flaw: str) -> Chart:
    """A small panel for each measure, as one flaw grows."""
    rows = result.responses[result.responses["flaw"] == flaw]
    slider = result.settings.controls()[flaw]
    now = result.measures.set_index("measure")["after"]
    panel_rows = -(-len(now) // _COLUMNS)
    figure = new_figure(height=500)
    layout = {}
    for position, (name, value) in enumerate(now.items()):
        measure, number = MEASURES[str(name)], position + 1
        axes = {"xaxis": f"x{number}", "yaxis": f"y{number}", "showlegend": False}
        hover = f"At %{{x:.0f}}%: %{{y:.{measure.decimals}f}}<extra></extra>"
        line = {"mode": "lines", "line": {"color": ESTIMATE}, "hovertemplate": hover}
        figure.add_scatter(x=rows["percent"], y=rows[name], **line, **axes)
        dot = {"mode": "markers", "marker": {"color": FLAGGED, "size": 9}, "hovertemplate": hover}
        figure.add_scatter(x=[getattr(result.settings, flaw)], y=[value], **dot, **axes)
        # The same scale for every flaw, so that an index that does not notice one lies flat.
        low, high = result.responses[name].agg(["min", "max"])
        room = 0.1 * (high - low) or 1
        row, column = divmod(position, _COLUMNS)
        left, top = column / _COLUMNS, 1 - row / panel_rows
        layout[f"xaxis{number}"] = {
            "domain": [left + 0.04, left + 0.88 / _COLUMNS],
            "anchor": f"y{number}",
            "ticksuffix": "%",
            "showticklabels": position >= len(now) - _COLUMNS,
            "zeroline": False,
        }
        layout[f"yaxis{number}"] = {
            "domain": np.clip([top - 0.96 / panel_rows, top - 0.27 / panel_rows], 0, 1),
            "anchor": f"x{number}",
            "range": [low - room, high + room],
            "nticks": 4,
            "zeroline": False,
        }
        figure.add_annotation(
            text=measure.label,
            x=left,
            y=top - 0.22 / panel_rows,
            xref="paper",
            yref="paper",
            xanchor="left",
            yanchor="bottom",
            showarrow=False,
        )
    figure.update_layout(layout, margin={"b": 30})
    caption = (
        f"Along the bottom: {slider.label.lower()}. The dot is your setting, and the other faults "
        "stay as you set them. A flat line is an index that is blind to this fault."
    )
    return Chart(f"How each index responds to {FLAWS[flaw].lower()}", figure, rows, caption)
