"""The lines and dots that the diagnostic plots share."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from popest_core.charts.style import ESTIMATE, REFERENCE, band, new_figure
from popest_core.demography.ages import age_label

_HOVER = "%{x:,.4~r}: %{y:,.3~r}"

# With a finding and a caution above it, a chart this tall is whole on a laptop's first screen.
_HEIGHT = 300


def short_figure(x_title: str, y_title: str = "") -> go.Figure:
    return new_figure(x_title, y_title, _HEIGHT)


def add_line(
    figure: go.Figure, x: ArrayLike, y: ArrayLike, name: str, colour: str, dash: str = "solid"
) -> None:
    line = {"color": colour, "dash": dash}
    figure.add_scatter(x=x, y=y, name=name, mode="lines", line=line, hovertemplate=_HOVER)


def add_dots(
    figure: go.Figure,
    x: ArrayLike,
    y: ArrayLike,
    name: str,
    colour: str,
    *,
    used: ArrayLike = True,
    symbol: str = "circle",
    size: int = 9,
    **trace: Any,
) -> None:
    """Dots that are filled where `used`, and hollow elsewhere."""
    symbols = symbol if used is True else np.where(used, symbol, f"{symbol}-open").tolist()
    marker = {"color": colour, "size": size, "symbol": symbols}
    options = {"mode": "markers", "hovertemplate": _HOVER} | trace
    figure.add_scatter(x=x, y=y, name=name, marker=marker, **options)


def add_dots_by_age(
    figure: go.Figure, ages: pd.Series, y: ArrayLike, name: str, colour: str, **dots: Any
) -> None:
    """Dots at the middles of age groups. The last group is open, and is labelled so."""
    labels = [""] * (len(ages) - 1) + [age_label(ages.iloc[-1], np.inf)]
    text = {"mode": "markers+text", "text": labels, "textposition": "top center"}
    add_dots(figure, middles(ages), y, name, colour, cliponaxis=False, **text | dots)


def add_banded_line(
    figure: go.Figure, x: ArrayLike, rows: pd.DataFrame, name: str, colour: str = ESTIMATE
) -> None:
    """The column `rate`, between `q10` and `q90`."""
    figure.add_trace(band(x, rows["q10"], rows["q90"], colour, showlegend=False))
    add_line(figure, x, rows["rate"], name, colour)


def add_truth(figure: go.Figure, x: ArrayLike, rows: pd.DataFrame) -> None:
    if "truth" in rows:
        add_line(figure, x, rows["truth"], "Truth", REFERENCE, "dash")


def middles(ages: pd.Series) -> np.ndarray:
    """The middle of each age group, taking the open one to be as wide as the one before."""
    lower = ages.to_numpy(float)
    widths = np.diff(lower)
    return lower + np.append(widths, widths[-1:] if len(widths) else 5) / 2


def group_labels(ages: pd.Series) -> list[str]:
    return [age_label(age, age + 5) for age in ages]
