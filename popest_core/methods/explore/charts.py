"""The Explore page's map, ranking, pyramid and chart over time."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from popest_core.charts.chart import Chart, plain
from popest_core.charts.maps import choropleth
from popest_core.charts.pyramid import pyramid
from popest_core.charts.ranking import ranking
from popest_core.charts.style import COMPARISON, ESTIMATE, GUIDE, REFERENCE, band, new_figure
from popest_core.datasets.lookups import official_series
from popest_core.errors import MissingDataError
from popest_core.methods.explore.indicators import INDICATORS
from popest_core.methods.explore.result import Overview

_HEIGHT = 390


def indicator_map(overview: Overview) -> Chart:
    midpoint = INDICATORS[overview.indicator].midpoint
    return choropleth(**_by_area(overview), midpoint=midpoint, height=_HEIGHT)


def indicator_ranking(overview: Overview) -> Chart:
    return ranking(**_by_area(overview))


def pyramid_chart(overview: Overview) -> Chart:
    own, other = overview.pyramid, overview.overlay
    if own is None:
        raise MissingDataError(
            f"{overview.place.name} has no figures of its own for {overview.place.year}. "
            "Pick another area or year."
        )
    remarks = []
    if len(open_ages := own.rows.loc[own.rows["age_span"].isna(), "age"]):
        remarks.append(f"The top bar holds everyone aged {open_ages.max()} and over.")
    if pd.isna(overview.areas.values.at[0, "population"]):
        remarks.append("The data lack some ages or one sex; a gap is not a zero.")
    return pyramid(
        own.rows,
        title=own.name,
        percent=overview.percent,
        overlay=other.rows if other else None,
        overlay_name=other.name if other else "",
        caption=" ".join(remarks),
        height=_HEIGHT,
    )


def history_chart(overview: Overview) -> Chart:
    """The indicator in every year, for the chosen area and any overlaid one."""
    name, indicator = overview.indicator, INDICATORS[overview.indicator]
    columns = ["area_id", "area_name", "year", name, *(indicator.interval or ()), "message"]
    table = overview.history.table([name])[columns]
    figure = new_figure("Year", indicator.unit, _HEIGHT)
    caption = indicator.definition
    if indicator.years_before:
        caption += " Each estimate stands at the middle of its five years."
    for area_id, rows in table.dropna(subset=name).groupby("area_id", sort=False):
        colour = ESTIMATE if area_id == overview.place.area_id else COMPARISON
        _draw_history(figure, rows, name, colour)
    if name == "tfr":
        table = _add_official_tfr(figure, overview, table)
    if indicator.midpoint is not None:
        figure.add_hline(indicator.midpoint, line={"color": GUIDE, "width": 1})
    if table["year"].max() - table["year"].min() <= 10:
        figure.update_xaxes(dtick=1)
    figure.update_layout(showlegend=True, xaxis_tickformat="d")
    return Chart(f"{indicator.title(overview.sex)} over time", figure, table, caption)


def _by_area(overview: Overview) -> dict[str, Any]:
    place, indicator = overview.place, INDICATORS[overview.indicator]
    by_level = f" by {place.level}" if len(place.in_view) > 1 else ""
    return {
        "place": place,
        "table": overview.areas.table([overview.indicator]),
        "value": overview.indicator,
        "title": f"{indicator.title(overview.sex)}{by_level}, {indicator.period(place.year)}",
        "unit": indicator.unit,
        "interval": indicator.interval,
        "decimals": indicator.decimals,
        "caption": indicator.definition,
    }


def _draw_history(figure: go.Figure, rows: pd.DataFrame, name: str, colour: str) -> None:
    indicator = INDICATORS[name]
    dates = rows["year"] - indicator.years_before / 2
    if indicator.interval:
        low, high = (rows[end] for end in indicator.interval)
        figure.add_trace(band(dates, low, high, colour, showlegend=colour == ESTIMATE))
    figure.add_scatter(
        x=dates,
        y=rows[name],
        mode="lines+markers",
        line={"color": colour},
        name=plain(rows["area_name"].iloc[0]),
        customdata=rows["year"].map(indicator.period),
        hovertemplate=f"%{{customdata}}: %{{y:,.{indicator.decimals}f}}",
    )


def _add_official_tfr(figure: go.Figure, overview: Overview, table: pd.DataFrame) -> pd.DataFrame:
    """Draw the chosen area's official figures, and return the table with them."""
    place = overview.place
    official = official_series(place.dataset, "female")
    official = official[official["area_id"] == place.area_id]
    if official.empty:
        return table
    figure.add_scatter(
        x=official["year"],
        y=official["tfr"],
        mode="markers",
        marker={"color": REFERENCE, "symbol": "diamond", "size": 5 if len(official) > 10 else 9},
        name=plain(f"{place.name}, official"),
        hovertemplate="%{x}: %{y:.2f}",
    )
    official = place.dataset.with_names(official.rename(columns={"tfr": "official_tfr"}))
    return table.merge(official, how="outer")
