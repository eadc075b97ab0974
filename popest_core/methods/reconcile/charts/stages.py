"""Drawing a quantity's stages: as counted, before melding, after it and, in the lab, the truth."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from popest_core.charts.style import ESTIMATE, GUIDE, OBSERVED, PRIOR, REFERENCE, band
from popest_core.demography.ages import age_label, age_limits
from popest_core.methods.reconcile.estimates import Estimates

BAND_COLUMNS = {95: ("q025", "q975"), 80: ("q10", "q90"), 50: ("q25", "q75")}
STAGE_NAMES = {
    "observed": "Census count",
    "premodel": "Before",
    "postmodel": "After",
    "true": "Truth",
}
STAGE_COLOURS = {"observed": OBSERVED, "premodel": PRIOR, "postmodel": ESTIMATE, "true": REFERENCE}
# Years past its lower age at which the open group is drawn.
OPEN_GROUP_GAP = 5
_SIDE_BY_SIDE = {"premodel": -1.5, "postmodel": 1.5}
_MARKERS = {"observed": "circle", "true": "diamond"}


def stage_rows(result: Estimates, quantity: str, sex: str, year: int | None = None) -> pd.DataFrame:
    """Every stage of one quantity, for one year or for all."""
    table = result.estimates
    chosen = (table["quantity"] == quantity) & (table["sex"] == sex)
    return table[chosen if year is None else chosen & (table["year"] == year)]


def age_positions(rows: pd.DataFrame) -> tuple[list[float], list[str]]:
    """Where to draw each age group, and its label. An open group is drawn five years wide."""
    lower, upper = age_limits(rows)
    return (lower + (upper - lower).clip(max=5) / 2).tolist(), [*map(age_label, lower, upper)]


def add_stages_by_age(figure: go.Figure, rows: pd.DataFrame, number: str) -> None:
    """Bands and medians for the estimates, and dots for what is known. `number` is a d3 format."""
    # All the bands go under all the lines.
    shading, traces = [], []
    for stage in STAGE_NAMES:
        own = rows[rows["stage"] == stage]
        is_open = own["age_span"].isna()
        closed = own[~is_open]
        if own.empty:
            continue
        traces.append(_medians(closed, stage, number))
        if is_open.any():
            traces.append(_open_group(own[is_open], stage, number))
        if stage not in _MARKERS:
            # The premodel is the background, so it is fainter.
            opacity = 0.45 if stage == "premodel" else 1
            style = {"legendgroup": stage, "showlegend": False, "opacity": opacity}
            ages, colour = age_positions(closed)[0], STAGE_COLOURS[stage]
            shading += [
                band(ages, closed[low], closed[high], colour, percent, **style)
                for percent, (low, high) in BAND_COLUMNS.items()
            ]
    figure.add_traces([*shading, *traces])
    if len(oldest := rows.loc[rows["age_span"].isna(), "age"]):
        mark_open_group(figure, oldest.iloc[0])


def mark_open_group(figure: go.Figure, age: float) -> None:
    """Name the open group on the axis, at the place to which `OPEN_GROUP_GAP` moves it."""
    ticks = list(range(0, int(age) - 4, 10))
    labels = [*map(str, ticks), age_label(age, np.inf)]
    figure.update_xaxes(tickvals=[*ticks, age + OPEN_GROUP_GAP], ticktext=labels)


def _medians(rows: pd.DataFrame, stage: str, number: str) -> dict[str, Any]:
    (ages, labels), colour = age_positions(rows), STAGE_COLOURS[stage]
    trace = {
        "type": "scatter",
        "x": ages,
        "y": rows["q50"].to_numpy(),
        "text": labels,
        "name": STAGE_NAMES[stage],
        "legendgroup": stage,
        "hovertemplate": f"%{{text}}: %{{y:{number}}}",
    }
    if stage in _MARKERS:
        marker = {"color": colour, "size": 6, "symbol": _MARKERS[stage]}
        return trace | {"mode": "markers", "marker": marker, "zorder": 1}
    interval = f"%{{customdata[0]:{number}}} to %{{customdata[1]:{number}}}"
    return trace | {
        "mode": "lines",
        "line": {"color": colour, "width": 2, "dash": "dot" if stage == "premodel" else "solid"},
        "customdata": rows[["q10", "q90"]].to_numpy(),
        "hovertemplate": f"{trace['hovertemplate']} (80%: {interval})",
    }


def _open_group(rows: pd.DataFrame, stage: str, number: str) -> dict[str, Any]:
    """Apart from the line, since it spans many more than five years."""
    colour = STAGE_COLOURS[stage]
    x = rows["age"].to_numpy(float) + OPEN_GROUP_GAP + _SIDE_BY_SIDE.get(stage, 0)
    trace = _medians(rows, stage, number) | {"x": x, "mode": "markers", "showlegend": False}
    if stage in _MARKERS:
        return trace
    marker = {"color": colour, "size": 7, "symbol": "square"}
    return trace | {"marker": marker, "error_y": error_bars(rows, colour)}


def error_bars(rows: pd.DataFrame, colour: str) -> dict[str, object]:
    """The 80% intervals, for a trace whose values are the medians."""
    above, below = rows["q90"] - rows["q50"], rows["q50"] - rows["q10"]
    return {"array": above.to_numpy(), "arrayminus": below.to_numpy(), "color": colour, "width": 3}


def share_scale(figure: go.Figure, rows: pd.DataFrame) -> None:
    """Fit the vertical axis to these rows, so that charts side by side can be compared."""
    low, high = rows["q025"].min(), rows["q975"].max()
    figure.update_yaxes(range=[low - 0.04 * (high - low), high + 0.04 * (high - low)])


def mark_zero(figure: go.Figure) -> None:
    figure.update_yaxes(zeroline=True, zerolinecolor=GUIDE)
