"""Migration by age and over time."""

from typing import Any

from popest_core.charts.chart import Chart
from popest_core.charts.style import ESTIMATE, GUIDE, SERIES
from popest_core.errors import InputError
from popest_core.methods.vital_rates.charts.marks import (
    add_banded_line,
    add_dots_by_age,
    add_truth,
    short_figure,
)
from popest_core.methods.vital_rates.result import VitalEstimates

_FLOWS = {"in": ("In", ESTIMATE, "circle"), "out": ("Out", SERIES[0], "diamond")}
_FIVE_YEARS = "Per 1,000 in five years"


def residual_chart(result: VitalEstimates) -> Chart:
    rows = result.details["By age"]
    figure = short_figure("Age at the second census", "Net migrants per 1,000")
    figure.add_hline(0, line={"color": GUIDE})
    add_banded_line(figure, rows["age"] + 2.5, rows, "Residual, with 80% interval")
    add_truth(figure, rows["age"] + 2.5, rows)
    figure.update_layout(showlegend=True)
    caption = (
        "Per 1,000 counted at the second census, over the whole time since the first. Real "
        "migration peaks among young adults; a "
        "zigzag, or a level shift at all ages, is more likely census error."
    )
    return Chart("Net migration by cohort", figure, rows, caption)


def schedules_chart(result: VitalEstimates) -> Chart:
    smoothed, reported = result.details["Smoothed rates"], result.details["Reported rates"]
    figure = short_figure("Age at the census", _FIVE_YEARS)
    for direction, (name, colour, symbol) in _FLOWS.items():
        rows = smoothed[smoothed["direction"] == direction]
        add_banded_line(figure, rows["age"] + 0.5, rows, name, colour)
        ages, rates = reported["age"], reported[f"{direction}_rate"]
        # One label for the open group serves both flows.
        mode = "markers+text" if direction == "in" else "markers"
        marks: dict[str, Any] = {"symbol": f"{symbol}-open", "size": 7, "mode": mode}
        add_dots_by_age(figure, ages, rates, f"{name}, reported", colour, **marks)
    caption = (
        "Lines are smoothed by TOPALS, for the date that you chose; bands are 80% intervals for "
        "sampling. Dots are the later census’s."
    )
    return Chart("Migration by age", figure, smoothed, caption)


def interpolation_chart(result: VitalEstimates) -> Chart:
    trends = result.details.get("Between the censuses")
    if trends is None:
        raise InputError("Add an earlier census to see the rates between the two.")
    figure = short_figure("Years before the later census", _FIVE_YEARS)
    for direction, (name, colour, _) in _FLOWS.items():
        rows = trends[trends["direction"] == direction]
        add_banded_line(figure, rows["years_before"], rows, name, colour)
    figure.update_xaxes(autorange="reversed")
    figure.update_yaxes(rangemode="tozero")
    caption = "All ages together. The bands widen with the distance from the nearer census."
    return Chart("Between the censuses", figure, trends, caption)
