"""Areas in order of a value, with their intervals."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from popest_core.charts.chart import Chart, plain
from popest_core.charts.style import ESTIMATE, FLAGGED, REFERENCE, new_figure, translucent
from popest_core.datasets.areas import listed
from popest_core.datasets.place import Place

# Beyond this many areas their names no longer fit on an axis.
_MOST_NAMED = 40


def values_in_view(
    place: Place, table: pd.DataFrame, value: str, others: tuple[str, ...] | None
) -> pd.DataFrame:
    """One named row for every area in view, whether or not the table has it."""
    columns = [value, *(others or ()), *(["message"] if "message" in table else [])]
    rows = table.astype({"area_id": str}).set_index("area_id")[columns].astype({value: float})
    rows = rows.reindex(pd.Index(place.in_view, name="area_id")).reset_index()
    return place.dataset.with_names(rows)


def hover_texts(
    rows: pd.DataFrame, value: str, unit: str, interval: tuple[str, str] | None, decimals: int
) -> pd.Series:
    def written(column: str) -> pd.Series:
        return rows[column].map(lambda number: f"{number:,.{decimals}f}").astype(str)

    figures = written(value) + f" {unit}"
    if interval:
        figures += "<br>80% interval " + written(interval[0]) + " to " + written(interval[1])
    reasons = rows.get("message", pd.Series("", rows.index)).fillna("").replace("", "No value")
    details = figures.where(np.isfinite(rows[value]), reasons.map(plain))
    return "<b>" + rows["area_name"].map(plain) + "</b><br>" + details


def ranking(
    place: Place,
    table: pd.DataFrame,
    value: str,
    *,
    title: str,
    unit: str,
    interval: tuple[str, str] | None = None,
    reference: tuple[str, str] | None = None,
    decimals: int = 2,
    caption: str = "",
) -> Chart:
    """The areas in view from lowest to highest. `reference` is a (column, legend label) to mark."""
    rows = values_in_view(place, table, value, (*(interval or ()), *(reference or ())[:1]))
    known = np.isfinite(rows[value])
    ranked = rows[known].sort_values(value)
    rank = np.arange(1, len(ranked) + 1)
    named = len(ranked) <= _MOST_NAMED
    figure = new_figure(unit, height=max(240, 110 + 20 * len(ranked)) if named else 460)
    size = 8 if named else 4

    if interval:
        gaps = np.full(len(ranked), np.nan)
        figure.add_scatter(
            x=np.column_stack([ranked[interval[0]], ranked[interval[1]], gaps]).ravel(),
            y=np.repeat(rank, 3),
            mode="lines",
            line={"color": translucent(ESTIMATE, 0.45), "width": size / 2},
            name="80% interval",
            hoverinfo="skip",
        )
    points = pd.DataFrame(
        {"rank": rank, "hover": hover_texts(ranked, value, unit, interval, decimals)}
    ).join(ranked)
    figure.add_trace(_dots(points, value, "Estimate", {"color": ESTIMATE, "size": size}))
    if reference and ranked[reference[0]].notna().any():
        points_of_reference = points.assign(hover=hover_texts(ranked, reference[0], unit, None, 2))
        marker = {"color": REFERENCE, "size": size, "symbol": "diamond"}
        figure.add_trace(_dots(points_of_reference, reference[0], plain(reference[1]), marker))
    chosen = points[points["area_id"] == place.area_id]
    if len(chosen) and len(points) > 1:
        ring = {"color": FLAGGED, "size": 14, "symbol": "circle-open", "line": {"width": 2}}
        figure.add_trace(_dots(chosen, value, plain(place.name), ring))

    if named:
        figure.update_yaxes(tickvals=rank, ticktext=[*map(plain, ranked["area_name"])])
    else:
        figure.update_yaxes(title_text="Rank (point at a dot for its name)")
    figure.update_layout(showlegend=len(figure.data) > 1, xaxis_showgrid=True, meta="ranking")
    if not known.all():
        caption = f"{caption} No value: {listed(rows.loc[~known, 'area_name'])}.".strip()
    return Chart(title, figure, rows, caption)


def _dots(points: pd.DataFrame, value: str, name: str, marker: dict[str, object]) -> go.Scatter:
    return go.Scatter(
        x=points[value].to_numpy(float),
        y=points["rank"].to_numpy(),
        mode="markers",
        marker=marker,
        name=name,
        customdata=points["area_id"].to_numpy(object),
        text=points["hover"].to_numpy(object),
        hovertemplate="%{text}<extra></extra>",
    )
