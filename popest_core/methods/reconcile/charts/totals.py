"""Whole-population figures: over time, over the pooling weight, and over areas."""

import pandas as pd

from popest_core.charts.chart import Chart
from popest_core.charts.maps import choropleth
from popest_core.charts.style import ESTIMATE, GUIDE, band, new_figure
from popest_core.datasets.place import Place
from popest_core.demography.sexes import PEOPLE
from popest_core.methods.reconcile.charts.stages import (
    STAGE_COLOURS,
    STAGE_NAMES,
    error_bars,
    mark_zero,
    share_scale,
    stage_rows,
)
from popest_core.methods.reconcile.result import Reconciliation

# Title, axis and d3 format.
_OVER_TIME = {
    "total_population": ("Total population", "People", ",.0f"),
    "total_undercount": ("Undercount", "% missed (below 0: overcounted)", ".1f"),
    "life_expectancy": ("Life expectancy at birth", "Years", ".1f"),
    "tfr": ("Total fertility rate", "Children per woman", ".2f"),
}
# The stages stand side by side, by these shares of the whole span.
_DODGE = {"observed": 0, "premodel": -0.015, "postmodel": 0.015, "true": 0}


def over_time_chart(result: Reconciliation, quantity: str, sex: str) -> Chart:
    title, axis, number = _OVER_TIME[quantity]
    rows = stage_rows(result, quantity, sex)
    figure = new_figure("Year", axis, 300)
    for stage, own in rows.groupby("stage", sort=False):
        colour, known = STAGE_COLOURS[stage], stage in ("observed", "true")
        figure.add_scatter(
            x=own["date"] + _DODGE[stage] * (result.years[-1] - result.years[0]),
            y=own["q50"],
            mode="lines+markers" if stage == "postmodel" else "markers",
            marker={
                "color": colour,
                "size": 8,
                "symbol": "diamond" if stage == "true" else "circle",
            },
            line={"color": colour},
            error_y=None if known else error_bars(own, colour),
            name=STAGE_NAMES[stage],
            text=own["year"],
            hovertemplate=f"%{{text}}: %{{y:{number}}}",
        )
    dates = result.rows("total_population")["date"]
    figure.update_xaxes(range=[dates.min() - 1, dates.max() + 1], tickformat="d")
    if quantity == "total_undercount":
        mark_zero(figure)
    return Chart(
        title if quantity == "tfr" or sex == "both" else f"{title}, {PEOPLE[sex]}", figure, rows
    )


def weight_chart(table: pd.DataFrame, sex: str, year: int, chosen: float | None) -> Chart:
    """From `quick.undercount_by_weight`, with a line at the `chosen` weight."""
    rows = table[(table["sex"] == sex) & (table["year"] == year)]
    weights = rows["pooling_weight"]
    figure = new_figure("Pooling weight (0 census, 1 projection)", "% missed", 340)
    figure.add_trace(band(weights, rows["q025"], rows["q975"], ESTIMATE, 95))
    figure.add_trace(band(weights, rows["q10"], rows["q90"], ESTIMATE, 80))
    figure.add_scatter(
        x=weights,
        y=rows["q50"],
        line={"color": ESTIMATE},
        name="Median",
        customdata=rows["effective_draws"],
        hovertemplate="%{x}: %{y:.1f}% (%{customdata:,.0f} effective draws)",
    )
    if chosen is not None:
        figure.add_vline(chosen, line={"color": GUIDE, "dash": "dot"})
    share_scale(figure, table[table["sex"] == sex])
    mark_zero(figure)
    return Chart(f"Undercount in {year}, by pooling weight", figure, rows)


def undercount_map(place: Place, areas: pd.DataFrame, year: int) -> Chart:
    """From `quick.undercount_by_area`."""
    rows = areas[areas["year"].fillna(year) == year]
    return choropleth(
        place,
        rows,
        "undercount",
        title=f"Undercount in {year}",
        unit="% missed (below 0: overcounted)",
        interval=("q10", "q90"),
        decimals=1,
        midpoint=0,
    )
