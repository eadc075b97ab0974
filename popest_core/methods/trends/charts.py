"""Charts of past and future fertility."""

from itertools import cycle, pairwise
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from popest_core.charts import style
from popest_core.charts.chart import Chart, plain
from popest_core.charts.maps import choropleth
from popest_core.charts.style import band, new_figure, translucent
from popest_core.datasets.place import Place
from popest_core.demography.periods import PERIOD, centres, period_label
from popest_core.demography.rate_schedules import REPLACEMENT
from popest_core.methods.trends.phases import Phases
from popest_core.methods.trends.result import TrendResult
from popest_core.methods.trends.settings import OWN, TFR_UNIT

_TFR_AXIS = f"TFR ({TFR_UNIT})"
_SAMPLE_PATHS = 8
_MARKERS = ("circle", "diamond", "square", "triangle-up", "cross")
_PHASES = ("Before the decline", "Decline", "After the transition")
_EXACT = "With the past taken as exact"


def fan_chart(result: TrendResult) -> Chart:
    table, estimate = result.by_period(), result.estimate
    dates = centres(table["period_start"])
    figure = new_figure("", _TFR_AXIS, height=400)
    _add_fan(figure, dates, table, [period_label(start) for start in table["period_start"]])
    paths = np.vstack([estimate.tfr[:, :_SAMPLE_PATHS], np.full(_SAMPLE_PATHS, np.nan)])
    figure.add_scatter(
        x=np.tile([*dates, np.nan], _SAMPLE_PATHS),
        y=paths.T.ravel(),
        mode="lines",
        name="Sample paths",
        line={"color": translucent(style.ESTIMATE, 0.35), "width": 0.8},
        hoverinfo="skip",
    )
    if result.exact is not None:
        exact = result.exact.quantiles().set_index("period_start")
        exact = exact.loc[estimate.first_projected - PERIOD :]
        for column, dash in (("q50", "solid"), ("q10", "dot"), ("q90", "dot")):
            name = "Exact past: median, 80%"
            _add_line(figure, exact[column], name, style.PRIOR, dash, showlegend=column == "q50")
    subject = result.subject
    name = "Your series" if subject.area_id == OWN else "UN estimates"
    _add_line(figure, subject.reference, name, style.REFERENCE, "solid", mode="lines+markers")
    if len(subject.medium_variant):
        _add_line(figure, subject.medium_variant, "UN medium variant", style.REFERENCE, "dash")
    if result.truth is not None:
        _add_line(figure, result.truth, "Simulated truth", style.REFERENCE, "dot")
    _add_pyramid(figure, result)
    _add_observations(figure, result)
    if len(result.observations):
        figure.update_layout(legend={"orientation": "v", "x": 1.01, "y": 0.94, "yanchor": "top"})
    _mark_phases(figure, result)
    figure.update_xaxes(range=[dates[0] - 3, dates[-1] + 3], showgrid=False)
    figure.update_yaxes(rangemode="tozero")
    caption = f"Five-year periods, drawn at their middles. Series: {subject.credit}."
    if len(subject.medium_variant):
        caption += " The UN projects from yearly figures, so its variant differs from ours."
    return Chart(f"{subject.name}: total fertility, past and future", figure, table, caption)


def width_chart(result: TrendResult) -> Chart:
    """The width of the 80% interval in each period, with the past uncertain and exact."""
    figure, widths = new_figure("", f"Width of the 80% interval ({TFR_UNIT})"), {}
    versions = [("exact_past", result.exact or result.estimate, _EXACT, style.PRIOR)]
    if result.exact is not None:
        versions += [("uncertain_past", result.estimate, "With an uncertain past", style.ESTIMATE)]
    for column, trajectories, name, colour in versions:
        limits = trajectories.quantiles().set_index("period_start")
        widths[column] = limits["q90"] - limits["q10"]
        _add_line(figure, widths[column], name, colour, "solid")
    figure.update_layout(showlegend=True, shapes=[_present(result)])
    caption = (
        "To the right of the dashed line, fertility is projected. Doubt about the starting point "
        "matters most in the first decades; later, doubt about the decline itself takes over."
    )
    table = pd.DataFrame(widths).reset_index()
    return Chart("What an uncertain past adds", figure, table, caption)


def decline_chart(result: TrendResult) -> Chart:
    table, reference = result.decline(), result.subject.reference
    figure = new_figure(f"{_TFR_AXIS}, falling to the right", f"Fall in five years ({TFR_UNIT})")
    _add_fan(figure, table["tfr"], table, [f"TFR {level:.1f}" for level in table["tfr"]])
    phases = Phases.of(reference.to_numpy()[:, None])
    decline = reference.iloc[max(phases.decline.item(), 0) : phases.recovery.item() + 1]
    figure.add_scatter(
        x=decline.iloc[:-1],
        y=-np.diff(decline),
        text=[period_label(start) for start in decline.index[:-1]],
        mode="markers",
        name="Falls in the series",
        marker={"color": style.REFERENCE, "size": 9},
        hovertemplate="From %{text}: %{y:.2f}<extra></extra>",
    )
    figure.update_xaxes(autorange="reversed")
    figure.update_yaxes(zeroline=True, zerolinecolor=style.GUIDE)
    caption = (
        "The fall to expect at each level of TFR. Where the series has not yet been, the curve is "
        "learned from other countries. Actual falls scatter around it, beyond these bands."
    )
    return Chart("The decline curve", figure, table, caption)


def replacement_chart(result: TrendResult) -> Chart:
    table = result.estimate.chance_below()
    chances = 100 * table.set_index("period_start")
    figure = new_figure("", "Probability (%)")
    _add_line(figure, chances["by_period"], "At some time by then", style.ESTIMATE, "solid", 0)
    _add_line(figure, chances["in_period"], "In that period", style.ESTIMATE, "dot", 0)
    figure.update_yaxes(range=[-2, 102])
    caption = f"Replacement is taken as {REPLACEMENT}. Where many children die, it is higher."
    return Chart("The chance of fertility under replacement", figure, table, caption)


def median_map(world: Place, countries: pd.DataFrame) -> Chart:
    """`countries` comes from `result.all_countries`."""
    options = {"interval": ("q10", "q90"), "midpoint": REPLACEMENT}
    return _world_map(world, countries, "q50", "Projected TFR", **options)


def width_map(world: Place, countries: pd.DataFrame) -> Chart:
    return _world_map(world, countries, "width_80", "Width of its 80% interval")


def _world_map(
    world: Place, countries: pd.DataFrame, column: str, what: str, **options: Any
) -> Chart:
    title = f"{what}, {period_label(int(countries['period_start'].iloc[0]))}"
    return choropleth(world, countries, column, title=title, unit=TFR_UNIT, height=420, **options)


def _add_fan(figure: go.Figure, x: Any, quantiles: pd.DataFrame, labels: list[str]) -> None:
    figure.add_trace(band(x, quantiles["q025"], quantiles["q975"], style.ESTIMATE, 95))
    figure.add_trace(band(x, quantiles["q10"], quantiles["q90"], style.ESTIMATE, 80))
    figure.add_scatter(
        x=x,
        y=quantiles["q50"],
        text=labels,
        customdata=quantiles[["q10", "q90"]],
        mode="lines",
        name="Median",
        line={"color": style.ESTIMATE, "width": 3},
        hovertemplate="%{text}: %{y:.2f}<br>80% interval %{customdata[0]:.2f} to "
        "%{customdata[1]:.2f}<extra></extra>",
    )
    figure.update_layout(legend={"traceorder": "normal"})


def _add_line(
    figure: go.Figure,
    by_period: pd.Series,
    name: str,
    colour: str,
    dash: str,
    decimals: int = 2,
    **trace: Any,
) -> None:
    figure.add_scatter(
        x=centres(by_period.index),
        y=by_period.to_numpy(),
        text=[period_label(start) for start in by_period.index],
        name=name,
        legendgroup=name,
        line={"color": colour, "dash": dash, "width": 2},
        hovertemplate=f"{name}<br>%{{text}}: %{{y:.{decimals}f}}<extra></extra>",
        **{"mode": "lines"} | trace,
    )


def _add_pyramid(figure: go.Figure, result: TrendResult) -> None:
    if pyramid := result.subject.pyramid:
        name = f"Pyramid of {pyramid.period_start + PERIOD}"
        figure.add_scatter(
            x=centres([pyramid.period_start]),
            y=[pyramid.tfr],
            mode="markers",
            name=name,
            marker={"color": style.OBSERVED, "size": 11, "symbol": "star"},
            hovertemplate=f"{name}: %{{y:.2f}}<br>80% interval {pyramid.q10:.2f} to "
            f"{pyramid.q90:.2f}<extra></extra>",
        )


def _add_observations(figure: go.Figure, result: TrendResult) -> None:
    looks = zip(cycle(style.SERIES), cycle(_MARKERS))
    prefix = "" if result.truth is None else "Simulated "
    # Under an exact past, those on offer are drawn hollow.
    unused = result.subject.observations.assign(used=False)
    shown = result.observations if len(result.observations) else unused
    for source, rows in shown.groupby("source"):
        colour, symbol = next(looks)
        figure.add_scatter(
            x=rows["year"],
            y=rows["tfr"],
            text=[plain(f"{prefix}{source}, {method}") for method in rows["method"]],
            mode="markers",
            name=plain(f"{prefix}{source}"),
            marker={
                "color": colour,
                "size": 6,
                "symbol": [symbol if used else f"{symbol}-open" for used in rows["used"]],
            },
            hovertemplate="%{text}<br>%{x:.1f}: %{y:.2f}<extra></extra>",
        )


def _mark_phases(figure: go.Figure, result: TrendResult) -> None:
    """Name the phases along the foot. The transition ends where it does in most trajectories."""
    dates = centres(result.estimate.starts)
    start = Phases.of(result.subject.reference.to_numpy()[:, None]).decline.item()
    over = dates[result.estimate.recovering.mean(axis=1) > 0.5]
    edges = [dates[0], dates[max(start, 0)], over[0] if len(over) else dates[-1], dates[-1]]
    strip = {"type": "rect", "yref": "paper", "y0": 0, "y1": 0.06, "line": {"width": 0}}
    level = {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": REPLACEMENT,
        "y1": REPLACEMENT,
    }
    label = {"text": "Replacement", "textposition": "start", "font": {"size": 11}}
    shapes = [
        _present(result),
        level | {"line": {"color": style.GUIDE, "width": 1}, "label": label},
    ]
    for position, (first, last) in enumerate(pairwise(edges)):
        if last > first:
            fill = translucent(style.OBSERVED, 0.3 if position == 1 else 0.14)
            name = _PHASES[position] if last - first > 2 * PERIOD else ""
            text = {"text": name, "font": {"size": 12}}
            shapes.append(strip | {"x0": first, "x1": last, "fillcolor": fill, "label": text})
    figure.update_layout(shapes=shapes)


def _present(result: TrendResult) -> dict[str, Any]:
    date = result.estimate.first_projected + 0.5
    line = {"color": style.GUIDE, "width": 1, "dash": "dash"}
    return {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": date, "x1": date, "line": line}
