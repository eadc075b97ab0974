"""Fans, the pyramid through the years, the map of growth, and the sources of doubt."""

import numpy as np
import pandas as pd

from popest_core.charts.chart import Chart
from popest_core.charts.frames import as_frames
from popest_core.charts.maps import choropleth
from popest_core.charts.pyramid import SIDE, mirror_axis, pyramid
from popest_core.charts.style import ESTIMATE, OBSERVED, SERIES, band, new_figure
from popest_core.demography.periods import PERIOD
from popest_core.demography.sexes import PEOPLE
from popest_core.methods.forecast.model import AGES
from popest_core.methods.forecast.result import Forecast
from popest_core.methods.forecast.settings import MIGRATION_UNIT

# By quantity: the title, the unit (by default, people), and the decimals.
_FANS = {
    "total_population": ("Total population", "", 0),
    "school_ages": ("School ages, 5–14", "", 0),
    "working_ages": ("Working ages, 15–64", "", 0),
    "aged_65_plus": ("Aged 65 and over", "", 0),
    "births": ("Births", "Births a year", 0),
    "dependency_ratio": ("Dependency ratio", "Under 15 or 65+, per 100 aged 15–64", 0),
    "tfr": ("Total fertility", "Children per woman", 2),
    "life_expectancy": ("Life expectancy at birth", "Years", 1),
    "net_migration_rate": ("Net migration", f"Net migrants {MIGRATION_UNIT}", 1),
}


def fan(result: Forecast, quantity: str, height: int = 320) -> Chart:
    title, unit, decimals = _FANS[quantity]
    rows, years = result.series(quantity), np.array(result.years)
    # A rate or a flow belongs to the middle of its step.
    x = years if len(rows) == len(years) else (years[:-1] + years[1:]) / 2
    figure = new_figure("", unit or PEOPLE[result.everyone].capitalize(), height)
    figure.add_trace(band(x, rows["q025"], rows["q975"], ESTIMATE, 95))
    figure.add_trace(band(x, rows["q10"], rows["q90"], ESTIMATE))
    median, low, high = (f"%{{{n}:,.{decimals}f}}" for n in ("y", "customdata[0]", "customdata[1]"))
    figure.add_scatter(
        x=x,
        y=rows["q50"].to_numpy(),
        mode="lines" if len(rows) > 1 else "markers",
        line={"color": ESTIMATE},
        name="Median",
        customdata=rows[["q10", "q90"]].to_numpy(),
        hovertemplate=f"%{{x:.0f}}: {median} (80%: {low} to {high})<extra></extra>",
    )
    figure.update_xaxes(tickformat="d")
    where = result.whole_name if quantity == "life_expectancy" else result.place.name
    return Chart(f"{where}: {title[0].lower()}{title[1:]}", figure, rows.drop(columns="age"))


def total_chart(result: Forecast) -> Chart:
    """The fan of the total, after the counts that lead up to it."""
    chart, place = fan(result, "total_population", 400), result.place
    years = [year for year in place.dataset.years if year >= place.year - 50]
    rows = place.dataset.rows("population", [place.area_id], years)
    rows = rows[rows["sex"].isin(result.sexes)]
    by_year = rows.groupby("year")
    complete = by_year["sex"].nunique().eq(len(result.sexes)) & by_year["age"].min().eq(0)
    counted = by_year["population"].sum()[complete]
    chart.figure.add_scatter(
        x=counted.index.to_numpy(),
        y=counted.to_numpy(),
        mode="markers",
        marker={"color": OBSERVED, "size": 7},
        name="In the data",
        hovertemplate="%{x}: %{y:,.0f}<extra></extra>",
    )
    return chart


def peak_chart(result: Forecast) -> Chart:
    rows = result.peak
    figure = new_figure("", "Chance (%)", 400)
    figure.add_scatter(
        x=rows["year"].to_numpy(),
        y=100 * rows["chance"].to_numpy(),
        mode="lines+markers",
        line={"color": ESTIMATE},
        name="Peaked by then",
        hovertemplate="By %{x}: %{y:.0f}%<extra></extra>",
    )
    figure.update_layout(yaxis_range=[-2, 102], xaxis_tickformat="d")
    caption = f"The share of trajectories that reach no new high from then to {result.years[-1]}."
    return Chart("Chance of having peaked", figure, rows, caption)


def pyramids(result: Forecast) -> Chart:
    rows = result.estimates[result.estimates["quantity"] == "population"]
    rows = rows.assign(age_span=np.where(rows["age"] < AGES[-1], PERIOD, np.nan))
    base, longest = rows[rows["year"] == result.years[0]], rows["q90"].max()
    charts = [_pyramid(result, each, base, longest) for _, each in rows.groupby("year")]
    totals = result.series("total_population")["q50"]
    readings = [
        f"{year}: {total:,.0f} {PEOPLE[result.everyone]}"
        for year, total in zip(result.years, _rounded(totals), strict=True)
    ]
    played = as_frames(charts, "Year", [*map(str, result.years)], readings, len(charts) - 1)
    return Chart(played.title, played.figure, rows, played.caption)


def _rounded(values: pd.Series) -> list[float]:
    return [float(f"{value:.3g}") for value in values]


def _pyramid(result: Forecast, rows: pd.DataFrame, base: pd.DataFrame, longest: float) -> Chart:
    chart = pyramid(
        rows.assign(population=rows["q50"]),
        title=f"{result.place.name}, by age and sex",
        overlay=base.assign(population=base["q50"]),
        overlay_name=str(result.years[0]),
        caption="Bars are medians. Press ▶ to play.",
        height=480,
    )
    for position, (sex, side) in enumerate(rows.groupby("sex")):
        ages = np.add.outer(AGES, [0, PERIOD]).ravel()
        low, high = (SIDE[sex] * side[end].to_numpy().repeat(2) for end in ("q10", "q90"))
        upright = band(ages, low, high, ESTIMATE, legendgroup="band", showlegend=position == 0)
        chart.figure.add_trace(upright.update(x=upright.y, y=upright.x))
    mirror_axis(chart.figure, longest, two_sided=len(result.sexes) > 1)
    return chart


def growth_map(result: Forecast) -> Chart:
    # One boom town would leave the other areas without colour.
    reach = max(float(result.growth["q50"].abs().quantile(0.9)), 1)
    return choropleth(
        result.place,
        result.growth,
        "q50",
        title=f"Growth from {result.years[0]} to {result.growth['year'].iloc[0]}",
        unit="% change",
        interval=("q10", "q90"),
        decimals=0,
        midpoint=0,
        colour_range=(-reach, reach),
    )


def uncertainty_chart(result: Forecast) -> Chart:
    figure = new_figure("", "Share of the uncertainty (%)", 320)
    sources = result.uncertainty.groupby("source", sort=False)
    for colour, (source, rows) in zip(SERIES, sources, strict=False):
        figure.add_bar(
            x=rows["year"].to_numpy(),
            y=rows["percent"].to_numpy(),
            marker_color=colour,
            name=str(source).capitalize(),
            hovertemplate="%{x}: %{y:.0f}%",
        )
    figure.update_layout(barmode="stack", yaxis_range=[0, 100], legend_traceorder="normal")
    caption = "From runs in which one source varies at a time."
    if result.settings.base == "count":
        caption += " The count is taken as exact, so the base adds none."
    return Chart("Where doubt about the total comes from", figure, result.uncertainty, caption)
