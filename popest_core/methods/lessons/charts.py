"""One plain chart for each lesson, on axes that hold still while a slider moves the data."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from popest_core.charts.chart import Chart
from popest_core.charts.intervals import area_dots
from popest_core.charts.style import (
    ESTIMATE,
    GUIDE,
    OBSERVED,
    PRIOR,
    new_figure,
    translucent,
)
from popest_core.demography.periods import centres, period_label
from popest_core.methods.census.analysis import flawed_pyramid
from popest_core.methods.census.result import FlawedCensus
from popest_core.methods.fertility.result import FertilityResult
from popest_core.methods.forecast.result import Forecast
from popest_core.methods.lessons.course import (
    cohort_gaps,
    interval_widths,
    opinions,
    rule_errors,
    towns,
)
from popest_core.methods.reconcile.result import Reconciliation
from popest_core.methods.trends.result import TrendResult

_HEIGHT = 420


def rule_chart(result: FertilityResult) -> Chart:
    rows = rule_errors(result)
    figure = new_figure("The UN's TFR", "TFR from the pyramid", _HEIGHT)
    ends = [0.5, 9]
    figure.add_scatter(x=ends, y=ends, mode="lines", line={"color": GUIDE}, name="Exactly right")
    for method, name, colour in (
        ("itfr", "7 × children per woman", PRIOR),
        ("itfr+", "Allowing for child deaths", ESTIMATE),
    ):
        marker = {"color": colour, "size": 6, "opacity": 0.75}
        figure.add_trace(
            area_dots(rows, "official", method, marker=marker, name=name, showlegend=True)
        )
    figure.update_layout(xaxis_range=ends, yaxis_range=ends)
    title = f"{len(rows)} countries in {result.place.year}"
    return Chart(title, figure, rows, "Each country has two dots. Point at one for its name.")


def towns_chart(result: FertilityResult) -> Chart:
    rows = towns(result)
    figure = new_figure("Women aged 15–49", "TFR (children per woman)", _HEIGHT)
    figure.add_scatter(
        x=np.repeat(rows["adults"], 3),
        y=rows[["unpooled", "tfr"]].assign(gap=np.nan).to_numpy().ravel(),
        mode="lines",
        line={"color": GUIDE, "width": 1},
        showlegend=False,
        hoverinfo="skip",
    )
    hover = "<b>%{text}</b><br>%{x:,.0f} women, TFR %{y:.2f}<extra></extra>"
    for column, name, colour in (
        ("unpooled", "Each town alone", PRIOR),
        ("tfr", "Pooled", ESTIMATE),
    ):
        dots = area_dots(rows, "adults", column, name=name, showlegend=True, hovertemplate=hover)
        figure.add_trace(dots.update(marker={"color": colour, "size": 8}))
    figure.update_xaxes(type="log", tickvals=[10, 30, 100, 300, 1000, 3000])
    return Chart(f"The {len(rows)} towns of {result.place.name}, Italy", figure, rows)


def heaping_chart(result: FlawedCensus) -> Chart:
    chart = flawed_pyramid(result)
    chart.figure.update_layout(height=_HEIGHT)
    caption = "The outline is the truth. Diamonds mark ages that tower over their neighbours."
    return replace(chart, title="Italy, if people rounded their ages", caption=caption)


def gap_chart(result: Reconciliation) -> Chart:
    rows = cohort_gaps(result)
    first, second = result.years[0], result.years[-1]
    figure = new_figure(f"Age in {second}", "Counted, above (+) or below (−) expected", _HEIGHT)
    figure.add_bar(
        x=rows["ages"],
        y=rows["gap_percent"],
        marker={"color": OBSERVED},
        hovertemplate="Aged %{x}: %{y:+.1f}%<extra></extra>",
    )
    figure.update_xaxes(type="category")
    figure.update_yaxes(range=[-30, 30], ticksuffix="%", zeroline=True, zerolinecolor=GUIDE)
    return Chart(f"Danish women in {second}, against the projection from {first}", figure, rows)


def opinions_chart(result: Reconciliation) -> Chart:
    rows = opinions(result)
    figure = new_figure("Men", height=_HEIGHT)
    for name, colour in (("Census", PRIOR), ("Pooled", ESTIMATE), ("Projection", PRIOR)):
        row = rows.loc[name]
        for low, high, width, opacity in (("q025", "q975", 4, 0.5), ("q10", "q90", 24, 0.4)):
            line = {"color": translucent(colour, opacity), "width": width}
            figure.add_scatter(x=row[[low, high]], y=[name] * 2, mode="lines", line=line)
        marker = {"color": colour, "size": 14}
        figure.add_scatter(x=[row["q50"]], y=[name], mode="markers", marker=marker)
    figure.update_traces(hovertemplate="%{x:,.0f}<extra></extra>", showlegend=False)
    figure.add_vline(
        rows.at["Counted", "q50"],
        line={"color": OBSERVED, "dash": "dot"},
        annotation_text="Counted",
    )
    premodel = rows.loc[["Census", "Projection"]]
    figure.update_xaxes(range=[0.97 * premodel["q025"].min(), 1.03 * premodel["q975"].max()])
    figure.update_yaxes(range=[-0.6, 2.6])
    caption = "Dots are medians, thick bars 80% intervals, and thin ones 95% intervals."
    title = f"Men aged 25–29 in Morocco, {result.years[-1]}"
    return Chart(title, figure, rows.reset_index(), caption)


def width_chart(result: TrendResult) -> Chart:
    rows = interval_widths(result).unstack(0)
    figure = new_figure("", "Width of the 80% interval (children per woman)", _HEIGHT)
    for past, name, colour in (
        ("exact", "With the past taken as exact", PRIOR),
        ("uncertain", "With an uncertain past", ESTIMATE),
    ):
        figure.add_scatter(
            x=centres(rows.index),
            y=rows[past],
            text=[period_label(start) for start in rows.index],
            mode="lines",
            line={"color": colour},
            name=name,
            hovertemplate="%{text}: %{y:.2f}",
        )
    present = result.estimate.first_projected + 0.5
    figure.add_vline(present, line={"color": GUIDE, "width": 1, "dash": "dash"})
    figure.update_layout(xaxis_range=[1990, 2060], yaxis_range=[-0.05, 2.5])
    title = f"{result.subject.name}: how unsure we are of the TFR"
    caption = "To the right of the dashed line, it is projected."
    return Chart(title, figure, rows.add_suffix("_past").reset_index(), caption)


def momentum_chart(result: Forecast) -> Chart:
    rows = result.series("total_population")[["year", "q50"]].rename(columns={"q50": "population"})
    millions = rows["population"].to_numpy() / 1e6
    figure = new_figure("", "Million people", _HEIGHT)
    figure.add_scatter(
        x=rows["year"].to_numpy(),
        y=millions,
        mode="lines",
        line={"color": ESTIMATE},
        hovertemplate="%{x}: %{y:.1f} million<extra></extra>",
    )
    figure.add_hline(millions[0], line={"color": GUIDE, "width": 1, "dash": "dash"})
    figure.update_layout(xaxis_range=[1955, 2100], yaxis_range=[20, 65])
    title = f"South Korea, with replacement fertility from {result.years[0]}"
    return Chart(title, figure, rows, "The dashed line is the population at the start.")


# By the lesson's name.
LESSON_CHARTS: dict[str, Callable[[Any], Chart]] = {
    "seven": rule_chart,
    "strength": towns_chart,
    "heaping": heaping_chart,
    "disagreement": gap_chart,
    "weight": opinions_chart,
    "past": width_chart,
    "momentum": momentum_chart,
}
