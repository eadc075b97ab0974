"""One colour means one thing. All are colour-blind safe and readable on light and dark pages."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike
from plotly.colors import sample_colorscale

FEMALE = "#CC79A7"
MALE = "#009E73"
SEX_COLOURS = {"female": FEMALE, "male": MALE, "both": "#8C8C8C"}

OBSERVED = "#7A7A7A"  # Counted or reported, before any model.
PRIOR = "#E69F00"  # Before the evidence is combined: prior, premodel, unpooled.
ESTIMATE = "#1B7FC4"  # Our answer: posterior, postmodel, fitted.
REFERENCE = "#8E6BD0"  # Someone else's answer, or the known truth.
COMPARISON = "#9C7A5B"  # Another area, another year or a pinned result.
FLAGGED = "#D55E00"  # Something that looks wrong.
GUIDE = "rgba(128,128,128,0.6)"  # Zero lines, diagonals and thresholds.
MISSING = "rgba(150,150,150,0.35)"

SEQUENTIAL_SCALE = "Viridis"
DIVERGING_SCALE = "RdBu_r"
# For series that have no colour of their own, such as years or sources; vary the marker too.
# Those nearest to the sexes' colours come last.
SERIES = ("#999933", "#66C2E0", "#6666CC", "#DDCC77", "#117733", "#CC6677", "#AA4499", "#44AA99")

# Nearer to its midpoint than this, no value gets a scale's deepest colour.
_LEAST_DEEPEST_RATIO = 1.7

BAND_OPACITY = {50: 0.35, 80: 0.26, 95: 0.16}


def new_figure(x_title: str = "", y_title: str = "", height: int = 380) -> go.Figure:
    """An empty figure with the shared layout: titled axes and the legend above the plot."""
    return go.Figure(
        layout={
            # Plotly's default template takes longer to copy than most of our charts to build.
            "template": "none",
            "height": height,
            "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
            "xaxis": {"title": {"text": x_title}, "automargin": True, "zeroline": False},
            "yaxis": {"title": {"text": y_title}, "automargin": True, "zeroline": False},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        }
    )


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def ratio_scale(low: float, high: float, midpoint: float) -> list[tuple[float, str]]:
    """Colours for `low` to `high` that diverge from `midpoint`, with half and twice it as deep."""
    values = np.unique([*np.geomspace(low, high, 15), np.clip(midpoint, low, high)])
    ratios = np.log(values / midpoint)
    reach = max(np.abs(ratios).max(), np.log(_LEAST_DEEPEST_RATIO))
    colours = sample_colorscale(DIVERGING_SCALE, np.clip(0.5 + 0.45 * ratios / reach, 0, 1))
    return list(zip(np.interp(values, values[[0, -1]], [0, 1]).tolist(), colours, strict=True))


def band(
    x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str, percent: int = 80, **trace: Any
) -> go.Scatter:
    """A shaded 50, 80 or 95% interval. Further keywords go to the trace."""
    along, lows, highs = (list(values) for values in (x, low, high))  # type: ignore[arg-type]
    shape = {
        "x": along + along[::-1],
        "y": highs + lows[::-1],
        "mode": "lines",
        "line": {"width": 0},
        "fill": "toself",
        "fillcolor": translucent(colour, BAND_OPACITY[percent]),
        "hoverinfo": "skip",
        "name": f"{percent}% interval",
    }
    return go.Scatter(**shape | trace)
