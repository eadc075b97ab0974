"""A census's errors as a post-enumeration survey finds them."""

import numpy as np
import pandas as pd

from popest_core.charts.chart import Chart, plain
from popest_core.charts.style import ESTIMATE, GUIDE, new_figure
from popest_core.methods.census.survey import OF_TRUTH, QUANTITIES, CoverageSurvey

_ERRORS = ["omissions", "erroneous_inclusions", "net_error", "gross_error"]


def error_chart(result: CoverageSurvey) -> Chart:
    rows = result.overall.loc[_ERRORS].reset_index()
    labels = [QUANTITIES[quantity][0] for quantity in _ERRORS]
    caption = (
        "Lines are 80% intervals, from sampling alone. Faults in matching, and people who avoid "
        "both census and survey, often matter more."
    )
    return _intervals("Errors of the census", rows, labels, caption)


def group_chart(result: CoverageSurvey) -> Chart:
    rows = result.estimates[result.estimates["quantity"] == "net_error"]
    caption = "Lines are 80% intervals. Below zero, the census counted too many."
    return _intervals("Net undercount by group", rows, [*map(plain, rows["group"])], caption)


def _intervals(title: str, rows: pd.DataFrame, labels: list[str], caption: str) -> Chart:
    figure = new_figure(OF_TRUTH, height=max(300, 90 + 28 * len(rows)))
    positions = np.arange(len(rows))
    figure.add_scatter(
        x=rows["estimate"],
        y=positions,
        error_x={
            "array": rows["q90"] - rows["estimate"],
            "arrayminus": rows["estimate"] - rows["q10"],
            "color": ESTIMATE,
        },
        mode="markers",
        marker={"color": ESTIMATE, "size": 10},
        name="Estimate",
        hovertemplate="%{x:.2f}%<extra></extra>",
    )
    figure.update_xaxes(rangemode="tozero", zeroline=True, zerolinecolor=GUIDE, showgrid=True)
    figure.update_yaxes(tickvals=positions, ticktext=labels, range=[len(rows) - 0.5, -0.5])
    return Chart(title, figure, rows, caption)
