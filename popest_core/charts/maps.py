"""One value for each area in view: a map where there are outlines, else a ranking."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from popest_core.charts.chart import Chart
from popest_core.charts.outlines import WHOLE_WORLD, framing, geojson_url
from popest_core.charts.ranking import hover_texts, ranking, values_in_view
from popest_core.charts.style import (
    DIVERGING_SCALE,
    FLAGGED,
    MISSING,
    SEQUENTIAL_SCALE,
    new_figure,
    ratio_scale,
)
from popest_core.datasets.areas import listed
from popest_core.datasets.place import Place

# Among this many areas, a few extreme ones would leave the rest in a single colour.
_MANY_AREAS = 100


def choropleth(
    place: Place,
    table: pd.DataFrame,
    value: str,
    *,
    title: str,
    unit: str,
    interval: tuple[str, str] | None = None,
    decimals: int = 2,
    midpoint: float | None = None,
    colour_range: tuple[float, float] | None = None,
    caption: str = "",
    height: int = 420,
) -> Chart:
    """A map of the column `value` of a table with one row per `area_id`.

    `interval` names the columns of the 80% interval. A `midpoint` makes the scale diverge from it.
    Areas that are absent or NaN are drawn as missing, with the table's `message` if it has one.
    """
    rows = values_in_view(place, table, value, interval)
    has_outline = pd.Series(place.dataset.outlines.index.get_indexer(rows["area_id"]) >= 0)
    if not has_outline.any():
        caption = f"These areas have no outlines, so they are ranked instead. {caption}"
        shared: dict[str, Any] = {"title": title, "unit": unit, "decimals": decimals}
        return ranking(place, table, value, interval=interval, caption=caption, **shared)

    drawn = rows[has_outline].assign(hover=hover_texts(rows, value, unit, interval, decimals))
    missing = ~np.isfinite(drawn[value])
    figure = new_figure(height=height)
    remarks = [caption]
    if missing.any():
        figure.add_trace(_layer(place, drawn[missing], **_one_colour(MISSING)))
        remarks.append(f"Grey areas have no value ({missing.sum():,}).")
    if not missing.all():
        values = drawn.loc[~missing, value]
        scale = _colour_scale(values, unit, midpoint, colour_range)
        figure.add_trace(_layer(place, drawn[~missing], z=values.to_numpy(), **scale))
        if midpoint is not None:
            remarks.append(f"Blue is below {midpoint:g}, and red above.")
        if values.min() < scale["zmin"] or values.max() > scale["zmax"]:
            remarks.append("Values beyond the colour bar take its end colours.")
    chosen = drawn[drawn["area_id"] == place.area_id]
    if len(chosen) and len(drawn) > 1:
        outline = {"line": {"color": FLAGGED, "width": 2.5}}
        figure.add_trace(_layer(place, chosen, marker=outline, **_one_colour("rgba(0,0,0,0)")))
    if not has_outline.all():
        names = (_apart_from_others(name, rows) for name in rows.loc[~has_outline, "area_name"])
        remarks.append(f"No outline, so not drawn: {listed(names)}.")
    figure.update_layout(
        geo=framing(place.dataset, drawn["area_id"].tolist()),
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        dragmode="pan",
    )
    if figure.layout.geo.projection.type == WHOLE_WORLD:
        # The world is wide and low, so its colour bar goes underneath.
        below = {"orientation": "h", "y": 0, "yanchor": "top", "len": 0.6, "title_side": "top"}
        figure.update_traces(colorbar=below).update_layout(height=min(height, 400))
    return Chart(title, figure, rows, " ".join(filter(None, remarks)))


def _apart_from_others(name: str, rows: pd.DataFrame) -> str:
    """A name such as "China, Macao SAR" would read as China, which is drawn."""
    first, _, rest = name.partition(", ")
    return f"{rest} ({first})" if rest and (rows["area_name"] == first).any() else name


def _layer(place: Place, rows: pd.DataFrame, **trace: Any) -> go.Choropleth:
    border = 0.5 if len(place.in_view) < 500 else 0.1
    layer = {
        "geojson": geojson_url(place.dataset, rows["area_id"].tolist()),
        "locations": np.arange(len(rows)).astype(str),
        "z": np.zeros(len(rows)),
        "customdata": rows["area_id"].to_numpy(object),
        "text": rows["hover"].to_numpy(object),
        "hovertemplate": "%{text}<extra></extra>",
        "marker": {"line": {"color": "rgba(170,170,170,0.8)", "width": border}},
        "unselected": {"marker": {"opacity": 1}},
    }
    return go.Choropleth(**layer | trace)


def _one_colour(colour: str) -> dict[str, Any]:
    return {"colorscale": [[0, colour], [1, colour]], "showscale": False}


def _colour_scale(
    values: pd.Series, unit: str, midpoint: float | None, limits: tuple[float, float] | None
) -> dict[str, Any]:
    trimmed = 0.02 if len(values) > _MANY_AREAS else 0.0
    low, high = limits or values.quantile([trimmed, 1 - trimmed])
    colours: dict[str, Any] = {"colorscale": SEQUENTIAL_SCALE}
    if midpoint and 0 < low < high:
        # `meta` lets a played map find the colours of a wider range.
        colours = {"colorscale": ratio_scale(low, high, midpoint), "meta": midpoint}
    elif midpoint is not None:
        colours = {"colorscale": DIVERGING_SCALE}
        reach = max(abs(low - midpoint), abs(high - midpoint))
        low, high = midpoint - reach, midpoint + reach
    return {
        "zmin": low,
        "zmax": high,
        **colours,
        "colorbar": {
            "title": {"text": "<br>".join(textwrap.wrap(unit, 40)), "side": "right"},
            "thickness": 12,
            "len": 0.8,
            "outlinewidth": 0,
        },
    }
