"""Drawing a quantity's stages: as counted, before melding, after it and, in the lab, the truth."""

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
    interval = f"%{{customdata[0]:{number}}} to %{{customdata[1]:{number}}}"
    for stage, name in STAGE_NAMES.items():
        own, colour = rows[rows["stage"] == stage], STAGE_COLOURS[stage]
        if own.empty:
            continue
        ages, labels = age_positions(own)
        line = {
            "x": ages,
            "y": own["q50"].to_numpy(),
            "text": labels,
            "name": name,
            "legendgroup": stage,
        }
        hover = f"%{{text}}: %{{y:{number}}}"
        if stage in _MARKERS:
            marker = {"color": colour, "size": 6, "symbol": _MARKERS[stage]}
            traces.append(
                go.Scatter(**line, mode="markers", marker=marker, hovertemplate=hover, zorder=1)
            )
            continue
        # The premodel is the background, so it is fainter.
        style = {
            "legendgroup": stage,
            "showlegend": False,
            "opacity": 0.45 if stage == "premodel" else 1,
        }
        shading += [
            band(ages, own[low], own[high], colour, percent, **style)
            for percent, (low, high) in BAND_COLUMNS.items()
        ]
        traces.append(
            go.Scatter(
                **line,
                mode="lines",
                line={
                    "color": colour,
                    "width": 2,
                    "dash": "dot" if stage == "premodel" else "solid",
                },
                customdata=own[["q10", "q90"]].to_numpy(),
                hovertemplate=f"{hover} (80%: {interval})",
            )
        )
    figure.add_traces(shading + traces)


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
